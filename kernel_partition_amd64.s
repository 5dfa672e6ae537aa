//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"

// The amd64 versions of the kernels in kernel_partition.go, which has their contracts. Forks
// come first and then flat subtrees, each with AVX2 and then with AVX-512. Where both sets
// have a macro for one step, that of AVX-512 ends in _Z, after its registers. A bit string
// comes as the address of its first byte and a shift of 0 to 7 bits.

// Forks, with AVX2.

// COMPARE32 makes r the bitmap of the 32 ranks at that offset from SI. It overwrites Y0.
// The average of a rank and 255-threshold, which is in Y8, is rounded up. So it reaches
// 128 just when the rank reaches the threshold.
#define COMPARE32(offset, r) \
	VPAVGB    (offset)(SI), Y8, Y0; \
	VPMOVMSKB Y0, r

// COMPARE makes BX the bitmap of 64 ranks. It also overwrites R12.
#define COMPARE(offset) \
	COMPARE32(offset, BX);     \
	COMPARE32(offset+32, R12); \
	SHLQ $32, R12;             \
	ORQ  R12, BX

// STORE_RIGHT reverses x with X9 and stores it, through X0.
#define STORE_RIGHT(x, address) \
	VPSHUFB X9, x, X0; \
	VMOVDQU X0, address

// Both partitions take 64 ranks at a time. They compare one iteration ahead, which hides
// the wait for the controls. They and their macros use these registers:
//
//	DI out    CX shift    R15 63-shift    R10 bits carried to the next word
//	SI ranks  DX its end  R8 next left    R9 next right    R11 partitionControls
//	AX bitmap    BX the next    Y8 255-threshold    X9 reversal

// START_BITMAP sets up R10, R11 and R15.
#define START_BITMAP \
	LEAQ    ·partitionControls(SB), R11; \
	MOVL    $63, R15;                    \
	SUBL    CX, R15;                     \
	MOVBLZX (DI), R10

// START_PARTITION sets up the rest too, with n in DX and the threshold in Y8. It zeroes the
// overshoot, so that it goes left and writes zero bits.
#define START_PARTITION \
	START_BITMAP;                         \
	ADDQ     SI, DX;                      \
	VPCMPEQB Y0, Y0, Y0;                  \
	VPXOR    Y0, Y8, Y8;                  \
	VPXOR    X0, X0, X0;                  \
	VMOVDQU  Y0, (DX);                    \
	VMOVDQU  Y0, 32(DX);                  \
	COMPARE(0)

// STORE_BITMAP does store8(out, carry | bitmap<<shift); carry = bitmap >> (64-shift), and
// advances DI. It overwrites AX and R12.
#define STORE_BITMAP \
	SHLXQ CX, AX, R12;  \
	ORQ   R10, R12;     \
	MOVQ  R12, (DI);    \
	SHRQ  $1, AX;       \
	SHRXQ R15, AX, R10; \
	ADDQ  $8, DI

// PARTITION partitions the 64 ranks at SI by the bitmap in AX, and stores that. It stores each 16
// after the ranks that the earlier ones sent to that side. It keeps each side's stores together,
// so that the CPU can combine them.
#define PARTITION \
	ARRANGE64;                     \
	COUNT_ONES;                    \
	STORE_RIGHT(X4, (R9));         \
	STORE_RIGHT(X5, (R9)(R12*1));  \
	STORE_RIGHT(X6, (R9)(R13*1));  \
	STORE_RIGHT(X7, (R9)(R14*1));  \
	NEGQ    R12;                   \
	NEGQ    R13;                   \
	NEGQ    R14;                   \
	VMOVDQU X4, (R8);              \
	VMOVDQU X5, 16(R8)(R12*1);     \
	VMOVDQU X6, 32(R8)(R13*1);     \
	VMOVDQU X7, 48(R8)(R14*1);     \
	POPCNTQ AX, R12;               \
	ADDQ    R12, R9;               \
	ADDQ    $64, R8;               \
	SUBQ    R12, R8;               \
	STORE_BITMAP

