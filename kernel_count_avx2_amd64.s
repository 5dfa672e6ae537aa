//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX2 versions of the kernels in kernel_count.go, which has their contracts.

// tableGap is the distance between countAVX2's tables. It is not a power of two,
// because a CPU may make a load wait for a store whose address has the same low bits.
#define tableGap 1056

// COUNT4 counts the four bytes at that offset from SI, one in each of four tables from
// R8. It overwrites AX, BX, CX and R9.
#define COUNT4(offset, table) \
	MOVL    offset(SI), AX;                 \
	MOVBLZX AL, BX;                         \
	MOVBLZX AH, CX;                         \
	SHRL    $16, AX;                        \
	MOVBLZX AL, R9;                         \
	SHRL    $8, AX;                         \
	INCL    ((table+0)*tableGap)(R8)(BX*4); \
	INCL    ((table+1)*tableGap)(R8)(CX*4); \
	INCL    ((table+2)*tableGap)(R8)(R9*4); \
	INCL    ((table+3)*tableGap)(R8)(AX*4)

// countAVX2 takes a positive multiple of 64 bytes. It works like the twin, but with
// eight tables, which vectors make cheap to clear and to sum.
//
//	SI src    DX its end    DI h    R8 tables
TEXT ·countAVX2(SB), 0, $8480-24
	MOVQ  h+0(FP), DI
	MOVQ  src+8(FP), SI
	MOVQ  n+16(FP), DX
	ADDQ  SI, DX
	LEAQ  31(SP), R8
	ANDQ  $-32, R8
	VPXOR X0, X0, X0
	XORL  AX, AX

clear:
	VMOVDQA Y0, (R8)(AX*1)
	VMOVDQA Y0, 32(R8)(AX*1)
	ADDQ    $64, AX
	CMPQ    AX, $(8*tableGap)
	JB      clear

	PCALIGN $32
loop:
	COUNT4(0, 0)
	COUNT4(4, 4)
	COUNT4(8, 0)
	COUNT4(12, 4)
	ADDQ $16, SI
	CMPQ SI, DX
	JB   loop

	XORL AX, AX

sum:
	VMOVDQA (R8)(AX*1), Y0
	VPADDD  (1*tableGap)(R8)(AX*1), Y0, Y0
	VPADDD  (2*tableGap)(R8)(AX*1), Y0, Y0
	VPADDD  (3*tableGap)(R8)(AX*1), Y0, Y0
	VPADDD  (4*tableGap)(R8)(AX*1), Y0, Y0
	VPADDD  (5*tableGap)(R8)(AX*1), Y0, Y0
	VPADDD  (6*tableGap)(R8)(AX*1), Y0, Y0
	VPADDD  (7*tableGap)(R8)(AX*1), Y0, Y0
	VMOVDQU Y0, (DI)(AX*1)
	ADDQ    $32, AX
	CMPQ    AX, $1024
	JB      sum
	VZEROUPPER
	RET

// SPLAT fills the 32-bit lanes of y with a constant, through AX and X0.
#define SPLAT(value, y) \
	MOVL         $(value), AX; \
	VMOVD        AX, X0;       \
	VPBROADCASTD X0, y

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
