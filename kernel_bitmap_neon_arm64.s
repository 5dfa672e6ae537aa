//go:build !purego

#include "textflag.h"

// The NEON versions of the kernels in kernel_bitmap.go, which has their contracts.
// A bit string comes as the address of its first byte and a shift of 0 to 7 bits.

// The partition and both merges take 64 symbols at a time, in four groups of 16. The
// shuffles of one iteration never wait for those of the last. The three kernels and their
// macros use these registers:
//
//	R3 shift    R4 next left    R5 next right    R6 the controls    R7 16
//	R8 64 bits of the bitmap    R9 the ones in each of its bytes    R10 and in each pair
//	R11, R12 the group's two table rows    R13 its ones    R14 its zeros

// COUNT_ONES sets R9 and R10 from the bitmap in V4. Only vectors have a bit count, and
// moves out of them are slow, so one count serves all four groups.
#define COUNT_ONES \
	VCNT  V4.B8, V4.B8; \
	FMOVD F4, R9;       \
	ADD   R9>>8, R9, R10

// GROUP sets R11 to R13 for the group at that bit of the bitmap. R12 still lacks
// the offset of the second table, which the load from it adds.
#define GROUP(bit) \
	UBFX $(bit), R8, $8, R11;   \
	UBFX $(bit+8), R8, $8, R12; \
	ADD  R11<<4, R6, R11;       \
	ADD  R12<<4, R6, R12;       \
	UBFX $(bit), R10, $8, R13

// COMPARE sets byte i of flags to 1 << (i%8), from V17, if that rank is at least the
// threshold in V16, and otherwise to zero.
#define COMPARE(ranks, flags) \
	VUMAX V16.B16, ranks.B16, flags.B16;   \
	VCMEQ ranks.B16, flags.B16, flags.B16; \
	VAND  V17.B16, flags.B16, flags.B16

// PARTITION16 partitions the group at that bit, and advances R4 and R5. It reverses the
// right ranks with V18, and overwrites R15, V4 and V5.
#define PARTITION16(bit, ranks) \
	GROUP(bit);                          \
	SUB    R13, R7, R14;                 \
	UBFX   $(bit), R9, $8, R15;          \
	ADD    R15, R12;                     \
	FMOVQ  (R11), F4;                    \
	FMOVQ  (257*16)(R12), F5;            \
	VORR   V5.B16, V4.B16, V4.B16;       \
	VTBL   V4.B16, [ranks.B16], V4.B16;  \
	VTBL   V18.B16, [V4.B16], V5.B16;    \
	VST1.P [V4.B16], (R4)(R14);          \
	VST1.P [V5.B16], (R5)(R13)

// partitionNEON adds neighbouring flags three times over to make the bitmap.
//
//	R0 out    R1 ranks to go    R2 ranks    R19 bits carried to the next word
//	R20 63-shift    V16 threshold    V17 each byte's bit    V18 reversal
TEXT ·partitionNEON(SB), NOSPLIT, $0-56
	MOVD  out+0(FP), R0
	MOVD  shift+8(FP), R3
	MOVD  ranks+16(FP), R2
	MOVD  right+24(FP), R5
	MOVD  n+32(FP), R1
	MOVBU threshold+40(FP), R8
	VDUP  R8, V16.B16
	MOVD  $0x8040201008040201, R8
	VDUP  R8, V17.D2
	MOVD  $reversal<>(SB), R8
	VLD1  (R8), [V18.B16]
	MOVD  R2, R4
	MOVD  $·partitionControls(SB), R6
	MOVD  $16, R7
	MOVBU (R0), R19
	EOR   $63, R3, R20
	ADD   R1, R2, R8
	VMOVI $0, V0.B16
	FSTPQ (F0, F0), (R8)   // so that the overshoot goes left, as zero bits
	FSTPQ (F0, F0), 32(R8)