TEXT ·partitionAVX2(SB), NOSPLIT, $0-56
	MOVQ         out+0(FP), DI
	MOVQ         shift+8(FP), CX
	MOVQ         ranks+16(FP), SI
	MOVQ         right+24(FP), R9
	MOVQ         n+32(FP), DX
	VPBROADCASTB threshold+40(FP), Y8
	MOVQ         SI, R8
	VMOVDQU      reversal<>(SB), X9
	START_PARTITION

	PCALIGN $32
loop:
	MOVQ BX, AX
	COMPARE(64)
	PARTITION
	ADDQ $64, SI
	CMPQ SI, DX
	JB   loop

	MOVB R10, (DI)
	SUBQ right+24(FP), R9
	MOVQ R9, ones+48(FP)
	VZEROUPPER
	RET

// partitionLeafAVX2 inverts the bitmap, so that the shuffles put the right ranks first.
TEXT ·partitionLeafAVX2(SB), NOSPLIT, $0-56
	MOVQ         out+0(FP), DI
	MOVQ         shift+8(FP), CX
	MOVQ         ranks+16(FP), SI
	MOVQ         right+24(FP), R9
	MOVQ         n+32(FP), DX
	VPBROADCASTB threshold+40(FP), Y8
	START_PARTITION

	PCALIGN $32
loop:
	MOVQ BX, AX
	NOTQ AX
	COMPARE(64)
	KEEP_ZEROS
	STORE_BITMAP
	ADDQ $64, SI
	CMPQ SI, DX
	JB   loop

	MOVB R10, (DI)
	SUBQ right+24(FP), R9
	MOVQ R9, ones+48(FP)
	VZEROUPPER
	RET

DATA  reversal<>+0(SB)/8, $0x08090a0b0c0d0e0f
DATA  reversal<>+8(SB)/8, $0x0001020304050607
GLOBL reversal<>(SB), RODATA|NOPTR, $16

// extractOthersAVX2 takes 64 bytes at a time, and skips the shuffles where all are common.
//
//	DI bitmap    R9 next other    R8 the end of their room    R11 partitionControls
//	SI src       DX its end       AX a one for each common byte    Y8 common
TEXT ·extractOthersAVX2(SB), NOSPLIT, $0-56
	MOVQ         bitmap+0(FP), DI
	MOVQ         others+8(FP), R9
	MOVQ         room+16(FP), R8
	MOVQ         src+24(FP), SI
	MOVQ         n+32(FP), DX
	VPBROADCASTB common+40(FP), Y8
	LEAQ         ·partitionControls(SB), R11
	ADDQ         R9, R8
	ADDQ         SI, DX

	PCALIGN $32
loop:
	VPCMPEQB  (SI), Y8, Y0
	VPCMPEQB  32(SI), Y8, Y1
	VPMOVMSKB Y0, AX
	VPMOVMSKB Y1, BX
	SHLQ      $32, BX
	ORQ       BX, AX
	MOVQ      AX, BX
	XORQ      $-1, BX
	MOVQ      BX, (DI)
	JZ        next
	KEEP_ZEROS
	CMPQ      R9, R8
	JHI       done

next:
	ADDQ $8, DI
	ADDQ $64, SI
	CMPQ SI, DX
	JNE  loop

done:
	SUBQ others+8(FP), R9
	MOVQ R9, taken+48(FP)
	VZEROUPPER
	RET

// Forks, with AVX-512.
//
// Zero-masking VPCOMPRESSB and VPEXPANDB wait for their destination on some CPUs,
// and compressing to memory is slow on others. So the kernels merge-mask, into
// their source or into a register that they have just cleared.

// Both partitions take 64 ranks at a time. They and their macros use these registers:
//
//	DI out      CX shift    R11 63-shift    R10 bits carried to the next word
//	SI ranks    DX index    R8 left, less the ones so far    R9 next right    Z30 threshold

// START_PARTITION_Z sets them up from the arguments, with n in DX. It zeroes the overshoot,
// so that it goes left and writes zero bits.
#define START_PARTITION_Z \
	MOVQ      SI, R8;         \
	MOVL      $63, R11;       \
	SUBL      CX, R11;        \
	MOVBLZX   (DI), R10;      \
	VPXOR     X0, X0, X0;     \
	VMOVDQU64 Z0, (SI)(DX*1); \
	ADDQ      $63, DX;        \
	START_INDEX(DI, SI)

