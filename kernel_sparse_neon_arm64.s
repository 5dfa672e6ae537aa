//go:build !purego

#include "textflag.h"
#include "kernel_neon_arm64.h"

// extractOthersNEON is the NEON version of the kernel in kernel_sparse.go, which has its
// contract. It makes the bitmap of the common bytes, so that the others go left. It skips
// the shuffles where all 64 are common. The included file lists more registers.
//
//	R0 bitmap    R1 bytes to go    R2 src    R4 next other    R5 the end of their room
//	V16 common
TEXT ·extractOthersNEON(SB), NOSPLIT, $0-56
	MOVD  bitmap+0(FP), R0
	MOVD  others+8(FP), R4
	MOVD  room+16(FP), R5
	MOVD  src+24(FP), R2
	MOVD  n+32(FP), R1
	MOVBU common+40(FP), R8
	VDUP  R8, V16.B16
	ADD   R4, R5
	START_ARRANGING

loop:
	VLD1.P 64(R2), [V0.B16, V1.B16, V2.B16, V3.B16]
	VCMEQ  V16.B16, V0.B16, V4.B16
	VCMEQ  V16.B16, V1.B16, V5.B16
	VCMEQ  V16.B16, V2.B16, V6.B16
	VCMEQ  V16.B16, V3.B16, V7.B16
	MAKE_BITMAP
	MVN    R8, R9
	MOVD.P R9, 8(R0)
	CBZ    R9, next
	FIND_ROWS
	EACH_GROUP(KEEP_LEFT)
	NEXT_LEFT
	CMP    R5, R4
	BHI    done

next:
	SUBS $64, R1
	BGT  loop

done:
	MOVD others+8(FP), R8
	SUB  R8, R4
	MOVD R4, taken+48(FP)
	RET