loop:
	VLD1.P 64(R2), [V0.B16, V1.B16, V2.B16, V3.B16]
	COMPARE(V0, V4)
	COMPARE(V1, V5)
	COMPARE(V2, V6)
	COMPARE(V3, V7)
	VADDP  V5.B16, V4.B16, V4.B16
	VADDP  V7.B16, V6.B16, V6.B16
	VADDP  V6.B16, V4.B16, V4.B16
	VADDP  V4.B16, V4.B16, V4.B16
	FMOVD  F4, R8
	COUNT_ONES
	PARTITION16(0, V0)
	PARTITION16(16, V1)
	PARTITION16(32, V2)
	PARTITION16(48, V3)
	LSL    R3, R8, R9
	ORR    R19, R9
	MOVD.P R9, 8(R0)
	LSR    $1, R8      // in two parts, as a shift of 64 does nothing
	LSR    R20, R8, R19
	SUBS   $64, R1
	BGT    loop

	MOVB R19, (R0)
	MOVD right+24(FP), R8
	SUB  R8, R5
	MOVD R5, ones+48(FP)
	RET

DATA  reversal<>+0(SB)/8, $0x08090a0b0c0d0e0f
DATA  reversal<>+8(SB)/8, $0x0001020304050607
GLOBL reversal<>(SB), RODATA|NOPTR, $16

// BITMAP reads the next 64 bits from R2 and counts their ones. R15 is 8-shift. Its two
// loads overlap, and agree where they do.
#define BITMAP \
	MOVD   1(R2), R9;  \
	MOVD.P 8(R2), R8;  \
	LSL    R15, R9;    \
	LSR    R3, R8;     \
	ORR    R9, R8;     \
	FMOVD  R8, F4;     \
	COUNT_ONES

// CONTROL makes V4 the shuffle control for the group at that bit, and V5 the next
// right bytes.
#define CONTROL(bit) \
	GROUP(bit);                    \
	FMOVQ  (R11), F4;              \
	FMOVQ  (256*16)(R12), F5;      \
	VADD   V5.B16, V4.B16, V4.B16; \
	VLD1.P (R5)(R13), [V5.B16]

// MERGE16 and MERGELEAF16 merge the group at that bit. A negative index is out of
// range, for which TBX keeps the byte that is there.
#define MERGE16(bit, merged) \
	CONTROL(bit);                        \
	SUB    R13, R7, R14;                 \
	VLD1.P (R4)(R14), [V6.B16];          \
	VTBL   V4.B16, [V5.B16], merged.B16; \
	VEOR   V16.B16, V4.B16, V4.B16;      \
	VTBX   V4.B16, [V6.B16], merged.B16

#define MERGELEAF16(bit, merged) \
	CONTROL(bit);             \
	VMOV V16.B16, merged.B16; \
	VTBX V4.B16, [V5.B16], merged.B16

// MERGE fills the R1 bytes at R0, rounded up to a multiple of 64, a group at a time
// with merge16.
#define MERGE(merge16) \
	MOVD   $·mergeControls(SB), R6;                  \
	MOVD   $8, R15;                                  \
	SUB    R3, R15;                                  \
loop:                                                \
	BITMAP;                                          \
	merge16(0, V0);                                  \
	merge16(16, V1);                                 \
	merge16(32, V2);                                 \
	merge16(48, V3);                                 \
	VST1.P [V0.B16, V1.B16, V2.B16, V3.B16], 64(R0); \
	SUBS   $64, R1;                                  \
	BGT    loop

// mergeNEON returns how many bytes it took from right.
//
//	R0 dst    R1 bytes to go    R2 in    V16 all ones
TEXT ·mergeNEON(SB), NOSPLIT, $0-56
	MOVD  dst+0(FP), R0
	MOVD  n+8(FP), R1
	MOVD  in+16(FP), R2
	MOVD  shift+24(FP), R3
	MOVD  left+32(FP), R4
	MOVD  right+40(FP), R5
	MOVD  $16, R7
	VMOVI $0xff, V16.B16
	MERGE(MERGE16)
	MOVD  right+40(FP), R8
	SUB   R8, R5
	MOVD  R5, ones+48(FP)
	RET

// mergeLeafNEON does likewise, with the leaf in V16.
TEXT ·mergeLeafNEON(SB), NOSPLIT, $0-56
	MOVD  dst+0(FP), R0
	MOVD  n+8(FP), R1
	MOVD  in+16(FP), R2
	MOVD  shift+24(FP), R3
	MOVBU leaf+32(FP), R4
	MOVD  right+40(FP), R5
	VDUP  R4, V16.B16
	MERGE(MERGELEAF16)
	MOVD  right+40(FP), R8
	SUB   R8, R5
	MOVD  R5, ones+48(FP)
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