// COMPARE_Z loads the next ranks into Z0, and their bitmap into K1 and AX. Predicate 5 is
// "at least".
#define COMPARE_Z \
	VMOVDQU64 (SI)(DX*8), Z0;  \
	VPCMPUB   $5, Z30, Z0, K1; \
	KMOVQ     K1, AX

// STORE_BITMAP_Z does store8(out, carry | bitmap<<shift); carry = bitmap >> (64-shift). It
// overwrites AX and BX.
#define STORE_BITMAP_Z \
	SHLXQ CX, AX, BX;     \
	ORQ   R10, BX;        \
	MOVQ  BX, (DI)(DX*1); \
	SHRQ  $1, AX;         \
	SHRXQ R11, AX, R10

TEXT ·partitionAVX512(SB), NOSPLIT, $0-56
	MOVQ         out+0(FP), DI
	MOVQ         shift+8(FP), CX
	MOVQ         ranks+16(FP), SI
	MOVQ         right+24(FP), R9
	MOVQ         n+32(FP), DX
	VPBROADCASTB threshold+40(FP), Z30
	START_PARTITION_Z

	PCALIGN $64
loop:
	COMPARE_Z
	KNOTQ       K1, K2
	VPXOR       X1, X1, X1
	VPCOMPRESSB Z0, K1, Z1
	VPCOMPRESSB Z0, K2, Z0
	VMOVDQU64   Z1, (R9)
	VMOVDQU64   Z0, (R8)(DX*8)
	POPCNTQ     AX, BX
	ADDQ        BX, R9
	SUBQ        BX, R8
	STORE_BITMAP_Z
	ADDQ        $8, DX
	JNZ         loop

	MOVB R10, (DI)
	SUBQ right+24(FP), R9
	MOVQ R9, ones+48(FP)
	VZEROUPPER
	RET

TEXT ·partitionLeafAVX512(SB), NOSPLIT, $0-56
	MOVQ         out+0(FP), DI
	MOVQ         shift+8(FP), CX
	MOVQ         ranks+16(FP), SI
	MOVQ         right+24(FP), R9
	MOVQ         n+32(FP), DX
	VPBROADCASTB threshold+40(FP), Z30
	START_PARTITION_Z

	PCALIGN $64
loop:
	COMPARE_Z
	VPCOMPRESSB Z0, K1, Z0
	VMOVDQU64   Z0, (R9)
	POPCNTQ     AX, BX
	ADDQ        BX, R9
	STORE_BITMAP_Z
	ADDQ        $8, DX
	JNZ         loop

	MOVB R10, (DI)
	SUBQ right+24(FP), R9
	MOVQ R9, ones+48(FP)
	VZEROUPPER
	RET

// extractOthersAVX512 compresses 64 bytes at a time.
//
//	DI bitmap    R8 others    R9 their room    AX how many so far
//	SI src       DX its end   Z1 common
TEXT ·extractOthersAVX512(SB), NOSPLIT, $0-56
	MOVQ         bitmap+0(FP), DI
	MOVQ         others+8(FP), R8
	MOVQ         room+16(FP), R9
	MOVQ         src+24(FP), SI
	MOVQ         n+32(FP), DX
	VPBROADCASTB common+40(FP), Z1
	ADDQ         SI, DX
	XORL         AX, AX

	PCALIGN $64
loop:
	VMOVDQU64   (SI), Z0
	VPCMPUB     $4, Z1, Z0, K1 // not equal
	KMOVQ       K1, BX
	VPCOMPRESSB Z0, K1, Z0
	VMOVDQU64   Z0, (R8)(AX*1)
	MOVQ        BX, (DI)
	POPCNTQ     BX, BX
	ADDQ        BX, AX
	CMPQ        AX, R9
	JGT         done
	ADDQ        $8, DI
	ADDQ        $64, SI
	CMPQ        SI, DX
	JNE         loop

done:
	MOVQ AX, taken+48(FP)
	VZEROUPPER
	RET

// Flat subtrees, with AVX2.

// INDEXES makes a the index in its quarter of the table for each of the 32 bytes at that
// offset from DX. It makes b, c and d the same minus 16, 32 and 48.
#define INDEXES(offset, a, b, c, d) \
	VPAND  offset(DX), Y15, a;       \
	VPSUBB Y14, a, b;                \
	VPSUBB Y14, b, c;                \
	VPSUBB Y14, c, d

