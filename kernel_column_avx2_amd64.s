//go:build !purego

#include "textflag.h"

// The AVX2 versions of the kernels in kernel_column.go, which has their contracts. The
// AVX-512 set uses them too. Each takes n bytes of elements, a positive multiple of 32.
//
//	SI the elements    DI the differences or the integers    DX the corrections
//	BX the offset in those    CX n    Y0-Y3 scratch    Y8-Y15 constants

// SPLAT64 fills the 64-bit lanes of y with a constant, through AX and X0.
#define SPLAT64(value, y) \
	MOVQ         $(value), AX; \
	VMOVQ        AX, X0;       \
	VPBROADCASTQ X0, y

// NEXT ends an iteration of the loop at that label, and returns after the last.
#define NEXT(step, loop) \
	ADDQ $step, BX; \
	CMPQ BX, CX;    \
	JB   loop;      \
	VZEROUPPER;     \
	RET

// BY_WIDTH jumps to the label for the width in AX, or falls through if that is 8.
#define BY_WIDTH \
	CMPQ AX, $2; \
	JB   width1; \
	JE   width2; \
	CMPQ AX, $4; \
	JE   width4

// SUBTRACT is the loop for one width. R8 is one element before SI.
#define SUBTRACT(loop, sub) \
loop:                       \
	VMOVDQU (SI)(BX*1), Y0;     \
	sub     (R8)(BX*1), Y0, Y0; \
	VMOVDQU Y0, (DI)(BX*1);     \
	NEXT(32, loop)

// func subtractPreviousAVX2(differences, elements *byte, n, width int)
TEXT ·subtractPreviousAVX2(SB), NOSPLIT, $0-32
	MOVQ differences+0(FP), DI
	MOVQ elements+8(FP), SI
	MOVQ n+16(FP), CX
	MOVQ width+24(FP), AX
	MOVQ SI, R8
	SUBQ AX, R8
	XORL BX, BX
	BY_WIDTH
	SUBTRACT(width8, VPSUBQ)
	SUBTRACT(width4, VPSUBD)
	SUBTRACT(width2, VPSUBW)
	SUBTRACT(width1, VPSUBB)

// SUM adds to each element of Y0 the one that many bytes before it in its 128-bit lane.
// The others take the running sums within each lane, for elements of one width.
#define SUM(add, bytes) VPSLLDQ $bytes, Y0, Y1; add Y1, Y0, Y0
#define SUMS8(add) SUM(add, 8)
#define SUMS4(add) SUM(add, 4); SUMS8(add)
#define SUMS2(add) SUM(add, 2); SUMS4(add)
#define SUMS1(add) SUM(add, 1); SUMS2(add)

// ACCUMULATE is the loop for one width. Y9 spreads the last element of a lane over that
// lane, and Y8 holds the sum so far in every element. Only the last addition to Y8 has to
// wait for the iteration before.
#define ACCUMULATE(loop, add, sums, broadcast, width, control) \
	SPLAT64(control, Y9);         \
	broadcast  -width(SI), Y8;    \
loop:                             \
	VMOVDQU    (SI)(BX*1), Y0;    \
	sums(add);                    \
	VPSHUFB    Y9, Y0, Y1;        \
	VPERM2I128 $0x08, Y1, Y1, Y2; \
	VPERM2I128 $0x01, Y1, Y1, Y3; \
	add        Y2, Y0, Y0;        \
	add        Y3, Y1, Y1;        \
	add        Y8, Y0, Y0;        \
	add        Y1, Y8, Y8;        \
	VMOVDQU    Y0, (SI)(BX*1);    \
	NEXT(32, loop)

// func runningSumAVX2(elements *byte, n, width int)
TEXT ·runningSumAVX2(SB), NOSPLIT, $0-24
	MOVQ elements+0(FP), SI
	MOVQ n+8(FP), CX
	MOVQ width+16(FP), AX
	XORL BX, BX
	BY_WIDTH
	ACCUMULATE(loop8, VPADDQ, SUMS8, VPBROADCASTQ, 8, 0x0f0e0d0c0b0a0908)

width4:
	ACCUMULATE(loop4, VPADDD, SUMS4, VPBROADCASTD, 4, 0x0f0e0d0c0f0e0d0c)

width2:
	ACCUMULATE(loop2, VPADDW, SUMS2, VPBROADCASTW, 2, 0x0f0e0f0e0f0e0f0e)

width1:
	ACCUMULATE(loop1, VPADDB, SUMS1, VPBROADCASTB, 1, 0x0f0f0f0f0f0f0f0f)

// The decimal kernels take four elements at a time, as float64s.
//
//	Y8 the scale    Y9 zero    Y10 the limit    Y11 all bits but the sign    Y12 the shifter

