//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_arm64.h"

// The NEON versions of the kernels in kernel_count.go, which has their contracts.

// COUNT4 counts the four bytes from that bit of r, one in each table. It loads all four
// counts before it stores any, which suits cores that run instructions in order. It
// overwrites R10-R13 and R19-R22.
#define COUNT4(r, bit) \
	UBFX  $(bit), r, $8, R10;    \
	UBFX  $(bit+8), r, $8, R11;  \
	UBFX  $(bit+16), r, $8, R12; \
	UBFX  $(bit+24), r, $8, R13; \
	MOVWU (R4)(R10<<2), R19;     \
	MOVWU (R5)(R11<<2), R20;     \
	MOVWU (R6)(R12<<2), R21;     \
	MOVWU (R7)(R13<<2), R22;     \
	ADDW  $1, R19;               \
	ADDW  $1, R20;               \
	ADDW  $1, R21;               \
	ADDW  $1, R22;               \
	MOVW  R19, (R4)(R10<<2);     \
	MOVW  R20, (R5)(R11<<2);     \
	MOVW  R21, (R6)(R12<<2);     \
	MOVW  R22, (R7)(R13<<2)

// countNEON counts in four tables, which must be zero, as the twin does. It gains by
// loading 16 bytes at once, and by summing the tables with vectors.
//
//	R0 h    R1 src    R2 bytes to go    R4-R7 the tables    R8, R9 the next bytes
TEXT ·countNEON(SB), NOSPLIT, $0-32
	MOVD h+0(FP), R0
	MOVD tables+8(FP), R4
	MOVD src+16(FP), R1
	MOVD n+24(FP), R2
	ADD  $1024, R4, R5
	ADD  $2048, R4, R6
	ADD  $3072, R4, R7

loop:
	LDP.P 16(R1), (R8, R9)
	COUNT4(R8, 0)
	COUNT4(R8, 32)
	COUNT4(R9, 0)
	COUNT4(R9, 32)
	SUBS  $16, R2
	BGT   loop

	MOVD $1024, R2

sum:
	VLD1.P 32(R4), [V0.S4, V1.S4]
	VLD1.P 32(R5), [V2.S4, V3.S4]
	VLD1.P 32(R6), [V4.S4, V5.S4]
	VLD1.P 32(R7), [V6.S4, V7.S4]
	VADD   V2.S4, V0.S4, V0.S4
	VADD   V3.S4, V1.S4, V1.S4
	VADD   V6.S4, V4.S4, V4.S4
	VADD   V7.S4, V5.S4, V5.S4
	VADD   V4.S4, V0.S4, V0.S4
	VADD   V5.S4, V1.S4, V1.S4
	VST1.P [V0.S4, V1.S4], 32(R0)
	SUBS   $32, R2
	BGT    sum
	RET

// These work on unsigned lanes. The ones that end in 2 take the high halves of m and n.
#define UCVTF(n, d)     ENCODE(0x6e21d800, 0, n, d) // 32-bit integers to floats
#define UMAXV(n, d)     ENCODE(0x6eb0a800, 0, n, d) // the largest 32-bit lane
#define UMULL(m, n, d)  ENCODE(0x2e60c000, m, n, d) // the 32-bit products of 16-bit lanes
#define UMULL2(m, n, d) ENCODE(0x6e60c000, m, n, d)
#define UMLAL(m, n, d)  ENCODE(0x2ea08000, m, n, d) // adds the 64-bit products of 32-bit lanes
#define UMLAL2(m, n, d) ENCODE(0x6ea08000, m, n, d)

// MULTIPLY sets v to the products of the 16-bit fractions in the vectors numbered m and n.
// It overwrites V30 and V31.
#define MULTIPLY(m, n, v) \
	UMULL(m, n, 30);  \
	UMULL2(m, n, 31); \
	VUZP2 V31.H8, V30.H8, v.H8

// TALLY adds the counts in v to maxCount and distinct. It overwrites V30.
#define TALLY(v) \
	VUMAX  v.S4, V16.S4, V16.S4; \
	VCMTST v.S4, v.S4, V30.S4;   \
	VSUB   V30.S4, V17.S4, V17.S4

// SPLAT fills lanes with a constant, through R4.
#define SPLAT(value, lanes) MOVD $(value), R4; VDUP R4, lanes

// addHistogramsNEON takes eight counts at a time. It finds each one's exponent and fraction
// by converting it to a float, which is exact under 2^24. The rest is xLogX's integer
// arithmetic.
//
//	R0 sum    R1 a    R2 b    R3 counts to go    V16 maxCount    V17 distinct    V18, V19 sumXLogX
//	V20 0xffff    V21 exponent bias    V22-V24 logA, logB, logC
TEXT ·addHistogramsNEON(SB), NOSPLIT, $0-48
	MOVD  sum+0(FP), R0
	MOVD  a+8(FP), R1
	MOVD  b+16(FP), R2
	MOVD  $256, R3
	VMOVI $0, V16.B16
	VMOVI $0, V17.B16
	VMOVI $0, V18.B16
	VMOVI $0, V19.B16
	VMOVI $0xff, V20.B16
	SPLAT(127<<16, V21.S4)
	SPLAT(const_logA, V22.H8)
	SPLAT(const_logB, V23.H8)
	SPLAT(const_logC, V24.H8)

loop:
	// V0, V1 = a[i] + b[i]; sum[i] = V0, V1
	VLD1.P 32(R1), [V0.S4, V1.S4]
	VLD1.P 32(R2), [V2.S4, V3.S4]
	VADD   V2.S4, V0.S4, V0.S4
	VADD   V3.S4, V1.S4, V1.S4
	VST1.P [V0.S4, V1.S4], 32(R0)
	TALLY(V0)
	TALLY(V1)

	// V2, V3 = exponent<<logScale + m; V4 = m
	UCVTF(0, 2)
	UCVTF(1, 3)
	VUSHR $7, V2.S4, V2.S4
	VUSHR $7, V3.S4, V3.S4
	VUZP1 V3.H8, V2.H8, V4.H8
	VSUB  V21.S4, V2.S4, V2.S4
	VSUB  V21.S4, V3.S4, V3.S4

	// V5 = quadratic
	MULTIPLY(4, 24, V5)
	VSUB V5.H8, V23.H8, V5.H8
	MULTIPLY(4, 5, V5)
	VSUB V5.H8, V22.H8, V5.H8

	// V6 = correction
	VSUB V4.H8, V20.H8, V6.H8
	MULTIPLY(4, 6, V6)
	MULTIPLY(5, 6, V6)

	// sumXLogX += count * (exponent<<logScale + m + correction)
	VUADDW  V6.H4, V2.S4, V2.S4
	VUADDW2 V6.H8, V3.S4, V3.S4
	UMLAL(0, 2, 18)
	UMLAL2(0, 2, 19)
	UMLAL(1, 3, 18)
	UMLAL2(1, 3, 19)
	SUBS    $8, R3
	BGT     loop

	VADD  V19.D2, V18.D2, V18.D2
	VADDP V18.D2, V18.D2, V18.D2
	FMOVD F18, sumXLogX+24(FP)
	UMAXV(16, 16)
	FMOVS F16, maxCount+32(FP)
	VADDV V17.S4, V17
	FMOVD F17, distinct+40(FP)
	RET