// LOOKUP looks i and j up in the row at that offset from SP, and XORs what it finds into
// x and y. It overwrites Y12 and Y13.
#define LOOKUP(offset, i, j, x, y) \
	VBROADCASTI128 (offset)(SP), Y12; \
	VPSHUFB        i, Y12, Y13;       \
	VPSHUFB        j, Y12, Y12;       \
	VPXOR          Y13, x, x;         \
	VPXOR          Y12, y, y

// QUARTER sets x and y to the entries for Y0-Y7 in the quarter at that offset.
#define QUARTER(offset, x, y) \
	VBROADCASTI128 (offset)(SP), y;  \
	VPSHUFB        Y0, y, x;         \
	VPSHUFB        Y4, y, y;         \
	LOOKUP(offset+16, Y1, Y5, x, y); \
	LOOKUP(offset+32, Y2, Y6, x, y); \
	LOOKUP(offset+48, Y3, Y7, x, y)

// LATER_QUARTER replaces the entries in Y8 and Y9 for the bytes that are at least offset.
// The average of such a byte and 255-offset has its top bit set.
#define LATER_QUARTER(offset) \
	QUARTER(offset, Y10, Y11);                         \
	VPBROADCASTD quarterBiases<>+(offset/16)(SB), Y12; \
	VPAVGB       32(DX), Y12, Y13;                     \
	VPAVGB       (DX), Y12, Y12;                       \
	VPBLENDVB    Y12, Y10, Y8, Y8;                     \
	VPBLENDVB    Y13, Y11, Y9, Y9

DATA  quarterBiases<>+0(SB)/8, $0xbfbfbfbfffffffff
DATA  quarterBiases<>+8(SB)/8, $0x3f3f3f3f7f7f7f7f
GLOBL quarterBiases<>(SB), RODATA|NOPTR, $16

// A shuffle reaches only one row of 16 entries, and gives zero for a negative index. So
// each byte is looked up in all four rows of a quarter of the table. It finds an entry in
// its own row and in each one before, and zero in those after. Each row is first XORed
// with the one before it, so the XOR of all that a byte finds is its own entry.
//
// The two kernels that translate round the limit up to a multiple of 64. They and their macros
// use these registers:
//
//	DX src    SP the XORed rows    Y14 16    Y15 63
//	Y0-Y3, Y4-Y7 the indexes of two vectors    Y8, Y9 their entries

// START_TRANSLATE sets up the rows and the constants, for the table at BX. It overwrites AX.
#define START_TRANSLATE(limit) \
	SPLAT(0x10101010, Y14);           \
	SPLAT(0x3f3f3f3f, Y15);           \
	XORL    AX, AX;                   \
rows:                                 \
	VMOVDQU (BX)(AX*1), X0;           \
	VMOVDQU 32(BX)(AX*1), Y2;         \
	VPXOR   16(BX)(AX*1), X0, X1;     \
	VPXOR   16(BX)(AX*1), Y2, Y2;     \
	VMOVDQU X0, (SP)(AX*1);           \
	VMOVDQU X1, (16)(SP)(AX*1);       \
	VMOVDQU Y2, (32)(SP)(AX*1);       \
	ADDQ    $64, AX;                  \
	CMPQ    AX, limit;                \
	JB      rows

// TRANSLATE sets Y8 and Y9 to the entries for the next 64 bytes, and advances DX. It overwrites
// R12. Text often has a few bytes beyond ASCII, but none in most stretches of 64.
#define TRANSLATE(limit, done) \
	INDEXES(0, Y0, Y1, Y2, Y3);  \
	INDEXES(32, Y4, Y5, Y6, Y7); \
	QUARTER(0, Y8, Y9);          \
	CMPQ      limit, $64;        \
	JBE       done;              \
	LATER_QUARTER(64);           \
	CMPQ      limit, $128;       \
	JBE       done;              \
	VMOVDQU   (DX), Y10;         \
	VPOR      32(DX), Y10, Y10;  \
	VPMOVMSKB Y10, R12;          \
	TESTL     R12, R12;          \
	JZ        done;              \
	LATER_QUARTER(128);          \
	LATER_QUARTER(192);          \
