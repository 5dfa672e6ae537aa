//go:build !purego

#include "textflag.h"

// FOLD multiplies v by the factors in V20, which moves it further along the message, and
// adds the bytes that are there. It overwrites V21.
#define FOLD(v, there) \
	VPMULL  V20.D1, v.D1, V21.Q1;        \
	VEOR    there.B16, V21.B16, V21.B16; \
	VPMULL2 V20.D2, v.D2, v.Q1;          \
	VEOR    V21.B16, v.B16, v.B16

// FOLD_IN folds four vectors onto the next 64 bytes of src.
#define FOLD_IN(a, b, c, d) \
	VLD1.P 64(R1), [V16.B16, V17.B16, V18.B16, V19.B16]; \
	FOLD(a, V16); FOLD(b, V17); FOLD(c, V18); FOLD(d, V19)

// foldNEON adds the CRC's state to the first four of n bytes, and shortens them to 64 that
// have the same remainder. N is a multiple of foldLen, and at least twice that. It needs PMULL.
//
//	R1 src    R2 its end    R3 foldFactors    V0-V15 the message so far    V16-V19 the next bytes
//	V20 a pair of factors
TEXT ·foldNEON(SB), NOSPLIT, $0-28
	MOVD   src+8(FP), R1
	MOVD   n+16(FP), R2
	ADD    R1, R2
	MOVD   $·foldFactors(SB), R3
	FMOVQ  (R3), F20
	MOVWU  state+24(FP), R4
	FMOVD  R4, F16
	VLD1.P 64(R1), [V0.B16, V1.B16, V2.B16, V3.B16]
	VLD1.P 64(R1), [V4.B16, V5.B16, V6.B16, V7.B16]
	VLD1.P 64(R1), [V8.B16, V9.B16, V10.B16, V11.B16]
	VLD1.P 64(R1), [V12.B16, V13.B16, V14.B16, V15.B16]
	VEOR   V16.B16, V0.B16, V0.B16

loop:
	FOLD_IN(V0, V1, V2, V3)
	FOLD_IN(V4, V5, V6, V7)
	FOLD_IN(V8, V9, V10, V11)
	FOLD_IN(V12, V13, V14, V15)
	CMP R2, R1
	BLO loop

	FMOVQ 16(R3), F20
	FOLD(V0, V4); FOLD(V1, V5); FOLD(V2, V6); FOLD(V3, V7)
	FOLD(V0, V8); FOLD(V1, V9); FOLD(V2, V10); FOLD(V3, V11)
	FOLD(V0, V12); FOLD(V1, V13); FOLD(V2, V14); FOLD(V3, V15)
	MOVD  folded+0(FP), R0
	VST1  [V0.B16, V1.B16, V2.B16, V3.B16], (R0)
	RET
