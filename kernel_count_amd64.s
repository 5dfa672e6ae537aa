//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"

// The amd64 versions of the kernels in kernel_count.go, which has their contracts: counting
// with AVX2, counting with AVX-512, and then sorting. The steps of count are put together in
// kernel_amd64.go. Where both sets have a macro for one step, that of AVX-512 ends in _Z,
// after its registers.

// Counting, with AVX2.

// tableGap is the distance between countAVX2's tables. It is not a power of two,
// because a CPU may make a load wait for a store whose address has the same low bits.
#define tableGap 1056

// COUNT counts the byte at offset+table from DI in that table from BX. It overwrites AX.
#define COUNT(offset, table) \
	MOVBLZX (offset+table)(DI), AX; \
	INCL    (table*tableGap)(BX)(AX*4)
#define COUNT8(offset) \
	COUNT(offset, 0); COUNT(offset, 1); COUNT(offset, 2); COUNT(offset, 3); \
	COUNT(offset, 4); COUNT(offset, 5); COUNT(offset, 6); COUNT(offset, 7)

// COUNT16 counts the next 16 bytes from DI. If DI has reached CX, it jumps to done instead.
#define COUNT16(done) \
	CMPQ DI, CX; \
	JAE  done;   \
	COUNT8(0);   \
	COUNT8(8);   \
	ADDQ $16, DI

// ONEHOT makes each byte of y from the byte at that offset from SI, by looking its low
// nibble up in Y14. Y15 is the mask of a nibble.
#define ONEHOT(offset, y) \
	VPAND   (offset)(SI), Y15, y; \
	VPSHUFB y, Y14, y

// ADD3 is a full adder on every bit: it adds a and b to sum, and leaves the carry in a.
// It overwrites b and Y4.
#define ADD3(sum, a, b) \
	VPXOR a, b, Y4;     \
	VPAND a, b, a;      \
	VPAND sum, Y4, b;   \
	VPXOR sum, Y4, sum; \
	VPOR  b, a, a

// ADD64 and ADD128 add that many bytes to the counters' low one and two digits, which
// are Y8 and Y9. They leave the carry in y, and overwrite Y2 to Y4.
#define ADD64(offset, y) \
	ONEHOT(offset, y); ONEHOT(offset+32, Y3); ADD3(Y8, y, Y3)
#define ADD128(offset, y) \
	ADD64(offset, y); ADD64(offset+64, Y2); ADD3(Y9, y, Y2)

// COLUMNS counts, for each bit of a byte, the bytes of y that have it set. It adds weight
// times that to the bit's total: R8 for the highest bit, down to R15 for the lowest. It
// overwrites y and AX.
#define COLUMN(y, weight, total) \
	VPMOVMSKB y, AX;                     \
	POPCNTL   AX, AX;                    \
	LEAL      (total)(AX*weight), total; \
	VPADDB    y, y, y
#define COLUMNS(y, weight) \
	COLUMN(y, weight, R8);  COLUMN(y, weight, R9);  COLUMN(y, weight, R10); COLUMN(y, weight, R11); \
	COLUMN(y, weight, R12); COLUMN(y, weight, R13); COLUMN(y, weight, R14); COLUMN(y, weight, R15)

// SUM8 sums the tables' eight counts at that offset from AX. It stores them at the same
// place in DI, and subtracts them from y. It overwrites Y0.
#define SUM8(offset, y) \
	VMOVDQU offset(BX)(AX*1), Y0;                  \
	VPADDD  (offset+1*tableGap)(BX)(AX*1), Y0, Y0; \
	VPADDD  (offset+2*tableGap)(BX)(AX*1), Y0, Y0; \
	VPADDD  (offset+3*tableGap)(BX)(AX*1), Y0, Y0; \
	VPADDD  (offset+4*tableGap)(BX)(AX*1), Y0, Y0; \
	VPADDD  (offset+5*tableGap)(BX)(AX*1), Y0, Y0; \
	VPADDD  (offset+6*tableGap)(BX)(AX*1), Y0, Y0; \
	VPADDD  (offset+7*tableGap)(BX)(AX*1), Y0, Y0; \
	VMOVDQU Y0, offset(DI)(AX*1);                  \
	VPSUBD  Y0, y, y

// countAVX2 sets h to the histogram of the nRest bytes at rest, a multiple of 16. It does
// that as the twin does, but with eight tables, which vectors make cheap to clear and to
// sum. It also counts the low nibbles of the n bytes at src, a multiple of 256. It sets
// nibbles[i] to how many more bytes have the low nibble i in src than in rest, unless n
// is zero. Meanwhile it prefetches n bytes from ahead.
//
// The two jobs share a loop because one waits for stores and the other for vector units.
// The nibbles take two passes over src, for the values 0-7 and 8-15. A pass turns each
// nibble into one set bit of a byte. It keeps 256 binary counters, one for each bit of a
// vector, with a vector for each of their three digits. Only the carries out of the top
// digit are added to the totals.
//
//	DI rest    CX its end    BX tables    SI src    DX its end    R8-R15 totals
//	Y8-Y10 the ones, twos and fours    Y14 the bit for each nibble    Y15 the mask of a nibble
TEXT ·countAVX2(SB), 0, $8496-56
	LEAQ  31(SP), BX
	ANDQ  $-32, BX
	VPXOR X0, X0, X0
	XORL  AX, AX

clear:
	VMOVDQA Y0, (BX)(AX*1)
	VMOVDQA Y0, 32(BX)(AX*1)
	ADDQ    $64, AX
	CMPQ    AX, $(8*tableGap)
	JB      clear

	MOVQ rest+16(FP), DI
	MOVQ nRest+24(FP), CX
	ADDQ DI, CX
	CMPQ n+40(FP), $0
	JE   rest

	SPLAT(0x0f0f0f0f, Y15)
	MOVQ         $0x8040201008040201, AX
	VMOVQ        AX, X14
	VINSERTI128  $1, X14, Y14, Y14
	MOVQ         $0, offset-8(SP)        // of this pass's totals in nibbles
	MOVQ         ahead+48(FP), AX
	MOVQ         AX, next-16(SP)