done:                            \
	ADDQ      $64, DX

// translateAVX2 takes a positive multiple of 64 bytes.
//
//	DI dst    CX the end of src    R8 limit
TEXT ·translateAVX2(SB), NOSPLIT, $256-40
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), DX
	MOVQ n+16(FP), CX
	MOVQ table+24(FP), BX
	MOVQ limit+32(FP), R8
	ADDQ DX, CX
	START_TRANSLATE(R8)

	PCALIGN $32
loop:
	TRANSLATE(R8, store)
	VMOVDQU Y8, (DI)
	VMOVDQU Y9, 32(DI)
	ADDQ    $64, DI
	CMPQ    DX, CX
	JB      loop
	VZEROUPPER
	RET

// partitionSymbolsAVX2 takes a positive multiple of 64 bytes. Translating keeps the vector units
// busy, and partitioning the others, so each iteration translates 64 bytes and partitions the 64
// before. They wait in one of two slots on the stack, whose addresses differ in one bit.
//
// It has the registers of both kernels, but SI is the slot to partition. The rest is in its frame.
TEXT ·partitionSymbolsAVX2(SB), 0, $576-80
	MOVQ         table+48(FP), BX
	START_TRANSLATE(limit+56(FP))
	MOVQ         out+0(FP), DI
	MOVQ         shift+8(FP), CX
	MOVQ         left+16(FP), R8
	MOVQ         right+24(FP), R9
	MOVQ         src+32(FP), DX
	MOVQ         n+40(FP), AX
	ADDQ         DX, AX
	MOVQ         AX, end-8(SP)
	MOVBLZX      threshold+64(FP), AX
	NOTB         AX
	IMUL3L       $0x01010101, AX, AX
	MOVL         AX, bias-16(SP)      // 255-threshold in each byte
	LEAQ         (256+127)(SP), SI
	ANDQ         $-128, SI
	START_BITMAP

	PCALIGN $32
loop:
	MOVQ         BX, AX
	TRANSLATE(limit+56(FP), translated)
	VMOVDQU      Y8, (SI)
	VMOVDQU      Y9, 32(SI)
	XORQ         $64, SI
	VPBROADCASTD bias-16(SP), Y0
	VPAVGB       Y0, Y8, Y8
	VPAVGB       Y0, Y9, Y9
	VPMOVMSKB    Y8, BX
	VPMOVMSKB    Y9, R12
	SHLQ         $32, R12
	ORQ          R12, BX
	VMOVDQU      reversal<>(SB), X9
	LEAQ         -64(DX), R12
	CMPQ         R12, src+32(FP)
	JEQ          next             // nothing came before
	PARTITION

next:
	CMPQ DX, end-8(SP)
	JB   loop

	MOVQ BX, AX
	XORQ $64, SI
	PARTITION
	MOVB R10, (DI)
	SUBQ right+24(FP), R9
	MOVQ R9, ones+72(FP)
	VZEROUPPER
	RET

// PAIRS joins the next 64 indexes in pairs, with the factors in Y9. It leaves a pair in each byte
// of Y0, and overwrites Y1.
#define PAIRS \
	VPADDB     (SI), Y8, Y0;   \
	VPADDB     32(SI), Y8, Y1; \
	VPMADDUBSW Y0, Y9, Y0;     \
	VPMADDUBSW Y1, Y9, Y1;     \
	VPACKUSWB  Y1, Y0, Y0;     \
	VPERMQ     $0xd8, Y0, Y0

// FOURS joins the four bytes in each 32-bit lane of Y0, with those factors for a pair.
#define FOURS(factors) \
	VPMADDUBSW Y0, factors, Y0; \
	VPMADDWD   Y0, Y10, Y0

// STORE_PACKED gathers the bytes that are full in each half of Y0, and appends them to DI.
#define STORE_PACKED \
	VPSHUFB      Y14, Y0, Y0;       \
	VMOVDQU      X0, (DI);          \
	VEXTRACTI128 $1, Y0, (DI)(R8*1); \
	LEAQ         (DI)(R8*2), DI

