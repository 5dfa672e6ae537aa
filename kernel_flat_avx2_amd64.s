//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"

// The AVX2 versions of the kernels in kernel_flat.go, which has their contracts.
// A bit string comes as the address of its first byte and a shift of 0 to 7 bits.

// INDEXES makes a the index in its quarter of the table for each of the 32 bytes at that
// offset from SI+CX. It makes b, c and d the same minus 16, 32 and 48.
#define INDEXES(offset, a, b, c, d) \
	VPAND  offset(SI)(CX*1), Y15, a; \
	VPSUBB Y14, a, b;                \
	VPSUBB Y14, b, c;                \
	VPSUBB Y14, c, d

// LOOKUP looks i and j up in the row at that offset from SP, and XORs what it finds into
// x and y. It overwrites Y12 and Y13.
#define LOOKUP(offset, i, j, x, y) \
	VBROADCASTI128 (offset)(SP), Y12; \
	VPSHUFB        i, Y12, Y13;       \
	VPSHUFB        j, Y12, Y12;       \
	VPXOR          Y13, x, x;         \
	VPXOR          Y12, y, y

// QUARTER sets x and y to the entries for Y0-Y7 in the quarter at that offset.
#define QUARTER(offset, x, y) \
	VBROADCASTI128 (offset)(SP), y;  \
	VPSHUFB        Y0, y, x;         \
	VPSHUFB        Y4, y, y;         \
	LOOKUP(offset+16, Y1, Y5, x, y); \
	LOOKUP(offset+32, Y2, Y6, x, y); \
	LOOKUP(offset+48, Y3, Y7, x, y)

// LATER_QUARTER replaces the entries in Y8 and Y9 for the bytes that are at least offset.
// The average of such a byte and 255-offset has its top bit set.
#define LATER_QUARTER(offset) \
	QUARTER(offset, Y10, Y11);                        \
	VPBROADCASTD quarterBiases<>+(offset/16)(SB), Y12; \
	VPAVGB       32(SI)(CX*1), Y12, Y13;              \
	VPAVGB       (SI)(CX*1), Y12, Y12;                \
	VPBLENDVB    Y12, Y10, Y8, Y8;                    \
	VPBLENDVB    Y13, Y11, Y9, Y9

DATA  quarterBiases<>+0(SB)/8, $0xbfbfbfbfffffffff
DATA  quarterBiases<>+8(SB)/8, $0x3f3f3f3f7f7f7f7f
GLOBL quarterBiases<>(SB), RODATA|NOPTR, $16

// translateAVX2 rounds n and limit up to multiples of 64.
//
// A shuffle reaches only one row of 16 entries, and gives zero for a negative index. So
// each byte is looked up in all four rows of a quarter of the table. It finds an entry in
// its own row and in each one before, and zero in those after. Each row is first XORed
// with the one before it, so the XOR of all that a byte finds is its own entry.
//
//	DI dst    SI src    DX n    CX index    R8 limit    SP the XORed rows
//	Y0-Y3, Y4-Y7 the indexes of two vectors    Y8, Y9 their entries    Y14 16    Y15 63
TEXT ·translateAVX2(SB), NOSPLIT, $256-40
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), DX
	MOVQ table+24(FP), BX
	MOVQ limit+32(FP), R8
	SPLAT(0x10101010, Y14)
	SPLAT(0x3f3f3f3f, Y15)
	XORL CX, CX

rows:
	VMOVDQU (BX)(CX*1), X0
	VMOVDQU 32(BX)(CX*1), Y2
	VPXOR   16(BX)(CX*1), X0, X1
	VPXOR   16(BX)(CX*1), Y2, Y2
	VMOVDQU X0, (SP)(CX*1)
	VMOVDQU X1, 16(SP)(CX*1)
	VMOVDQU Y2, 32(SP)(CX*1)
	ADDQ    $64, CX
	CMPQ    CX, R8
	JB      rows
	XORL    CX, CX

	PCALIGN $32
loop:
	INDEXES(0, Y0, Y1, Y2, Y3)
	INDEXES(32, Y4, Y5, Y6, Y7)
	QUARTER(0, Y8, Y9)
	CMPQ R8, $64
	JBE  store
	LATER_QUARTER(64)
	CMPQ R8, $128
	JBE  store

	// Text often has a few bytes beyond ASCII, but none in most stretches of 64.
	VMOVDQU   (SI)(CX*1), Y10
	VPOR      32(SI)(CX*1), Y10, Y10
	VPMOVMSKB Y10, AX
	TESTL     AX, AX
	JZ        store
	LATER_QUARTER(128)
	LATER_QUARTER(192)

store:
	VMOVDQU Y8, (DI)(CX*1)
	VMOVDQU Y9, 32(DI)(CX*1)
	ADDQ    $64, CX
	CMPQ    CX, DX
	JB      loop
	VZEROUPPER
	RET

