//go:build !purego

#include "textflag.h"
#include "kernel_arm64.h"

// The NEON versions of the kernels in kernel_flat.go, which has their contracts.
// A bit string comes as the address of its first byte and a shift of 0 to 7 bits.

// USHL shifts each lane of vector n by the signed low byte of that lane of vector
// m, to the left if it is positive, into vector d. The assembler has no mnemonic
// for a shift by a vector, so this takes register numbers and a lane size.
#define USHL(lanes, m, n, d) ENCODE(0x6e204400|(lanes)<<22, m, n, d)
#define LANES8  0
#define LANES16 1
#define LANES32 2
#define LANES64 3

// LOOKUPn sets V1 to the entries at the indexes in V0, which it may change. The
// table has n entries from V16 on, and V15 is 64. A lookup takes longer the more
// registers it spans, so each kernel has a loop for each size.
#define LOOKUP16 VTBL V0.B16, [V16.B16], V1.B16
#define LOOKUP32 VTBL V0.B16, [V16.B16, V17.B16], V1.B16
#define LOOKUP64 VTBL V0.B16, [V16.B16, V17.B16, V18.B16, V19.B16], V1.B16

#define NEXT64(a, b, c, d) \
	VSUB V15.B16, V0.B16, V0.B16; \
	VTBX V0.B16, [a.B16, b.B16, c.B16, d.B16], V1.B16

#define LOOKUP128 \
	LOOKUP64; \
	NEXT64(V20, V21, V22, V23)

#define LOOKUP256 \
	LOOKUP128;                  \
	NEXT64(V24, V25, V26, V27); \
	NEXT64(V28, V29, V30, V31)

// MAP fills the R1 bytes at R0, rounded up to a multiple of 16, and returns. It
// runs fetch to get the next 16 indexes into V0, and then lookup.
#define MAP(label, fetch, lookup) \
label:                       \
	fetch;                   \
	lookup;                  \
	VST1.P [V1.B16], 16(R0); \
	SUBS   $16, R1;          \
	BGT    label;            \
	RET

#define BYTES VLD1.P 16(R2), [V0.B16]

// translateNEON looks only at the part of the table that limit reaches.
//
//	R0 dst    R1 bytes to go    R2 src    R3 table    R4 limit
TEXT ·translateNEON(SB), NOSPLIT, $0-40
	MOVD   dst+0(FP), R0
	MOVD   src+8(FP), R2
	MOVD   n+16(FP), R1
	MOVD   table+24(FP), R3
	MOVD   limit+32(FP), R4
	VMOVI  $64, V15.B16
	VLD1.P 64(R3), [V16.B16, V17.B16, V18.B16, V19.B16]
	VLD1.P 64(R3), [V20.B16, V21.B16, V22.B16, V23.B16]
	VLD1.P 64(R3), [V24.B16, V25.B16, V26.B16, V27.B16]
	VLD1   (R3), [V28.B16, V29.B16, V30.B16, V31.B16]
	CMP    $64, R4
	BLE    quarter
	CMP    $128, R4
	BLE    half
	MAP(whole, BYTES, LOOKUP256)
	MAP(half, BYTES, LOOKUP128)
	MAP(quarter, BYTES, LOOKUP64)

// packFlatNEON takes 16 ranks at a time. It slides neighbouring indexes together until
// they meet in the middle of a lane: in twos, fours and eights. It then moves each
// word of eight to the shift, and stores it over the unused end of the last.
//
//	R0 out    R1 ranks to go    R2 ranks    R3 shift    R4 width    R5 gap, 8-width
//	V2 carried bits    V16 first    V17 gap, 0    V18 gap, -gap
//	V19 2gap, -2gap    V20 shift-4gap    V21 -8width
TEXT ·packFlatNEON(SB), NOSPLIT, $0-48
	MOVD  out+0(FP), R0
	MOVD  shift+8(FP), R3
	MOVD  ranks+16(FP), R2
	MOVD  n+24(FP), R1
	MOVBU first+32(FP), R6
	MOVD  width+40(FP), R4
	VDUP  R6, V16.B16
	ADD   R1, R2, R6
	FMOVQ F16, (R6)        // so that the overshoot packs zeros
	MOVD  $8, R5
	SUB   R4, R5
	VDUP  R5, V17.H8
	SUB   R5<<16, R5, R6
	VDUP  R6, V18.S4
	SUB   R5<<32, R5, R6
	LSL   $1, R6
	VDUP  R6, V19.D2
	SUB   R5<<2, R3, R6
	VDUP  R6, V20.D2
	NEG   R4<<3, R6
	VDUP  R6, V21.D2
	MOVBU (R0), R6
	VDUP  R6, V2.D2

