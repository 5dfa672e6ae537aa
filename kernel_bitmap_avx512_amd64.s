//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"

// The AVX-512 versions of the kernels in kernel_bitmap.go, which has their contracts.
// A bit string comes as the address of its first byte and a shift of 0 to 7 bits.
//
// Zero-masking VPCOMPRESSB and VPEXPANDB wait for their destination on some CPUs,
// and compressing to memory is slow on others. So the kernels merge-mask, into
// their source or into a register that they have just cleared.

// START_INDEX lets one register count a loop and index all its buffers. It turns DX from
// a number of symbols, rounded down to whole vectors, into minus the length of their
// bitmap, so that DX rises to zero. To match, it moves three pointers to where the loop ends:
// bitmap, symbols, and R8, which points to the left symbols. It sets the zero flag from DX.
#define START_INDEX(bitmap, symbols) \
	SHRQ $6, DX;                   \
	SHLQ $3, DX;                   \
	ADDQ DX, bitmap;               \
	LEAQ (symbols)(DX*8), symbols; \
	LEAQ (R8)(DX*8), R8;           \
	NEGQ DX

// Both partitions take 64 ranks at a time. They and their macros use these registers:
//
//	DI out      CX shift    R11 63-shift    R10 bits carried to the next word
//	SI ranks    DX index    R8 left, less the ones so far    R9 next right    Z30 threshold

// START_PARTITION sets them up from the arguments, with n in DX. It zeroes the overshoot,
// so that it goes left and writes zero bits.
#define START_PARTITION \
	MOVQ      SI, R8;         \
	MOVL      $63, R11;       \
	SUBL      CX, R11;        \
	MOVBLZX   (DI), R10;      \
	VPXOR     X0, X0, X0;     \
	VMOVDQU64 Z0, (SI)(DX*1); \
	ADDQ      $63, DX;        \
	START_INDEX(DI, SI)

// COMPARE loads the next ranks into Z0, and their bitmap into K1 and AX. Predicate 5 is
// "at least".
#define COMPARE \
	VMOVDQU64 (SI)(DX*8), Z0;  \
	VPCMPUB   $5, Z30, Z0, K1; \
	KMOVQ     K1, AX

// STORE_BITMAP does store8(out, carry | bitmap<<shift); carry = bitmap >> (64-shift). It
// overwrites AX and BX.
#define STORE_BITMAP \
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
	START_PARTITION

	PCALIGN $64
loop:
	COMPARE
	KNOTQ       K1, K2
	VPXOR       X1, X1, X1
	VPCOMPRESSB Z0, K1, Z1
	VPCOMPRESSB Z0, K2, Z0
	VMOVDQU64   Z1, (R9)
	VMOVDQU64   Z0, (R8)(DX*8)
	POPCNTQ     AX, BX
	ADDQ        BX, R9
	SUBQ        BX, R8
	STORE_BITMAP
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
	START_PARTITION

	PCALIGN $64
loop:
	COMPARE
	VPCOMPRESSB Z0, K1, Z0
	VMOVDQU64   Z0, (R9)
	POPCNTQ     AX, BX
	ADDQ        BX, R9
	STORE_BITMAP
	ADDQ        $8, DX
	JNZ         loop

	MOVB R10, (DI)
	SUBQ right+24(FP), R9
	MOVQ R9, ones+48(FP)
	VZEROUPPER
	RET

// countOnesAVX512 keeps its sums in Z0. kernel_amd64.h lists the other registers.
TEXT ·countOnesAVX512(SB), NOSPLIT, $0-32
	START_COUNT
	CMPQ  DX, $512
	JB    finish
	VPXOR X0, X0, X0

loop:
	VPOPCNTQ (SI), Z1
	VPADDQ   Z1, Z0, Z0
	ADDQ     $64, SI
	SUBQ     $512, DX
	CMPQ     DX, $512
	JAE      loop

	VEXTRACTI64X4 $1, Z0, Y1
	VPADDQ        Y1, Y0, Y0
	VEXTRACTI128  $1, Y0, X1
	VPADDQ        X1, X0, X0
	VPSRLDQ       $8, X0, X1
	VPADDQ        X1, X0, X0
	VMOVQ         X0, BX
	ADDQ          BX, AX
	VZEROUPPER

finish:
	FINISH_COUNT
	MOVQ AX, ones+24(FP)
	RET

