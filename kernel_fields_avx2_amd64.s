//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX2 versions of the kernels in kernel_fields.go, which has their contracts.
// A bit string comes as the address of its first byte and a shift of 0 to 7 bits.

// LOOKUP looks the indexes in Y0 and Y1 up in the row at that offset from SP+BX, and
// XORs what it finds into Y2 and Y3. It then subtracts the 16 in Y8 from the indexes, for
// the next row. An index that has gone negative finds zero. It overwrites Y4 and Y5.
#define LOOKUP(offset) \
	VBROADCASTI128 offset(SP)(BX*1), Y4; \
	VPSHUFB        Y0, Y4, Y5;           \
	VPSHUFB        Y1, Y4, Y4;           \
	VPXOR          Y5, Y2, Y2;           \
	VPXOR          Y4, Y3, Y3;           \
	VPSUBSB        Y8, Y0, Y0;           \
	VPSUBSB        Y8, Y1, Y1

// ROWS does that for the rows from offset BX to end, two at a time.
#define ROWS(label, end) \
label:             \
	LOOKUP(0);     \
	LOOKUP(16);    \
	ADDQ $32, BX;  \
	CMPQ BX, end;  \
	JB   label

// translateAVX2 rounds n up to a multiple of 64, and limit to one of 32.
//
// A shuffle reaches only one row of 16 entries, so each byte is looked up in every row
// of its half of the table. It finds an entry in its own row and in each one before, and
// zero in those after. Each row is first XORed with the one before it, so the XOR of all
// that a byte finds is its own entry.
//
//	DI dst    SI src    DX n    CX index    R8 limit    R9 the lower half's limit
//	SP the XORed rows    Y8 16    Y9 128
TEXT ·translateAVX2(SB), NOSPLIT, $256-40
	MOVQ    dst+0(FP), DI
	MOVQ    src+8(FP), SI
	MOVQ    n+16(FP), DX
	MOVQ    table+24(FP), R10
	MOVQ    limit+32(FP), R8
	ADDQ    $31, R8
	ANDQ    $-32, R8
	MOVL    $128, R9
	CMPQ    R8, R9
	CMOVQLT R8, R9
	XORL    BX, BX
	XORL    CX, CX

	MOVL         $16, AX
	VMOVD        AX, X8
	VPBROADCASTB X8, Y8
	VPSLLD       $3, Y8, Y9

half:
	VPXOR X1, X1, X1

row:
	VPXOR   (R10)(BX*1), X1, X0
	VMOVDQU (R10)(BX*1), X1
	VMOVDQU X0, (SP)(BX*1)
	ADDQ    $16, BX
	CMPQ    BX, R8
	JAE     loop
	CMPQ    BX, $128
	JE      half
	JMP     row

	PCALIGN $32
loop:
	VMOVDQU (SI)(CX*1), Y0
	VMOVDQU 32(SI)(CX*1), Y1
	VPXOR   X2, X2, X2
	VPXOR   X3, X3, X3
	XORL    BX, BX
	ROWS(lower, R9)
	CMPQ    BX, R8
	JAE     store
	VPXOR   (SI)(CX*1), Y9, Y0
	VPXOR   32(SI)(CX*1), Y9, Y1
	ROWS(upper, R8)

store:
	VMOVDQU Y2, (DI)(CX*1)
	VMOVDQU Y3, 32(DI)(CX*1)
	ADDQ    $64, CX
	CMPQ    CX, DX
	JB      loop
	VZEROUPPER
	RET

// packFieldsAVX2 joins neighbouring fields in twos, fours and eights, mostly by
// multiplying and adding. It then shifts each word of eight fields to its bit position,
// and gathers the bytes that the words fill.
//
//	DI out    R8 bytes in 16 fields    SI ranks    DX its end    Y3 carried bits
//	Y8 first    Y9 1, 1<<width    Y10 1, 1<<2width    Y11 4width
//	Y12 shift   Y13 8width-shift  Y14 gather
TEXT ·packFieldsAVX2(SB), NOSPLIT, $0-56
	MOVQ           out+0(FP), DI
	MOVQ           ranks+16(FP), SI
	MOVQ           n+24(FP), DX
	ADDQ           SI, DX
	VPBROADCASTB   first+32(FP), Y8
	VMOVDQU        Y8, (DX)          // so that the overshoot packs zeros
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

// unpackFieldsAVX2 looks the fields up in the first 16 symbols or, if symbols is nil,
// stores them as they are.
//
//	DI dst    DX its end    SI in    R8 bytes in 16 fields    BX, Y8 symbols
//	Y9, Y10 bytes    Y11, Y12 scale    Y13 mask of a field    Y14 0xff00
TEXT ·unpackFieldsAVX2(SB), NOSPLIT, $0-48
	MOVQ           dst+0(FP), DI
	MOVQ           n+8(FP), DX
	ADDQ           DI, DX
	MOVQ           in+16(FP), SI
	MOVQ           control+40(FP), AX
	VBROADCASTI128 fieldControl_bytes(AX), Y9
	VBROADCASTI128 (fieldControl_bytes+16)(AX), Y10
	VBROADCASTI128 fieldControl_scale(AX), Y11
	VBROADCASTI128 (fieldControl_scale+16)(AX), Y12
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