pass:
	MOVQ src+32(FP), SI
	MOVQ n+40(FP), DX
	ADDQ SI, DX
	VPXOR X8, X8, X8; VPXOR X9, X9, X9; VPXOR X10, X10, X10
	XORL R8, R8;   XORL R9, R9;   XORL R10, R10; XORL R11, R11
	XORL R12, R12; XORL R13, R13; XORL R14, R14; XORL R15, R15

	PCALIGN $32
both:
	ADD128(0, Y0)
	COUNT16(second)

second:
	ADD128(128, Y1)
	ADD3(Y10, Y0, Y1)
	COUNT16(carries)

carries:
	COLUMNS(Y0, 8)
	MOVQ       next-16(SP), AX
	PREFETCHT0 (AX)
	PREFETCHT0 64(AX)
	ADDQ       $128, next-16(SP)
	ADDQ       $256, SI
	CMPQ       SI, DX
	JB         both

	COLUMNS(Y10, 4)
	COLUMNS(Y9, 2)
	COLUMNS(Y8, 1)
	MOVQ nibbles+8(FP), AX
	ADDQ offset-8(SP), AX
	MOVL R15, (AX);   MOVL R14, 4(AX);  MOVL R13, 8(AX); MOVL R12, 12(AX)
	MOVL R11, 16(AX); MOVL R10, 20(AX); MOVL R9, 24(AX); MOVL R8, 28(AX)
	VPSLLDQ $8, Y14, Y14
	XORQ    $32, offset-8(SP)
	JNZ     pass

	PCALIGN $32
rest:
	COUNT16(counted)
	JMP rest

counted:
	MOVQ    h+0(FP), DI
	MOVQ    nibbles+8(FP), SI
	VMOVDQU (SI), Y2
	VMOVDQU 32(SI), Y3
	XORL    AX, AX

	// Each iteration sums the counts of 16 symbols, one for each low nibble.
sum:
	SUM8(0, Y2)
	SUM8(32, Y3)
	ADDQ $64, AX
	CMPQ AX, $1024
	JB   sum

	VMOVDQU Y2, (SI)
	VMOVDQU Y3, 32(SI)
	VZEROUPPER
	RET

// REDUCE combines the four words of y into the lowest with op. X is the low half of y.
// It overwrites X0.
#define REDUCE(op, y, x) \
	VEXTRACTI128 $1, y, X0;  \
	op           X0, x, x;   \
	VPSRLDQ      $8, x, X0;  \
	op           X0, x, x

// addHistogramsAVX2 finds each count's exponent and fraction by converting it to a
// float, which is exact under 2^24. The rest is xLogX's integer arithmetic, in which
// VPMULHUW multiplies two fractions.
//
//	DI sum    SI a    BX b    CX offset    Y4 sumXLogX    Y5 maxCount
//	Y6 minus the number of zero counts
//	Y7 0    Y8 0xffff    Y9 exponent bias    Y10-Y12 logA, logB, logC
TEXT ·addHistogramsAVX2(SB), NOSPLIT, $0-48
	MOVQ  sum+0(FP), DI
	MOVQ  a+8(FP), SI
	MOVQ  b+16(FP), BX
	SPLAT(0xffff, Y8)
	SPLAT(127<<16, Y9)
	SPLAT(const_logA, Y10)
	SPLAT(const_logB, Y11)
	SPLAT(const_logC, Y12)
	VPXOR X4, X4, X4
	VPXOR X5, X5, X5
	VPXOR X6, X6, X6
	VPXOR X7, X7, X7
	XORL  CX, CX

loop:
	// count := a[i] + b[i]; sum[i] = count
	VMOVDQU  (SI)(CX*1), Y0
	VPADDD   (BX)(CX*1), Y0, Y0
	VMOVDQU  Y0, (DI)(CX*1)
	VPCMPEQD Y0, Y7, Y1
	VPADDD   Y1, Y6, Y6
	VPTEST   Y0, Y0
	JZ       next                // text leaves most of a histogram empty
	VPMAXUD  Y0, Y5, Y5

	// Y1 = log2(count)
	VCVTDQ2PS Y0, Y1
	VPSRLD    $7, Y1, Y1
	VPSUBD    Y9, Y1, Y1  // exponent<<logScale + m
	VPMULHUW  Y12, Y1, Y2
	VPSUBD    Y2, Y11, Y2
	VPMULHUW  Y2, Y1, Y2
	VPSUBD    Y2, Y10, Y2 // quadratic
	VPANDN    Y8, Y1, Y3
	VPMULHUW  Y3, Y1, Y3
	VPMULHUW  Y3, Y2, Y2  // correction
	VPADDD    Y2, Y1, Y1

	// sumXLogX += count * Y1, for the even lanes and then the odd ones
	VPMULUDQ Y0, Y1, Y2
	VPSRLQ   $32, Y0, Y0
	VPSRLQ   $32, Y1, Y1
	VPMULUDQ Y0, Y1, Y1
	VPADDQ   Y2, Y4, Y4
	VPADDQ   Y1, Y4, Y4

next:
	ADDQ $32, CX
	CMPQ CX, $1024
	JB   loop

	REDUCE(VPADDQ, Y4, X4)
	VMOVQ   X4, sumXLogX+24(FP)
	REDUCE(VPMAXUD, Y5, X5)
	VPSRLQ  $32, X5, X0
	VPMAXUD X0, X5, X5
	VMOVD   X5, AX
	MOVL    AX, maxCount+32(FP)
	REDUCE(VPADDD, Y6, X6)
	VPHADDD X6, X6, X6
	VMOVD   X6, AX
	ADDL    $256, AX
	MOVQ    AX, distinct+40(FP)
	VZEROUPPER
	RET

