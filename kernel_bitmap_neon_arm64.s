//go:build !purego

#include "textflag.h"
#include "kernel_arm64.h"

// The NEON versions of the kernels in kernel_bitmap.go, which has their contracts.
// A bit string comes as the address of its first byte and a shift of 0 to 7 bits.
// The included file lists the registers that the partitions and the merges share.

// The partitions also use these:
//
//	R0 out    R1 ranks to go    R2 ranks    R3 shift    R20 63-shift
//	R19 bits carried to the next word    V16 threshold

// START_PARTITION sets them up from the arguments, with the threshold in R8. It zeroes
// the overshoot, so that it goes left and writes zero bits.
#define START_PARTITION \
	VDUP  R8, V16.B16;    \
	START_ARRANGING;      \
	MOVBU (R0), R19;      \
	EOR   $63, R3, R20;   \
	ADD   R1, R2, R8;     \
	VMOVI $0, V0.B16;     \
	FSTPQ (F0, F0), (R8); \
	FSTPQ (F0, F0), 32(R8)

// COMPARE loads the next 64 ranks, and makes their bitmap with compare(threshold, ranks, result).
#define COMPARE(compare) \
	VLD1.P 64(R2), [V0.B16, V1.B16, V2.B16, V3.B16];                            \
	compare(16, 0, 4); compare(16, 1, 5); compare(16, 2, 6); compare(16, 3, 7); \
	MAKE_BITMAP

// STORE_BITMAP does store8(out, carry | bitmap<<shift); carry = bitmap >> (64-shift), and
// advances R0. It shifts right in two steps, because a shift by 64 does nothing.
#define STORE_BITMAP \
	LSL    R3, R8, R9; \
	ORR    R19, R9;    \
	MOVD.P R9, 8(R0);  \
	LSR    $1, R8;     \
	LSR    R20, R8, R19

// KEEP_BOTH stores both sides of a group. It reverses the right ranks with V18.
#define KEEP_BOTH(bit, v) \
	KEEP_LEFT(bit, v);              \
	VTBL V18.B16, [V4.B16], V4.B16; \
	STORE16(4, 5, 13)

TEXT ·partitionNEON(SB), NOSPLIT, $0-56
	MOVD  out+0(FP), R0
	MOVD  shift+8(FP), R3
	MOVD  ranks+16(FP), R2
	MOVD  right+24(FP), R5
	MOVD  n+32(FP), R1
	MOVBU threshold+40(FP), R8
	START_PARTITION
	MOVD  R2, R4
	VMOVQ $0x08090a0b0c0d0e0f, $0x0001020304050607, V18

loop:
	COMPARE(CMHS)
	FIND_ROWS
	EACH_GROUP(KEEP_BOTH)
	NEXT_LEFT
	ADD  R13, R5
	STORE_BITMAP
	SUBS $64, R1
	BGT  loop

	MOVB R19, (R0)
	MOVD right+24(FP), R8
	SUB  R8, R5
	MOVD R5, ones+48(FP)
	RET

// BELOW is the opposite of CMHS.
#define BELOW(threshold, ranks, result) CMHI(ranks, threshold, result)

// partitionLeafNEON shuffles by the inverse of the bitmap, so that the right ranks take
// the place of the left ones and need no reversal.
TEXT ·partitionLeafNEON(SB), NOSPLIT, $0-56
	MOVD  out+0(FP), R0
	MOVD  shift+8(FP), R3
	MOVD  ranks+16(FP), R2
	MOVD  right+24(FP), R4
	MOVD  n+32(FP), R1
	MOVBU threshold+40(FP), R8
	START_PARTITION

loop:
	COMPARE(BELOW)
	FIND_ROWS
	EACH_GROUP(KEEP_LEFT)
	NEXT_LEFT
	MVN  R8, R8
	STORE_BITMAP
	SUBS $64, R1
	BGT  loop

	MOVB R19, (R0)
	MOVD right+24(FP), R8
	SUB  R8, R4
	MOVD R4, ones+48(FP)
	RET