// Both merges take 64 symbols at a time, and return how many bytes they took from right.
// A shorter first step brings them to a byte boundary of the bitmap, so that the loop can
// load its masks as they are. They and their macros use these registers:
//
//	DI dst    SI in    CX shift    DX index    R11 symbols left    R10 symbols in a short step
//	R9 next right    R8 left, less the ones so far    R12 ahead    Z30 leaf

// LEFTS and LEAVES put the left bytes in Z0, wherever K1 has a zero. AX holds the
// number of ones in K1.
#define LEFTS \
	KNOTQ     K1, K2;         \
	VMOVDQU64 (R8)(DX*8), Z0; \
	VPEXPANDB Z0, K2, Z0;     \
	SUBQ      AX, R8

#define LEAVES VMOVDQA64 Z30, Z0

// RIGHTS puts the right bytes among them. It overwrites Z2.
#define RIGHTS \
	VMOVDQU64 (R9), Z2;   \
	VPEXPANDB Z2, K1, Z0; \
	ADDQ      AX, R9

// SHORT_STEP merges R10 symbols, whose bits are in AX, and stores no more than those. DX
// must be zero. It overwrites BX.
#define SHORT_STEP(lefts) \
	MOVQ     $-1, BX;      \
	BZHIQ    R10, BX, BX;  \
	ANDQ     BX, AX;       \
	KMOVQ    BX, K3;       \
	KMOVQ    AX, K1;       \
	POPCNTQ  AX, AX;       \
	lefts;                 \
	RIGHTS;                \
	VMOVDQU8 Z0, K3, (DI); \
	ADDQ     R10, DI;      \
	ADDQ     R10, R8

// STEP merges 64 symbols.
#define STEP(lefts) \
	MOVQ      (SI)(DX*1), AX; \
	KMOVQ     AX, K1;         \
	POPCNTQ   AX, AX;         \
	lefts;                    \
	RIGHTS;                   \
	VMOVDQU64 Z0, (DI)(DX*8)

// MERGE is a short step, a loop of whole ones, and a short step for the rest. There is one
// loop that prefetches, and one for when ahead is nil.
#define MERGE(lefts) \
	MOVL       $64, R10;                \
	SUBL       CX, R10;                 \
	CMPQ       R11, R10;                \
	CMOVQLT    R11, R10;                \
	SHRXQ      CX, (SI), AX;            \
	XORL       DX, DX;                  \
	SHORT_STEP(lefts);                  \
	ADDQ       $8, SI;                  \
	SUBQ       R10, R11;                \
	JZ         done;                    \
	MOVQ       R11, DX;                 \
	START_INDEX(SI, DI);                \
	JZ         last;                    \
	TESTQ      R12, R12;                \
	JZ         warm;                    \
	PCALIGN    $64;                     \
cold:                                   \
	STEP(lefts);                        \
	PREFETCHT0 (R12);                   \
	ADDQ       $const_prefetchLen, R12; \
	ADDQ       $8, DX;                  \
	JNZ        cold;                    \
	JMP        last;                    \
	PCALIGN    $64;                     \
warm:                                   \
	STEP(lefts);                        \
	ADDQ       $8, DX;                  \
	JNZ        warm;                    \
last:                                   \
	MOVL       R11, R10;                \
	ANDL       $63, R10;                \
	MOVQ       (SI), AX;                \
	SHORT_STEP(lefts);                  \
done:

TEXT ·mergeAVX512(SB), NOSPLIT, $0-64
	MOVQ dst+0(FP), DI
	MOVQ n+8(FP), R11
	MOVQ in+16(FP), SI
	MOVQ shift+24(FP), CX
	MOVQ left+32(FP), R8
	MOVQ right+40(FP), R9
	MOVQ ahead+48(FP), R12
	MERGE(LEFTS)
	SUBQ right+40(FP), R9
	MOVQ R9, ones+56(FP)
	VZEROUPPER
	RET

TEXT ·mergeLeafAVX512(SB), NOSPLIT, $0-64
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), R11
	MOVQ         in+16(FP), SI
	MOVQ         shift+24(FP), CX
	VPBROADCASTB leaf+32(FP), Z30
	MOVQ         right+40(FP), R9
	MOVQ         ahead+48(FP), R12
	MERGE(LEAVES)
	SUBQ         right+40(FP), R9
	MOVQ         R9, ones+56(FP)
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