// findCommonAVX2 sets common[i] to the symbol with the largest count in h, of those whose
// low nibble is i.
//
//	SI h    CX offset    Y2, Y3 the symbols of 16 counts    Y4 8    Y5 16
//	Y6, Y7 the largest count<<8 | symbol for the nibbles 0-7 and 8-15
TEXT ·findCommonAVX2(SB), NOSPLIT, $0-16
	MOVQ         h+8(FP), SI
	MOVQ         $0x0706050403020100, AX
	VMOVQ        AX, X2
	VPMOVZXBD    X2, Y2
	SPLAT(8, Y4)
	VPADDD       Y4, Y2, Y3
	VPADDD       Y4, Y4, Y5
	VPXOR        X6, X6, X6
	VPXOR        X7, X7, X7
	XORL         CX, CX

loop:
	VMOVDQU (SI)(CX*1), Y0
	VMOVDQU 32(SI)(CX*1), Y1
	VPSLLD  $8, Y0, Y0
	VPSLLD  $8, Y1, Y1
	VPOR    Y2, Y0, Y0
	VPOR    Y3, Y1, Y1
	VPMAXUD Y0, Y6, Y6
	VPMAXUD Y1, Y7, Y7
	VPADDD  Y5, Y2, Y2
	VPADDD  Y5, Y3, Y3
	ADDL    $64, CX
	CMPL    CX, $1024
	JB      loop

	// Keep the low byte of each lane. Packing works within the halves of a vector.
	SPLAT(0xff, Y0)
	VPAND        Y0, Y6, Y6
	VPAND        Y0, Y7, Y7
	VPACKUSDW    Y7, Y6, Y6
	VPERMQ       $0xd8, Y6, Y6
	VEXTRACTI128 $1, Y6, X7
	VPACKUSWB    X7, X6, X6
	MOVQ         common+0(FP), DI
	VMOVDQU      X6, (DI)
	VZEROUPPER
	RET

// MATCH32 makes r the bitmap of which of the 32 bytes at that offset from SI are in Y8.
// It overwrites Y1 and Y2.
#define MATCH32(offset, r) \
	VMOVDQU   (offset)(SI), Y1; \
	VPAND     Y15, Y1, Y2;      \
	VPSHUFB   Y2, Y8, Y2;       \
	VPCMPEQB  Y1, Y2, Y2;       \
	VPMOVMSKB Y2, r

// MATCH makes BX the bitmap of 64 bytes. It also overwrites R12.
#define MATCH(offset) \
	MATCH32(offset, BX);     \
	MATCH32(offset+32, R12); \
	SHLQ $32, R12;           \
	ORQ  R12, BX

// dropCommonAVX2 copies to dst the bytes of src that are not in common, and returns
// their number. N is a positive multiple of 64. Dst may be src. Like partitionAVX2 it
// compares one iteration ahead, but it must not read past src, which has no slack.
//
//	R9 next dst    SI src    DX its last 64 bytes    R11 partitionControls
//	AX bitmap      BX the next    Y8 common    Y15 the mask of a nibble
TEXT ·dropCommonAVX2(SB), NOSPLIT, $0-40
	MOVQ           dst+0(FP), R9
	MOVQ           src+8(FP), SI
	MOVQ           n+16(FP), DX
	LEAQ           -64(SI)(DX*1), DX
	MOVQ           common+24(FP), AX
	VBROADCASTI128 (AX), Y8
	SPLAT(0x0f0f0f0f, Y15)
	LEAQ           ·partitionControls(SB), R11
	MATCH(0)
	CMPQ           SI, DX
	JAE            last

	PCALIGN $32
loop:
	MOVQ BX, AX
	MATCH(64)
	KEEP_ZEROS
	ADDQ $64, SI
	CMPQ SI, DX
	JB   loop

last:
	MOVQ BX, AX
	KEEP_ZEROS
	SUBQ dst+0(FP), R9
	MOVQ R9, kept+32(FP)
	VZEROUPPER
	RET

// HALF_SET makes y the set of the symbols that have a count, among the 128 whose counts start
// at that offset from DI. Both halves of y have a byte for each low nibble, with a bit for each
// high one. It goes from the last row of counts to the first, and overwrites Y0 and CX.
#define HALF_SET(offset, x, y, row) \
	VPXOR x, x, x;                            \
	MOVL  $(7*64), CX;                        \
row:                                          \
	VMOVDQU      offset(DI)(CX*1), Y0;        \
	VPACKSSDW    (offset+32)(DI)(CX*1), Y0, Y0; \
	VPERMQ       $0xd8, Y0, Y0;               \
	VPACKSSWB    Y0, Y0, Y0;                  \
	VPERMQ       $0x88, Y0, Y0;               \
	VPCMPGTB     Y7, Y0, Y0;                  \
	VPADDB       y, y, y;                     \
	VPSUBB       Y0, y, y;                    \
	SUBL         $64, CX;                     \
	JGE          row

// MISSING_LOW makes a byte of y zero if the byte at that offset from SI is in the set, which must
// have no symbol from 128 up. A shuffle gives zero for those. MISSING takes any set. Both
// overwrite Y0 and Y1.
#define MISSING_LOW(offset, y) \
	VMOVDQU offset(SI), Y0; \
	VPSHUFB Y0, Y8, y;      \
	TEST_BIT(y)
#define MISSING(offset, y) \
	VMOVDQU offset(SI), Y0; \
	VPSHUFB Y0, Y8, y;      \
	VPXOR   Y14, Y0, Y1;    \
	VPSHUFB Y1, Y9, Y1;     \
	VPOR    Y1, y, y;       \
	TEST_BIT(y)
#define TEST_BIT(y) \
	VPSRLW  $4, Y0, Y0;  \
	VPAND   Y15, Y0, Y0; \
	VPSHUFB Y0, Y10, Y0; \
	VPANDN  Y0, y, y

// SCAN tests 128 bytes at a time, until some are missing from the set or src ends.
#define SCAN(missing, loop) \
loop:                  \
	missing(0, Y2);    \
	missing(32, Y3);   \
	missing(64, Y4);   \
	missing(96, Y5);   \
	VPOR   Y2, Y3, Y0; \
	VPOR   Y4, Y5, Y1; \
	VPOR   Y0, Y1, Y0; \
	VPTEST Y0, Y0;     \
	JNZ    found;      \
	SUBQ   $-128, SI;  \
	CMPQ   SI, DX;     \
	JB     loop;       \
	VZEROUPPER;        \
	RET