// The merges return how many bytes they took from right. They also use these registers:
//
//	R0 dst    R1 bytes to go    R2 in    R3 shift    R15 8-shift
//	V6, V7 a group's right and left bytes

// START_MERGE sets up their constants.
#define START_MERGE \
	START_GROUPS(·mergeControls, 256*16); \
	MOVD $8, R15;                         \
	SUB  R3, R15

// MERGE64 merges the next 64 bytes with merge16, and advances all but R4. Its two loads of
// the bitmap overlap, and agree where they do.
#define MERGE64(merge16) \
	MOVD    1(R2), R9;        \
	MOVD.P  8(R2), R8;        \
	LSL     R15, R9;          \
	LSR     R3, R8;           \
	ORR     R9, R8;           \
	FMOVD   R8, F4;           \
	COUNT_ONES;               \
	EACH_GROUP(merge16);      \
	ADD     R13, R5;          \
	FSTPQ   (F2, F3), 32(R0); \
	FSTPQ.P (F0, F1), 64(R0)

// MERGE_RIGHT merges a group's right bytes with the left ones in V7, into v.
#define MERGE_RIGHT(bit, v) \
	ROW(bit, R11);    \
	ROW(bit+8, R12);  \
	LOAD16(6, 11, 4); \
	LOAD16(7, 12, 5); \
	LOAD16(5, 13, 6); \
	SABD(5, 4, 4);    \
	VTBL V4.B16, [V6.B16, V7.B16], v.B16

// MERGE_BOTH loads the left ones first.
#define MERGE_BOTH(bit, v) \
	SUB   R13, R4, R11; \
	FMOVQ bit(R11), F7; \
	MERGE_RIGHT(bit, v)

TEXT ·mergeNEON(SB), NOSPLIT, $0-56
	MOVD dst+0(FP), R0
	MOVD n+8(FP), R1
	MOVD in+16(FP), R2
	MOVD shift+24(FP), R3
	MOVD left+32(FP), R4
	MOVD right+40(FP), R5
	START_MERGE

loop:
	MERGE64(MERGE_BOTH)
	NEXT_LEFT
	SUBS $64, R1
	BGT  loop

	MOVD right+40(FP), R8
	SUB  R8, R5
	MOVD R5, ones+48(FP)
	RET

TEXT ·mergeLeafNEON(SB), NOSPLIT, $0-56
	MOVD  dst+0(FP), R0
	MOVD  n+8(FP), R1
	MOVD  in+16(FP), R2
	MOVD  shift+24(FP), R3
	MOVBU leaf+32(FP), R8
	MOVD  right+40(FP), R5
	VDUP  R8, V7.B16
	START_MERGE

loop:
	MERGE64(MERGE_RIGHT)
	SUBS $64, R1
	BGT  loop

	MOVD right+40(FP), R8
	SUB  R8, R5
	MOVD R5, ones+48(FP)
	RET

// countOnesNEON takes a positive multiple of 64 bytes.
//
//	R0 in    R1 bytes to go    V4 ones
TEXT ·countOnesNEON(SB), NOSPLIT, $0-24
	MOVD  in+0(FP), R0
	MOVD  n+8(FP), R1
	VMOVI $0, V4.B16

loop:
	VLD1.P  64(R0), [V0.B16, V1.B16, V2.B16, V3.B16]
	VCNT    V0.B16, V0.B16
	VCNT    V1.B16, V1.B16
	VCNT    V2.B16, V2.B16
	VCNT    V3.B16, V3.B16
	VADD    V1.B16, V0.B16, V0.B16
	VADD    V3.B16, V2.B16, V2.B16
	VADD    V2.B16, V0.B16, V0.B16
	VUADDLV V0.B16, V0
	VADD    V0.D2, V4.D2, V4.D2
	SUBS    $64, R1
	BGT     loop

	FMOVD F4, ones+16(FP)
	RET

// extractOthersNEON makes the bitmap of the common bytes, so that the others go left. It
// skips the shuffles where all 64 are common. kernel_arm64.h lists more registers.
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