// FACTORS fills the lanes of y with 1 and 1<<R8, in halves of that many bits. It overwrites AX,
// BX and X0.
#define FACTORS(bits, broadcast, y) \
	MOVL      $1, AX;       \
	LEAL      bits(R8), BX; \
	BTSL      BX, AX;       \
	VMOVD     AX, X0;       \
	broadcast X0, y

// These shuffles gather the low one, two and three bytes of each 32-bit lane.
DATA  lowBytes<>+0(SB)/8, $0x0c080400
DATA  lowBytes<>+16(SB)/8, $0x0d0c090805040100
DATA  lowBytes<>+32(SB)/8, $0x0908060504020100
DATA  lowBytes<>+40(SB)/8, $0x0e0d0c0a
GLOBL lowBytes<>(SB), RODATA|NOPTR, $48

// packFlatAVX2 packs from the start of a byte, and leaves a zero byte after the last that it
// fills. It joins neighbouring indexes in twos, fours and eights, mostly by multiplying and adding.
// Eight indexes fill whole bytes, and so do two of width 4.
//
//	DI out    R8 width, and then the bytes from each half of a vector    SI ranks    DX its end
//	Y8 -first    Y9, Y11, Y10 the factors for each step of joining    Y12, X13 shifts    Y14 gather
TEXT ·packFlatAVX2(SB), NOSPLIT, $0-48
	MOVQ         out+0(FP), DI
	MOVQ         ranks+8(FP), SI
	MOVQ         n+16(FP), DX
	MOVQ         width+32(FP), R8
	ADDQ         SI, DX
	VPBROADCASTB first+24(FP), Y0
	VMOVDQU      Y0, (DX)          // so that the overshoot packs zeros
	VMOVDQU      Y0, 32(DX)
	VPXOR        X8, X8, X8
	VPSUBB       Y0, Y8, Y8
	FACTORS(8, VPBROADCASTW, Y9)
	ADDL         R8, R8
	CMPL         R8, $8
	JEQ          nibbles
	JHI          startWide

	LEAQ           lowBytes<>(SB), AX
	VBROADCASTI128 -16(AX)(R8*8), Y14
	FACTORS(8, VPBROADCASTW, Y11)
	ADDL           R8, R8
	FACTORS(16, VPBROADCASTD, Y10)

	PCALIGN $32
narrow:
	PAIRS
	FOURS(Y11)
	STORE_PACKED
	ADDQ $64, SI
	CMPQ SI, DX
	JB   narrow
	JMP  done

	PCALIGN $32
nibbles:
	PAIRS
	VMOVDQU Y0, (DI)
	ADDQ    $32, DI
	ADDQ    $64, SI
	CMPQ    SI, DX
	JB      nibbles
	JMP     done

	// The first four of each word move up to meet the others, and then all eight move down.
startWide:
	FACTORS(16, VPBROADCASTD, Y10)
	MOVL           $32, AX
	SUBL           R8, AX
	SUBL           R8, AX
	VMOVD          AX, X13
	VPBROADCASTQ   X13, Y12
	MOVQ           gather+40(FP), AX
	VBROADCASTI128 (AX), Y14

	PCALIGN $32
wide:
	VPADDB  (SI), Y8, Y0
	FOURS(Y9)
	VPSLLVD Y12, Y0, Y0
	VPSRLQ  X13, Y0, Y0
	STORE_PACKED
	ADDQ    $32, SI
	CMPQ    SI, DX
	JB      wide

done:
	MOVB $0, (DI)
	VZEROUPPER
	RET

// shiftDownAVX2 shifts the bit string at bits down by 1 to 8 places, as far as its first n bytes.
// The two forms of shift run on different units of some CPUs.
//
//	DI bits    DX their end    Y2 places    X3 64-places
TEXT ·shiftDownAVX2(SB), NOSPLIT, $0-24
	MOVQ         bits+0(FP), DI
	MOVQ         n+8(FP), DX
	ADDQ         DI, DX
	VPBROADCASTQ places+16(FP), Y2
	MOVL         $64, AX
	SUBQ         places+16(FP), AX
	VMOVQ        AX, X3

	PCALIGN $32
loop:
	VMOVDQU (DI), Y0
	VMOVDQU 8(DI), Y1
	VPSRLVQ Y2, Y0, Y0
	VPSLLQ  X3, Y1, Y1
	VPOR    Y0, Y1, Y0
	VMOVDQU Y0, (DI)
	ADDQ    $32, DI
	CMPQ    DI, DX
	JB      loop
	VZEROUPPER
	RET