// packFlatAVX2 joins neighbouring indexes in twos, fours and eights, mostly by
// multiplying and adding. It then shifts each word of eight indexes to its bit position,
// and gathers the bytes that the words fill.
//
// Unless pairFactors is zero, the indexes have half the given width, and it first joins
// them in pairs with those two bytes as factors. That halves the rest of the work.
//
//	DI out    R8 bytes in 16 indexes    SI ranks    DX its end    Y3 carried bits
//	Y8 first    Y9 1, 1<<width    Y10 1, 1<<2width    Y11 4width
//	Y12 shift   Y13 8width-shift  Y14 gather    CX, Y15 pairFactors
TEXT ·packFlatAVX2(SB), NOSPLIT, $0-64
	MOVQ           out+0(FP), DI
	MOVQ           ranks+16(FP), SI
	MOVQ           n+24(FP), DX
	ADDQ           SI, DX
	VPBROADCASTB   first+32(FP), Y8
	VMOVDQU        Y8, (DX)          // so that the overshoot packs zeros
	VMOVDQU        Y8, 32(DX)
	MOVQ           pairFactors+56(FP), CX
	VMOVD          CX, X15
	VPBROADCASTW   X15, Y15
	MOVQ           width+40(FP), R8
	MOVL           $1, AX
	LEAL           8(R8), BX
	BTSL           BX, AX
	VMOVD          AX, X9
	VPBROADCASTW   X9, Y9
	MOVL           $1, AX
	ADDL           BX, BX
	BTSL           BX, AX
	VMOVD          AX, X10
	VPBROADCASTD   X10, Y10
	VPBROADCASTQ   width+40(FP), Y13
	VPSLLQ         $2, Y13, Y11
	VPBROADCASTQ   shift+8(FP), Y12
	VPSLLQ         $3, Y13, Y13
	VPSUBQ         Y12, Y13, Y13
	MOVQ           gather+48(FP), AX
	VBROADCASTI128 (AX), Y14
	MOVBLZX        (DI), AX
	VMOVD          AX, X3
	ADDL           R8, R8
	VPXOR          X7, X7, X7

	PCALIGN $32
loop:
	VMOVDQU      (SI), Y0
	VPSUBB       Y8, Y0, Y0
	TESTL        CX, CX
	JZ           join
	ADDQ         $32, SI
	VMOVDQU      (SI), Y1
	VPSUBB       Y8, Y1, Y1
	VPMADDUBSW   Y0, Y15, Y0
	VPMADDUBSW   Y1, Y15, Y1
	VPACKUSWB    Y1, Y0, Y0
	VPERMQ       $0xd8, Y0, Y0

join:
	VPMADDUBSW   Y0, Y9, Y0
	VPMADDWD     Y0, Y10, Y0
	VPSRLQ       $32, Y0, Y1
	VPSLLVQ      Y11, Y1, Y1
	VPBLENDD     $0xaa, Y7, Y0, Y0
	VPOR         Y1, Y0, Y0
	VPSRLVQ      Y13, Y0, Y2       // what the shift pushes out of each word
	VPERMQ       $0x93, Y2, Y2     // goes to the next
	VPBLENDD     $0x03, Y3, Y2, Y1
	VMOVDQA      Y2, Y3
	VPSLLVQ      Y12, Y0, Y0
	VPOR         Y1, Y0, Y0
	VPSHUFB      Y14, Y0, Y0
	VMOVDQU      X0, (DI)
	VEXTRACTI128 $1, Y0, (DI)(R8*1)
	LEAQ         (DI)(R8*2), DI
	ADDQ         $32, SI
	CMPQ         SI, DX
	JB           loop

	VMOVQ X3, (DI)
	VZEROUPPER
	RET

// unpackFlatAVX2 looks the indexes up in the first 16 symbols or, if symbols is nil,
// stores them as they are.
//
//	DI dst    DX its end    SI in    R8 bytes in 16 indexes    BX, Y8 symbols
//	Y9, Y10 bytes    Y11, Y12 scale    Y13 mask of an index    Y14 0xff00
TEXT ·unpackFlatAVX2(SB), NOSPLIT, $0-48
	MOVQ           dst+0(FP), DI
	MOVQ           n+8(FP), DX
	ADDQ           DI, DX
	MOVQ           in+16(FP), SI
	MOVQ           control+40(FP), AX
	VBROADCASTI128 cutControl_bytes(AX), Y9
	VBROADCASTI128 (cutControl_bytes+16)(AX), Y10
	VBROADCASTI128 cutControl_scale(AX), Y11
	VBROADCASTI128 (cutControl_scale+16)(AX), Y12
	MOVQ           width+32(FP), R8
	MOVL           $-1, AX
	BZHIL          R8, AX, AX
	VMOVD          AX, X13
	VPBROADCASTB   X13, Y13
	VPSLLW         $8, Y13, Y14
	VPSRLW         $8, Y13, Y13
	ADDL           R8, R8
	MOVQ           symbols+24(FP), BX
	TESTQ          BX, BX
	JZ             loop
	VBROADCASTI128 (BX), Y8

	PCALIGN $32
loop:
	VMOVDQU     (SI), X0
	VINSERTI128 $1, (SI)(R8*1), Y0, Y0
	VPSHUFB     Y10, Y0, Y1
	VPSHUFB     Y9, Y0, Y0
	VPMULLW     Y11, Y0, Y0
	VPMULLW     Y12, Y1, Y1
	VPSRLW      $8, Y0, Y0
	VPAND       Y13, Y0, Y0
	VPAND       Y14, Y1, Y1
	VPOR        Y1, Y0, Y0
	TESTQ       BX, BX
	JZ          store
	VPSHUFB     Y0, Y8, Y0

store:
	VMOVDQU Y0, (DI)
	LEAQ    (SI)(R8*2), SI
	ADDQ    $32, DI
	CMPQ    DI, DX
	JB      loop
	VZEROUPPER
	RET