// FIRST_MISSING sets r to the index of the first byte of y and z that is not zero, and sets the
// carry flag if there is none. It overwrites y, z and CX.
#define FIRST_MISSING(y, z, r) \
	VPCMPEQB  Y7, y, y; \
	VPCMPEQB  Y7, z, z; \
	VPMOVMSKB y, r;     \
	VPMOVMSKB z, CX;    \
	SHLQ      $32, CX;  \
	ORQ       CX, r;    \
	NOTQ      r;        \
	TZCNTQ    r, r

// addMissingAVX2 looks each byte up in the set of the symbols that have a count. When it finds one
// that is missing, it adds that to h and to the set, and tests the same bytes again. N is a
// positive multiple of 128.
//
//	DI h    SI src    DX its end    R8 count    Y8, Y9 the set, below 128 and from there up
//	SP a copy of the set    Y7 0    Y10 the bit for each high nibble    Y14 128    Y15 the mask of a nibble
TEXT ·addMissingAVX2(SB), NOSPLIT, $32-28
	MOVQ         h+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), DX
	ADDQ         SI, DX
	MOVL         count+24(FP), R8
	SPLAT(0x80808080, Y14)
	SPLAT(0x0f0f0f0f, Y15)
	MOVQ         $0x8040201008040201, AX
	VMOVQ        AX, X10
	VPBROADCASTQ X10, Y10
	VPXOR        X7, X7, X7
	HALF_SET(0, X8, Y8, lowRow)
	HALF_SET(512, X9, Y9, highRow)
	VMOVDQU      X8, (SP)
	VMOVDQU      X9, 16(SP)

scan:
	VPTEST Y9, Y9
	JNZ    all
	SCAN(MISSING_LOW, low)
	SCAN(MISSING, all)

found:
	FIRST_MISSING(Y4, Y5, BX)
	ADDL    $64, BX
	FIRST_MISSING(Y2, Y3, AX)
	CMOVLCS BX, AX
	MOVBLZX (SI)(AX*1), AX
	MOVL    R8, (DI)(AX*4)

	// The symbol's top bit and low nibble give its byte of the set, and the other bits its bit.
	MOVL           AX, BX
	ANDL           $15, BX
	LEAL           16(BX), CX
	TESTB          AX, AX
	CMOVLMI        CX, BX
	SHRL           $4, AX
	ANDL           $7, AX
	XORL           CX, CX
	BTSL           AX, CX
	ORB            CX, (SP)(BX*1)
	VBROADCASTI128 (SP), Y8
	VBROADCASTI128 16(SP), Y9
	JMP            scan

// Counting, with AVX-512.

// LOOK_UP_Z sets set to the byte of the set, and bit to the bit in it, for each of the 64 bytes at
// that offset from SI+AX. The set is in both halves of Z30, so the bit that the shift brings in does
// no harm.
#define LOOK_UP_Z(offset, set, bit) \
	VMOVDQU64 offset(SI)(AX*1), bit; \
	VPSRLW    $3, bit, set;          \
	VPERMB    Z30, set, set;         \
	VPERMB    Z31, bit, bit

// skipKnownAVX512 returns the offset of the first 128 bytes of src that are not all in the set, or
// else n, which is a positive multiple of 128.
//
//	SI src    DX n    AX offset    Z30 the set    Z31 the bits of a byte
TEXT ·skipKnownAVX512(SB), NOSPLIT, $0-32
	MOVQ            src+0(FP), SI
	MOVQ            n+8(FP), DX
	MOVQ            set+16(FP), AX
	VBROADCASTI64X4 (AX), Z30
	MOVQ            $0x8040201008040201, AX
	VPBROADCASTQ    AX, Z31
	XORL            AX, AX

	PCALIGN $64
loop:
	LOOK_UP_Z(0, Z0, Z1)
	LOOK_UP_Z(64, Z2, Z3)
	VPANDNQ    Z1, Z0, Z0
	VPTERNLOGQ $0xf2, Z3, Z2, Z0 // Z0 |= Z3 &^ Z2
	VPTESTMB   Z0, Z0, K1
	KORTESTQ   K1, K1
	JNZ        done
	SUBQ       $-128, AX
	CMPQ       AX, DX
	JB         loop

done:
	MOVQ AX, skipped+24(FP)
	VZEROUPPER
	RET

// selectQuartersAVX512 copies to low the bytes of src that are 0 to 63 above base, and
// to high those that are 64 to 127 above it. It returns how many went to each. Base is
// 0 or 128, and n is a positive multiple of 64. Both outputs need room for n bytes and
// the slack.
//
//	SI src      DX its end    Z30 base    Z29 63    Z28 64
//	R8 low      AX nLow       R9 high     BX nHigh
TEXT ·selectQuartersAVX512(SB), NOSPLIT, $0-56
	MOVQ         low+0(FP), R8
	MOVQ         high+8(FP), R9
	MOVQ         src+16(FP), SI
	MOVQ         n+24(FP), DX
	ADDQ         SI, DX
	VPBROADCASTB base+32(FP), Z30
	MOVL         $63, AX
	VPBROADCASTB AX, Z29
	MOVL         $64, AX
	VPBROADCASTB AX, Z28
	XORL         AX, AX
	XORL         BX, BX

	PCALIGN $64
loop:
	VPXORQ      (SI), Z30, Z0
	VPCMPUB     $1, Z28, Z0, K1   // under 64
	VPCMPGTB    Z29, Z0, K2       // over 63, and not negative
	VPXOR       X1, X1, X1
	VPCOMPRESSB Z0, K1, Z1
	VPCOMPRESSB Z0, K2, Z0
	VMOVDQU64   Z1, (R8)(AX*1)
	VMOVDQU64   Z0, (R9)(BX*1)
	KMOVQ       K1, R10
	KMOVQ       K2, R11
	POPCNTQ     R10, R10
	POPCNTQ     R11, R11
	ADDQ        R10, AX
	ADDQ        R11, BX
	ADDQ        $64, SI
	CMPQ        SI, DX
	JB          loop

	MOVQ AX, nLow+40(FP)
	MOVQ BX, nHigh+48(FP)
	VZEROUPPER
	RET

