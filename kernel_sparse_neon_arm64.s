//go:build !purego

#include "textflag.h"

// MATCH sets each byte of v to its bit from V17 if it is common, and otherwise to zero.
#define MATCH(v) \
	VCMEQ V16.B16, v.B16, v.B16; \
	VAND  V17.B16, v.B16, v.B16

// GATHER appends to others those of the 8 bytes at that offset in the 64 before R3 that
// have a one in R8. It overwrites R10, R11, V0 and V1.
#define GATHER(offset) \
	UBFX   $offset, R8, $8, R10;   \
	UBFX   $offset, R9, $8, R11;   \
	FMOVD  (R6)(R10<<3), F0;       \
	FMOVD  (offset-64)(R3), F1;    \
	VTBL   V0.B8, [V1.B16], V0.B8; \
	VST1.P [V0.B8], (R1)(R11)

// extractOthersNEON is the NEON version of the kernel in kernel_sparse.go, which has its
// contract. It takes 64 bytes at a time, and skips the shuffles where all are common.
//
//	R0 bitmap    R1 next other    R2 the end of their room    R3 src    R4 bytes to go
//	R6 gatherControls    R8 64 bits of the bitmap    R9 the ones in each of its bytes
//	V16 common    V17 each byte's bit    V18 all ones
TEXT ·extractOthersNEON(SB), NOSPLIT, $0-56
	MOVD  bitmap+0(FP), R0
	MOVD  others+8(FP), R1
	MOVD  room+16(FP), R2
	MOVD  src+24(FP), R3
	MOVD  n+32(FP), R4
	MOVBU common+40(FP), R8
	VDUP  R8, V16.B16
	MOVD  $0x8040201008040201, R8
	VDUP  R8, V17.D2
	VMOVI $0xff, V18.B16
	MOVD  $·gatherControls(SB), R6
	ADD   R1, R2

loop:
	VLD1.P 64(R3), [V0.B16, V1.B16, V2.B16, V3.B16]
	MATCH(V0)
	MATCH(V1)
	MATCH(V2)
	MATCH(V3)
	VADDP  V1.B16, V0.B16, V0.B16
	VADDP  V3.B16, V2.B16, V2.B16
	VADDP  V2.B16, V0.B16, V0.B16
	VADDP  V0.B16, V0.B16, V0.B16
	VEOR   V18.B8, V0.B8, V0.B8
	FMOVD  F0, R8
	MOVD.P R8, 8(R0)
	CBZ    R8, next
	VCNT   V0.B8, V0.B8
	FMOVD  F0, R9
	GATHER(0)
	GATHER(8)
	GATHER(16)
	GATHER(24)
	GATHER(32)
	GATHER(40)
	GATHER(48)
	GATHER(56)
	CMP    R2, R1
	BHI    done

next:
	SUBS $64, R4
	BGT  loop

done:
	MOVD others+8(FP), R8
	SUB  R8, R1
	MOVD R1, taken+48(FP)
	RET