// Flat subtrees, with AVX-512.

// translateAVX512 takes a positive multiple of 64 bytes.
//
//	DI dst    SI src    DX n    AX index    Z16-Z19 table
TEXT ·translateAVX512(SB), NOSPLIT, $0-32
	MOVQ      dst+0(FP), DI
	MOVQ      src+8(FP), SI
	MOVQ      n+16(FP), DX
	MOVQ      table+24(FP), AX
	VMOVDQU64 (AX), Z16
	VMOVDQU64 64(AX), Z17
	VMOVDQU64 128(AX), Z18
	VMOVDQU64 192(AX), Z19
	XORL      AX, AX

	PCALIGN $64
loop:
	VMOVDQU64 (SI)(AX*1), Z0
	VPMOVB2M  Z0, K1
	KNOTQ     K1, K2
	VPERMI2B  Z17, Z16, K2, Z0 // the bytes under 128
	VPERMI2B  Z19, Z18, K1, Z0 // and the others, which that left alone
	VMOVDQU64 Z0, (DI)(AX*1)
	ADDQ      $64, AX
	CMPQ      AX, DX
	JB        loop
	VZEROUPPER
	RET

// packFlatAVX512 joins neighbouring indexes in twos, fours and eights, mostly by
// multiplying and adding. It then shifts each word of eight indexes to its bit position,
// and gathers the bytes that the words fill.
//
//	DI out    R8 bytes in 64 indexes    SI ranks    DX its end    Z3 carried bits
//	Z16 first     Z17 1, 1<<width    Z18 1, 1<<2width    Z19 32-4width
//	Z20 mask of four indexes    Z21 shift    Z22 8width-shift    Z23 gather
TEXT ·packFlatAVX512(SB), NOSPLIT, $0-56
	MOVQ         out+0(FP), DI
	MOVQ         ranks+16(FP), SI
	MOVQ         n+24(FP), DX
	ADDQ         SI, DX
	VPBROADCASTB first+32(FP), Z16
	VMOVDQU64    Z16, (DX)         // so that the overshoot packs zeros
	MOVQ         width+40(FP), CX
	MOVL         $1, AX
	LEAL         8(CX), BX
	BTSL         BX, AX
	VPBROADCASTW AX, Z17
	MOVL         $1, AX
	ADDL         BX, BX
	BTSL         BX, AX
	VPBROADCASTD AX, Z18
	SHLL         $2, CX
	MOVL         $32, AX
	SUBL         CX, AX
	VPBROADCASTQ AX, Z19
	MOVL         $-1, AX
	BZHIL        CX, AX, AX
	VPBROADCASTQ AX, Z20
	VPBROADCASTQ shift+8(FP), Z21
	LEAL         (CX)(CX*1), R8
	VPBROADCASTQ R8, Z22
	VPSUBQ       Z21, Z22, Z22
	MOVQ         gather+48(FP), AX
	VMOVDQU64    (AX), Z23
	MOVBLZX      (DI), AX
	VPBROADCASTQ AX, Z3

	PCALIGN $64
loop:
	VMOVDQU64  (SI), Z0
	VPSUBB     Z16, Z0, Z0
	VPMADDUBSW Z0, Z17, Z0
	VPMADDWD   Z0, Z18, Z0
	VPSRLVQ    Z19, Z0, Z1
	VPTERNLOGQ $0xe4, Z20, Z1, Z0 // the truth table of Z0&Z20 | Z1&^Z20
	VPSRLVQ    Z22, Z0, Z2        // what the shift pushes out of each word
	VALIGNQ    $7, Z3, Z2, Z1     // goes to the next
	VMOVDQA64  Z2, Z3
	VPSLLVQ    Z21, Z0, Z0
	VPORQ      Z1, Z0, Z0
	VPERMB     Z0, Z23, Z0
	VMOVDQU64  Z0, (DI)
	ADDQ       R8, DI
	ADDQ       $64, SI
	CMPQ       SI, DX
	JB         loop

	VALIGNQ $7, Z3, Z3, Z3
	VMOVQ   X3, (DI)
	VZEROUPPER
	RET