// ONEHOT_Z takes every eighth byte b from that offset of SI, and makes it a word of z
// with the value 1 << (b%64). It rotates the ones in Z31. A rotation ignores all but the
// low six bits of its count, so the seven bytes above b need no clearing.
#define ONEHOT_Z(offset, z) VPROLVQ (offset)(SI), Z31, z

// ADD3_Z is a full adder on every bit: it adds a and b to sum, and leaves the carry in a.
//
// The constant of a VPTERNLOGQ is a truth table. For the operands z, y, x, in the order
// written, it sets x to bit 4x+2y+z of the constant. The table 0x96 is x^y^z. The carry
// then has to come from the new sum, and 0xd4 gives it:
//
//	a       1 1 1 1 0 0 0 0
//	b       1 1 0 0 1 1 0 0
//	sum     1 0 1 0 1 0 1 0
//	carry   1 1 0 1 0 1 0 0    a if it equals b, and otherwise not sum
#define ADD3_Z(sum, a, b) \
	VPTERNLOGQ $0x96, b, a, sum; \
	VPTERNLOGQ $0xd4, sum, b, a

// ADD16_Z, ADD32_Z and ADD64_Z add that many bytes to the counters' low one, two and three
// digits, which are Z16 to Z18. They leave the carry in z, and overwrite Z6 to Z8.
#define ADD16_Z(offset, z) \
	ONEHOT_Z(offset, z); ONEHOT_Z(offset+1, Z8); ADD3_Z(Z16, z, Z8)
#define ADD32_Z(offset, z) \
	ADD16_Z(offset, z); ADD16_Z(offset+2, Z7); ADD3_Z(Z17, z, Z7)
#define ADD64_Z(offset, z) \
	ADD32_Z(offset, z); ADD32_Z(offset+4, Z6); ADD3_Z(Z18, z, Z6)

// COLUMNS_Z makes byte i of z the number of z's eight words that have bit i set. It
// transposes their bytes with Z29, and then the bits of each word with Z30, so that
// byte i holds bit i of every word.
#define COLUMNS_Z(z) \
	VPERMB         z, Z29, z;     \
	VGF2P8AFFINEQB $0, z, Z30, z; \
	VPOPCNTB       z, z

// WIDEN adds the 64 bytes of Z0 to the 16-bit totals in Z20 and Z21. It overwrites Z0
// and Z1.
#define WIDEN \
	VEXTRACTI64X4 $1, Z0, Y1;   \
	VPMOVZXBW     Y0, Z0;       \
	VPMOVZXBW     Y1, Z1;       \
	VPADDW        Z0, Z20, Z20; \
	VPADDW        Z1, Z21, Z21

// countQuarterAVX512 sets counts[i] to how many of the n bytes at src are i modulo 64.
// It takes 128 bytes at a time, and zeroes the 128 after src to round n up. With
// them, n is at most 65535. It reads seven bytes more than it takes, and prefetches as
// many as it takes from ahead.
//
// It keeps 512 binary counters, one for each bit of a vector, with a vector for each of
// their four digits. Only the carries out of the top digit are added to the totals.
//
//	SI src      DX bytes left    Z16-Z19 the ones, twos, fours and eights
//	DI counts   Z20, Z21 totals  Z31 1 in each word    Z30, Z29 transposers
//	BX ahead-src
TEXT ·countQuarterAVX512(SB), NOSPLIT, $0-32
	MOVQ         counts+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), DX
	MOVQ         ahead+24(FP), BX
	SUBQ         SI, BX
	MOVL         $1, AX
	VPBROADCASTQ AX, Z31
	MOVQ         $0x8040201008040201, AX
	VPBROADCASTQ AX, Z30
	VMOVDQU64    ·transposeBytes(SB), Z29
	VPXORQ       Z16, Z16, Z16
	VPXORQ       Z17, Z17, Z17
	VPXORQ       Z18, Z18, Z18
	VPXORQ       Z19, Z19, Z19
	VPXORQ       Z20, Z20, Z20
	VPXORQ       Z21, Z21, Z21
	VMOVDQU64    Z16, (SI)(DX*1)
	VMOVDQU64    Z16, 64(SI)(DX*1)

	PCALIGN $64
loop:
	ADD64_Z(0, Z0)
	ADD64_Z(64, Z1)
	ADD3_Z(Z19, Z0, Z1)
	COLUMNS_Z(Z0)
	WIDEN
	PREFETCHT0 (SI)(BX*1)
	PREFETCHT0 64(SI)(BX*1)
	ADDQ       $128, SI
	SUBQ       $128, DX
	JG         loop

	// totals = 16*totals + 8*Z19 + 4*Z18 + 2*Z17 + Z16. The last four terms fit a byte.
	VPSLLW $4, Z20, Z20
	VPSLLW $4, Z21, Z21
	COLUMNS_Z(Z19)
	COLUMNS_Z(Z18)
	COLUMNS_Z(Z17)
	COLUMNS_Z(Z16)
	VPADDB Z19, Z19, Z0
	VPADDB Z18, Z0, Z0
	VPADDB Z0, Z0, Z0
	VPADDB Z17, Z0, Z0
	VPADDB Z0, Z0, Z0
	VPADDB Z16, Z0, Z0
	WIDEN

	VEXTRACTI64X4 $1, Z20, Y1
	VEXTRACTI64X4 $1, Z21, Y3
	VPMOVZXWD     Y20, Z0
	VPMOVZXWD     Y1, Z1
	VPMOVZXWD     Y21, Z2
	VPMOVZXWD     Y3, Z3
	VMOVDQU64     Z0, (DI)
	VMOVDQU64     Z1, 64(DI)
	VMOVDQU64     Z2, 128(DI)
	VMOVDQU64     Z3, 192(DI)
	ADDL          DX, (DI)     // take off the zeros that were added
	VZEROUPPER
	RET