// SCALE sets Y1 to the floats of y times the scale, or to zero where that passes the limit.
#define SCALE(y) \
	VMULPD Y8, y, Y1;           \
	VANDPD Y11, Y1, Y2;         \
	VCMPPD $0x11, Y10, Y2, Y2;  \
	VANDPD Y2, Y1, Y1

// func splitDecimalsAVX2(integers, corrections, elements *byte, n, width int, scale, limit float64)
TEXT ·splitDecimalsAVX2(SB), NOSPLIT, $0-56
	MOVQ         integers+0(FP), DI
	MOVQ         corrections+8(FP), DX
	MOVQ         elements+16(FP), SI
	MOVQ         n+24(FP), CX
	VBROADCASTSD scale+40(FP), Y8
	VPXOR        Y9, Y9, Y9
	VBROADCASTSD limit+48(FP), Y10
	SPLAT64(0x7fffffffffffffff, Y11)
	SPLAT64(0x4338000000000000, Y12)
	XORL         BX, BX
	CMPQ         width+32(FP), $4
	JE           width4

width8:
	VMOVDQU  (SI)(BX*1), Y0
	SCALE(Y0)
	VADDPD   Y12, Y1, Y1
	VPSUBQ   Y12, Y1, Y2    // k
	VMOVDQU  Y2, (DI)(BX*1)
	VSUBPD   Y12, Y1, Y1    // float64(k)
	VDIVPD   Y8, Y1, Y1
	VPSUBQ   Y1, Y0, Y0     // d
	VPCMPGTQ Y0, Y9, Y1
	VPADDQ   Y0, Y0, Y0
	VPXOR    Y1, Y0, Y0
	VMOVDQU  Y0, (DX)(BX*1)
	NEXT(32, width8)

width4:
	VMOVDQU    (SI)(BX*1), X0
	VCVTPS2PD  X0, Y1
	SCALE(Y1)
	VCVTPD2DQY Y1, X2         // k
	VMOVDQU    X2, (DI)(BX*1)
	VCVTDQ2PD  X2, Y1
	VDIVPD     Y8, Y1, Y1
	VCVTPD2PSY Y1, X1
	VPSUBD     X1, X0, X0     // d
	VPSRAD     $31, X0, X1
	VPADDD     X0, X0, X0
	VPXOR      X1, X0, X0
	VMOVDQU    X0, (DX)(BX*1)
	NEXT(16, width4)

// CORRECT adds the next corrections to the bits in x, and stores those. It needs two
// scratch vectors, and the instructions for the elements' width.
#define CORRECT(x, c, odd, zero, shl, shr, sub, add, top) \
	VMOVDQU (DX)(BX*1), c;  \
	shl     $top, c, odd;   \
	shr     $top, odd, odd; \
	sub     odd, zero, odd; \
	shr     $1, c, c;       \
	VPXOR   odd, c, c;      \
	add     c, x, x;        \
	VMOVDQU x, (DI)(BX*1)

// AVX2 cannot convert an int64. So each half of k goes into the fraction of a float64 whose
// exponent suits it, from Y10 and Y11. Taking off what those exponents add, in Y12, is exact.
// The sum of the halves is then rounded once, as a conversion is.
//
// func joinDecimalsAVX2(integers, corrections *byte, n, width int, scale float64)
TEXT ·joinDecimalsAVX2(SB), NOSPLIT, $0-40
	MOVQ         integers+0(FP), DI
	MOVQ         corrections+8(FP), DX
	MOVQ         n+16(FP), CX
	VBROADCASTSD scale+32(FP), Y8
	VPXOR        Y9, Y9, Y9
	SPLAT64(0x4330000000000000, Y10) // 2^52
	SPLAT64(0x4530000080000000, Y11) // 2^84 + 2^63, which also makes the high half unsigned
	SPLAT64(0x4530000080100000, Y12) // their sum
	XORL         BX, BX
	CMPQ         width+24(FP), $4
	JE           width4

width8:
	VMOVDQU  (DI)(BX*1), Y0
	VPBLENDD $0xaa, Y10, Y0, Y1
	VPSRLQ   $32, Y0, Y0
	VPXOR    Y11, Y0, Y0
	VSUBPD   Y12, Y0, Y0
	VADDPD   Y1, Y0, Y0
	VDIVPD   Y8, Y0, Y0
	CORRECT(Y0, Y1, Y2, Y9, VPSLLQ, VPSRLQ, VPSUBQ, VPADDQ, 63)
	NEXT(32, width8)

width4:
	VCVTDQ2PD  (DI)(BX*1), Y0
	VDIVPD     Y8, Y0, Y0
	VCVTPD2PSY Y0, X0
	CORRECT(X0, X1, X2, X9, VPSLLD, VPSRLD, VPSUBD, VPADDD, 31)
	NEXT(16, width4)