loop:
	VLD1.P 16(R2), [V0.B16]
	VSUB   V16.B16, V0.B16, V0.B16
	USHL(LANES8, 17, 0, 0)
	USHL(LANES16, 18, 0, 0)
	USHL(LANES32, 19, 0, 0)
	USHL(LANES64, 20, 0, 0)
	USHL(LANES64, 21, 0, 1)           // what the shift pushes out of each word
	VEXT   $8, V1.B16, V2.B16, V3.B16 // goes to the next
	VMOV   V1.B16, V2.B16
	VORR   V3.B16, V0.B16, V0.B16
	VST1.P [V0.B8], (R0)(R4)
	VST1.P V0.D[1], (R0)(R4)
	SUBS   $16, R1
	BGT    loop
	RET

// INDEXES cuts the next 16 indexes out of the two bytes that each may span, into V0. It
// uses the registers of unpackFlatNEON, and overwrites V1.
#define INDEXES \
	VLD1.P (R2)(R5), [V0.B16];       \
	VTBL   V9.B16, [V0.B16], V1.B16; \
	VTBL   V8.B16, [V0.B16], V0.B16; \
	USHL(LANES8, 11, 1, 1);          \
	USHL(LANES8, 10, 0, 0);          \
	VORR   V1.B16, V0.B16, V0.B16;   \
	VAND   V12.B16, V0.B16, V0.B16

// unpackFlatNEON takes a width of 1 to 7.
//
//	R0 dst    R1 bytes to go    R2 in    R4 width    R5 bytes in 16 indexes
//	V8, V9 each index's two bytes    V10, V11 their shifts    V12 mask of an index
TEXT ·unpackFlatNEON(SB), NOSPLIT, $0-48
	MOVD   dst+0(FP), R0
	MOVD   n+8(FP), R1
	MOVD   in+16(FP), R2
	MOVD   shift+24(FP), R3
	MOVD   symbols+32(FP), R6
	MOVD   width+40(FP), R4
	LSL    $1, R4, R5
	VMOVI  $64, V15.B16
	VLD1.P 64(R6), [V16.B16, V17.B16, V18.B16, V19.B16]
	VLD1   (R6), [V20.B16, V21.B16, V22.B16, V23.B16]

	// Index i starts at bit shift + i*width, which fits a byte of V0.
	MOVD  $0x0706050403020100, R6
	MUL   R4, R6
	MOVD  $0x0f0e0d0c0b0a0908, R7
	MUL   R4, R7
	FMOVD R6, F0
	VMOV  R7, V0.D[1]
	VDUP  R3, V1.B16
	VADD  V1.B16, V0.B16, V0.B16

	VMOVI $1, V1.B16
	VMOVI $8, V2.B16
	VUSHR $3, V0.B16, V8.B16
	VADD  V1.B16, V8.B16, V9.B16
	VSHL  $3, V8.B16, V10.B16
	VSUB  V0.B16, V10.B16, V10.B16
	VADD  V2.B16, V10.B16, V11.B16
	MOVD  $1, R6
	LSL   R4, R6
	SUB   $1, R6
	VDUP  R6, V12.B16

	CMP $5, R4
	BLT narrow
	BEQ five
	CMP $6, R4
	BEQ six
	MAP(seven, INDEXES, LOOKUP128)
	MAP(six, INDEXES, LOOKUP64)
	MAP(five, INDEXES, LOOKUP32)
	MAP(narrow, INDEXES, LOOKUP16)