// SET_APART takes the 64 bytes at that offset from SI. It makes each common one a single bit,
// in low for the nibbles 0 to 7 and in high for the rest, and appends the others at DI.
// It overwrites Z8, Z9 and AX.
#define SET_APART(offset, low, high) \
	VMOVDQU64   (offset)(SI), Z8;  \
	VPERMB      Z28, Z8, Z9;       \
	VPCMPEQB    Z8, Z9, K1;        \
	KNOTQ       K1, K2;            \
	VPERMB.Z    Z26, Z8, K1, low;  \
	VPERMB.Z    Z27, Z8, K1, high; \
	VPCOMPRESSB Z8, K2, Z8;        \
	VMOVDQU64   Z8, (DI);          \
	KMOVQ       K2, AX;            \
	POPCNTQ     AX, AX;            \
	ADDQ        AX, DI;            \
	PREFETCHT0  (offset)(SI)(BX*1)

// ADD_BITS adds to word i of totals the number of z's bytes that have bit i set. It
// transposes the bits of each word with Z30, and then the bytes with Z29.
#define ADD_BITS(z, totals) \
	VGF2P8AFFINEQB $0, z, Z30, z; \
	VPERMB         z, Z29, z;     \
	VPOPCNTQ       z, z;          \
	VPADDQ         z, totals, totals

// ADD_DIGIT doubles totals and adds z, which holds the counters' next lower binary digit.
#define ADD_DIGIT(z, totals) \
	VPADDQ totals, totals, totals; \
	ADD_BITS(z, totals)

// countCommonAVX512 sets counts[i] to how many of the n bytes at src are common[i], whose
// low nibble must be i. It copies the other bytes to others, follows them with 64 common
// ones, and returns their number. N is a positive multiple of 256, and others needs room for
// n bytes and the slack. It prefetches n bytes from ahead.
//
// Like countQuarterAVX512 it keeps a binary counter for each bit of a vector, here of two
// digits. Each pair of registers is for the nibbles 0 to 7 and 8 to 15.
//
//	SI src    DX its end    DI next other    BX ahead-src    Z28 common    Z30, Z29 transposers
//	Z16, Z17 the ones    Z18, Z19 the twos    Z20, Z21 totals    Z26, Z27 each nibble's bit
TEXT ·countCommonAVX512(SB), NOSPLIT, $0-56
	MOVQ            others+8(FP), DI
	MOVQ            src+16(FP), SI
	MOVQ            n+24(FP), DX
	ADDQ            SI, DX
	MOVQ            common+32(FP), AX
	VBROADCASTI32X4 (AX), Z28
	MOVQ            ahead+40(FP), BX
	SUBQ            SI, BX
	MOVQ            $0x8040201008040201, AX
	VPBROADCASTQ    AX, Z30
	VMOVDQU64       ·transposeBytes(SB), Z29
	VPSRLDQ         $8, Z30, Z26
	VPSLLDQ         $8, Z30, Z27
	VPXORQ          Z16, Z16, Z16
	VPXORQ          Z17, Z17, Z17
	VPXORQ          Z18, Z18, Z18
	VPXORQ          Z19, Z19, Z19
	VPXORQ          Z20, Z20, Z20
	VPXORQ          Z21, Z21, Z21

	PCALIGN $64
loop:
	SET_APART(0, Z0, Z1)
	SET_APART(64, Z2, Z3)
	ADD3_Z(Z16, Z0, Z2); ADD3_Z(Z17, Z1, Z3)
	SET_APART(128, Z4, Z5)
	SET_APART(192, Z2, Z3)
	ADD3_Z(Z16, Z4, Z2); ADD3_Z(Z17, Z5, Z3)
	ADD3_Z(Z18, Z0, Z4); ADD3_Z(Z19, Z1, Z5)
	ADD_BITS(Z0, Z20); ADD_BITS(Z1, Z21)
	ADDQ $256, SI
	CMPQ SI, DX
	JB   loop

	ADD_DIGIT(Z18, Z20); ADD_DIGIT(Z19, Z21)
	ADD_DIGIT(Z16, Z20); ADD_DIGIT(Z17, Z21)
	MOVQ      counts+0(FP), AX
	VPMOVQD   Z20, (AX)
	VPMOVQD   Z21, 32(AX)
	VMOVDQU64 Z28, (DI)
	SUBQ      others+8(FP), DI
	MOVQ      DI, nOthers+48(FP)
	VZEROUPPER
	RET

// REDUCE_Z combines the words of z, whose low parts are y and x, into the first. It overwrites Y0.
#define REDUCE_Z(op, z, y, x) \
	VEXTRACTI64X4 $1, z, Y0; \
	op            Y0, y, y;  \
	VEXTRACTI128  $1, y, X0; \
	op            X0, x, x;  \
	VPSRLDQ       $8, x, X0; \
	op            X0, x, x

// addHistogramsAVX512 is addHistogramsAVX2 with vectors of twice the length.
//
//	DI sum    SI a    BX b    CX offset    Z4 sumXLogX    Z5 maxCount    DX distinct
//	Z8 0xffff    Z9 exponent bias    Z10-Z12 logA, logB, logC
TEXT ·addHistogramsAVX512(SB), NOSPLIT, $0-48
	MOVQ  sum+0(FP), DI
	MOVQ  a+8(FP), SI
	MOVQ  b+16(FP), BX
	MOVL  $0xffff, AX; VPBROADCASTD AX, Z8
	MOVL  $(127<<16), AX; VPBROADCASTD AX, Z9
	MOVL  $const_logA, AX; VPBROADCASTD AX, Z10
	MOVL  $const_logB, AX; VPBROADCASTD AX, Z11
	MOVL  $const_logC, AX; VPBROADCASTD AX, Z12
	VPXOR X4, X4, X4
	VPXOR X5, X5, X5
	XORL  CX, CX
	XORL  DX, DX

loop:
	// count := a[i] + b[i]; sum[i] = count
	VMOVDQU32 (SI)(CX*1), Z0
	VPADDD    (BX)(CX*1), Z0, Z0
	VMOVDQU32 Z0, (DI)(CX*1)
	VPTESTMD  Z0, Z0, K1
	KMOVW     K1, AX
	POPCNTL   AX, AX
	JZ        next               // text leaves most of a histogram empty
	ADDL      AX, DX
	VPMAXUD   Z0, Z5, Z5

	// Z1 = log2(count)
	VCVTDQ2PS Z0, Z1
	VPSRLD    $7, Z1, Z1
	VPSUBD    Z9, Z1, Z1  // exponent<<logScale + m
	VPMULHUW  Z12, Z1, Z2
	VPSUBD    Z2, Z11, Z2
	VPMULHUW  Z2, Z1, Z2
	VPSUBD    Z2, Z10, Z2 // quadratic
	VPANDND   Z8, Z1, Z3
	VPMULHUW  Z3, Z1, Z3
	VPMULHUW  Z3, Z2, Z2  // correction
	VPADDD    Z2, Z1, Z1

	// sumXLogX += count * Z1, for the even lanes and then the odd ones
	VPMULUDQ Z0, Z1, Z2
	VPSRLQ   $32, Z0, Z0
	VPSRLQ   $32, Z1, Z1
	VPMULUDQ Z0, Z1, Z1
	VPADDQ   Z2, Z1, Z1
	VPADDQ   Z1, Z4, Z4

next:
	ADDQ $64, CX
	CMPQ CX, $1024
	JB   loop

	REDUCE_Z(VPADDQ, Z4, Y4, X4)
	VMOVQ   X4, sumXLogX+24(FP)
	REDUCE_Z(VPMAXUD, Z5, Y5, X5)
	VPSRLQ  $32, X5, X0
	VPMAXUD X0, X5, X5
	VMOVD   X5, AX
	MOVL    AX, maxCount+32(FP)
	MOVQ    DX, distinct+40(FP)
	VZEROUPPER
	RET

// Sorting, with both sets.

// listKeysAVX2 takes eight counts at a time. The row of partitionControls for those that are zero
// starts with the places of the others.
//
//	DI keys    R8 symbols    CX how many are listed    DX n    SI next counts    R9 their end
//	R11 partitionControls    X2 the first of the eight symbols, in each byte    X3 8    Y7 0
TEXT ·listKeysAVX2(SB), NOSPLIT, $0-32
	MOVQ  keys+0(FP), DI
	MOVQ  symbols+8(FP), R8
	MOVQ  h+16(FP), SI
	MOVQ  n+24(FP), DX
	LEAQ  1024(SI), R9
	LEAQ  ·partitionControls(SB), R11
	SPLAT(0x08080808, Y3)
	VPXOR X2, X2, X2
	VPXOR X7, X7, X7
	XORL  CX, CX

loop:
	VMOVDQU   (SI), Y0
	VPCMPEQD  Y0, Y7, Y1
	VMOVMSKPS Y1, AX
	SHLL      $4, AX
	VPADDB    (R11)(AX*1), X2, X1
	VMOVQ     X1, (R8)(CX*1)
	VPMOVZXBD X1, Y1
	VPERMD    Y0, Y1, Y0
	VPSLLD    $8, Y0, Y0
	VPOR      Y1, Y0, Y0
	VMOVDQU   Y0, (DI)(CX*4)
	XORL      $0xff0, AX
	POPCNTL   AX, AX
	ADDQ      AX, CX
	VPADDB    X3, X2, X2
	ADDQ      $32, SI
	CMPQ      SI, R9
	JEQ       done
	CMPQ      CX, DX
	JB        loop

done:
	VZEROUPPER
	RET

// ORDER sorts four pairs of keys within Y0, and overwrites Y1 and Y2. The shuffle swaps
// the keys of each pair. The mask has a bit for each lane that gets the larger key.
#define ORDER(shuffle, control, mask) \
	shuffle  control, Y0, Y1; \
	VPMAXUD  Y1, Y0, Y2;      \
	VPMINUD  Y1, Y0, Y0;      \
	VPBLENDD mask, Y2, Y0, Y0

// These pair each key with the one that is one, two or four lanes away.
#define ORDER_ONES  ORDER(VPSHUFD, $0xb1, $0xaa)
#define ORDER_TWOS  ORDER(VPSHUFD, $0x4e, $0xcc)
#define ORDER_FOURS ORDER(VPERMQ, $0x4e, $0xf0)

// sortKeysAVX2 sorts vectors of eight keys with Batcher's bitonic network, which is a
// merge sort whose comparisons do not depend on the data. With order(i, j) putting the
// smaller of two keys at i, the network for n keys is:
//
//	for run := 1; run < n; run *= 2 { // merge each two sorted runs
//		for each j < n that has the bit run set {
//			order(j^(2*run-1), j) // j's mirror image in the run before
//		}
//		for distance := run / 2; distance > 0; distance /= 2 {
//			for each j < n that has the bit distance set {
//				order(j-distance, j)
//			}
//		}
//	}
//
// It needs no power of two, because the missing keys would sort last and never move.
// Pairs within a vector take shuffles, and the others take whole vectors. Indexes, runs
// and distances are all in bytes.
//
//	SI keys    DX n    CX run    BX distance    AX j    DI its partner
//	Y8 the permutation that reverses a vector
TEXT ·sortKeysAVX2(SB), NOSPLIT, $0-16
	MOVQ      keys+0(FP), SI
	MOVQ      vectors+8(FP), DX
	SHLQ      $5, DX
	MOVQ      $0x0001020304050607, AX
	VMOVQ     AX, X8
	VPMOVZXBD X8, Y8
	XORL      AX, AX

	// Sort each vector, by merging runs of one, two and four keys.
eights:
	VMOVDQU (SI)(AX*1), Y0
	ORDER_ONES

	ORDER(VPSHUFD, $0x1b, $0xcc) // mirror images within each four
	ORDER_ONES

	VPERMD   Y0, Y8, Y1 // mirror images within the eight
	VPMAXUD  Y1, Y0, Y2
	VPMINUD  Y1, Y0, Y0
	VPBLENDD $0xf0, Y2, Y0, Y0
	ORDER_TWOS
	ORDER_ONES
	VMOVDQU Y0, (SI)(AX*1)
	ADDQ    $32, AX
	CMPQ    AX, DX
	JB      eights

	MOVL $32, CX
	JMP  nextRun

	// order(j^(2*run-1), j). Adding a vector to j and setting the bit gives the next j.
mirror:
	LEAQ    -32(CX)(CX*1), DI
	XORQ    AX, DI
	VPERMD  (SI)(AX*1), Y8, Y1
	VPMINUD (SI)(DI*1), Y1, Y0
	VPMAXUD (SI)(DI*1), Y1, Y1
	VPERMD  Y1, Y8, Y1
	VMOVDQU Y0, (SI)(DI*1)
	VMOVDQU Y1, (SI)(AX*1)
	ADDQ    $32, AX
	ORQ     CX, AX
	CMPQ    AX, DX
	JB      mirror
	MOVQ    CX, BX
	JMP     nextDistance

	// order(j-distance, j), for distances of a vector or more.
apart:
	ANDNQ   AX, BX, DI
	VMOVDQU (SI)(AX*1), Y1
	VPMINUD (SI)(DI*1), Y1, Y0
	VPMAXUD (SI)(DI*1), Y1, Y1
	VMOVDQU Y0, (SI)(DI*1)
	VMOVDQU Y1, (SI)(AX*1)
	ADDQ    $32, AX
	ORQ     BX, AX
	CMPQ    AX, DX
	JB      apart

nextDistance:
	SHRQ $1, BX
	MOVQ BX, AX
	CMPQ BX, $32
	JAE  apart
	XORL AX, AX

	// The same for distances of four, two and one keys.
within:
	VMOVDQU (SI)(AX*1), Y0
	ORDER_FOURS
	ORDER_TWOS
	ORDER_ONES
	VMOVDQU Y0, (SI)(AX*1)
	ADDQ    $32, AX
	CMPQ    AX, DX
	JB      within
	ADDQ    CX, CX

nextRun:
	MOVQ CX, AX
	CMPQ CX, DX
	JB   mirror
	VZEROUPPER
	RET

// sortByLengthAVX2 picks out the symbols of each length in turn, until it has them all.
//
//	DI o    R10 o.symbols    R9 the next place there    R11 partitionControls
//	DX n    CX symbols to go for this length    SI next symbols    R8 next lengths
//	BX, Y8 the length
TEXT ·sortByLengthAVX2(SB), NOSPLIT, $0-40
	MOVQ o+0(FP), DI
	MOVQ n+24(FP), DX
	LEAQ lengthOrder_symbols(DI), R10
	MOVQ R10, R9
	LEAQ ·partitionControls(SB), R11
	XORL BX, BX
	MOVW BX, (lengthOrder_start+2)(DI)

length:
	INCL         BX
	VMOVD        BX, X8
	VPBROADCASTB X8, Y8
	MOVQ         symbols+8(FP), SI
	MOVQ         lengths+16(FP), R8
	MOVQ         DX, CX

symbols:
	VPCMPEQB  (R8), Y8, Y0
	VPCMPEQB  32(R8), Y8, Y1
	VPMOVMSKB Y0, AX
	VPMOVMSKB Y1, R12
	SHLQ      $32, R12
	ORQ       R12, AX
	MOVL      $64, R12
	CMPQ      CX, R12
	CMOVQLT   CX, R12
	BZHIQ     R12, AX, AX    // drop the matches past n
	NOTQ      AX
	KEEP_ZEROS
	ADDQ      $64, SI
	ADDQ      $64, R8
	SUBQ      $64, CX
	JG        symbols

	MOVQ R9, AX
	SUBQ R10, AX
	MOVW AX, (lengthOrder_start+2)(DI)(BX*2)
	CMPQ AX, DX
	JAE  done
	CMPL BX, $const_maxStreamCodeLen
	JB   length

done:
	MOVQ BX, longest+32(FP)
	VZEROUPPER
	RET

// sortByLengthAVX512 picks out the symbols of each length in turn, until it has them all.
//
//	DI o    SI symbols    R8 lengths    DX n    R11 -n
//	AX, Z1 the length    BX symbols placed    CX index
TEXT ·sortByLengthAVX512(SB), NOSPLIT, $0-40
	MOVQ o+0(FP), DI
	MOVQ symbols+8(FP), SI
	MOVQ lengths+16(FP), R8
	MOVQ n+24(FP), DX
	MOVQ DX, R11
	NEGQ R11
	XORL AX, AX
	XORL BX, BX
	MOVW BX, (lengthOrder_start+2)(DI)

length:
	INCL         AX
	VPBROADCASTB AX, Z1
	XORL         CX, CX

symbols:
	VPCMPEQB    (R8)(CX*1), Z1, K1
	VMOVDQU64   (SI)(CX*1), Z0
	VPCOMPRESSB Z0, K1, Z0
	VMOVDQU64   Z0, lengthOrder_symbols(DI)(BX*1)
	KMOVQ       K1, R9
	ADDQ        $64, CX
	CMPQ        CX, DX
	JAE         last
	POPCNTQ     R9, R9
	ADDQ        R9, BX
	JMP         symbols

last:
	SHLXQ   R11, R9, R9 // drop the matches past n
	POPCNTQ R9, R9
	ADDQ    R9, BX
	MOVW    BX, (lengthOrder_start+2)(DI)(AX*2)
	CMPQ    BX, DX
	JAE     done
	CMPL    AX, $const_maxStreamCodeLen
	JB      length

done:
	MOVQ AX, longest+32(FP)
	VZEROUPPER
	RET
