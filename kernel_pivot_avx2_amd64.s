//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX2 kernels for the pivoted order. Their contracts are in kernels.go. Bit
// strings come as the address of a byte and a shift of 0 to 7.

// LOOKUP looks Y0 and Y1 up in one row, XORs what it finds into Y2 and Y3, and moves
// them on to the next row. An index that has gone negative finds zero.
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

// translateAVX2 rounds n up to a multiple of 64, and limit to one of 32. A shuffle
// reaches one row of 16 entries, and a byte finds an entry in its own row and in
// each one before it in its half of the table. So each row is first XORed with the
// one before, and all but the byte's own entry cancel.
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

// ROW makes r the table offset for the bitmap byte at that bit of AX.
#define ROW(bit, r) \
	RORXQ $((bit-4)&63), AX, r; \
	ANDL  $0xff0, r

// COMPARE32 makes r the bitmap of the 32 ranks at that offset.
#define COMPARE32(offset, r) \
	VMOVDQU   (offset)(SI), Y0; \
	VPMAXUB   Y8, Y0, Y1;       \
	VPCMPEQB  Y1, Y0, Y0;       \
	VPMOVMSKB Y0, r

// COMPARE makes BX the bitmap of 64.
#define COMPARE(offset) \
	COMPARE32(offset, BX);     \
	COMPARE32(offset+32, R12); \
	SHLQ $32, R12;             \
	ORQ  R12, BX

// ARRANGE loads 16 ranks into x, the left ones from its front and the right ones from
// its back. Their offset is also that of their bits in AX.
#define ARRANGE(offset, x) \
	ROW(offset, R12);                     \
	ROW(offset+8, R13);                   \
	VMOVDQU (R11)(R12*1), X0;             \
	POPCNTL R12, R12;                     \
	ADDL    R12, R13;                     \
	VPOR    (257*16)(R11)(R13*1), X0, X0; \
	VMOVDQU offset(SI), x;                \
	VPSHUFB X0, x, x

// STORE_RIGHT stores x back to front.
#define STORE_RIGHT(x, address) \
	VPSHUFB X9, x, X0; \
	VMOVDQU X0, address

// partitionAVX2 takes 64 ranks a step. It compares a step ahead, which hides the wait
// for the controls, and keeps each side's stores together, which lets them combine.
//
//	DI out    CX shift    R15 63-shift    R10 bits carried to the next word
//	SI ranks  DX its end  R8 next left    R9 next right    R11 partitionControls
//	AX bitmap    BX the next    R12-R14 ones in 16, 32, 48    Y8 threshold    X9 reversal
TEXT ·partitionAVX2(SB), NOSPLIT, $0-56
	LEAQ         ·partitionControls(SB), R11
	VMOVDQU      reversal<>(SB), X9
	MOVQ         out+0(FP), DI
	MOVQ         shift+8(FP), CX
	MOVQ         ranks+16(FP), SI
	MOVQ         right+24(FP), R9
	MOVQ         n+32(FP), DX
	VPBROADCASTB threshold+40(FP), Y8
	ADDQ         SI, DX
	MOVQ         SI, R8
	MOVL         $63, R15
	SUBL         CX, R15
	MOVBLZX      (DI), R10
	VPXOR        X0, X0, X0
	VMOVDQU      Y0, (DX)                    // the overshoot goes left, and writes zeros
	VMOVDQU      Y0, 32(DX)
	COMPARE(0)

	PCALIGN $32
loop:
	MOVQ BX, AX
	COMPARE(64)
	ARRANGE(0, X4)
	ARRANGE(16, X5)
	ARRANGE(32, X6)
	ARRANGE(48, X7)

	MOVWLZX AX, R12
	POPCNTL R12, R12
	POPCNTL AX, R13
	MOVQ    AX, R14
	SHLQ    $16, R14
	POPCNTQ R14, R14
	STORE_RIGHT(X4, (R9))
	STORE_RIGHT(X5, (R9)(R12*1))
	STORE_RIGHT(X6, (R9)(R13*1))
	STORE_RIGHT(X7, (R9)(R14*1))
	NEGQ    R12
	NEGQ    R13
	NEGQ    R14
	VMOVDQU X4, (R8)
	VMOVDQU X5, 16(R8)(R12*1)
	VMOVDQU X6, 32(R8)(R13*1)
	VMOVDQU X7, 48(R8)(R14*1)
	POPCNTQ AX, R12
	ADDQ    R12, R9
	ADDQ    $64, R8
	SUBQ    R12, R8

	SHLXQ CX, AX, R12
	ORQ   R10, R12
	MOVQ  R12, (DI)
	SHRQ  $1, AX
	SHRXQ R15, AX, R10
	ADDQ  $8, DI
	ADDQ  $64, SI
	CMPQ  SI, DX
	JB    loop

	MOVB R10, (DI)
	SUBQ right+24(FP), R9
	MOVQ R9, ones+48(FP)
	VZEROUPPER
	RET

DATA  reversal<>+0(SB)/8, $0x08090a0b0c0d0e0f
DATA  reversal<>+8(SB)/8, $0x0001020304050607
GLOBL reversal<>(SB), RODATA|NOPTR, $16

// packAVX2 joins the fields in twos, fours and eights, shifts each word of eight,
// and gathers the bytes that the words fill.
//
//	DI out    R8 bytes a half step    SI ranks    DX its end    Y3 last step's carries
//	Y8 first    Y9 1, 1<<width    Y10 1, 1<<2width    Y11 4width
//	Y12 shift   Y13 8width-shift  Y14 gather
TEXT ·packAVX2(SB), NOSPLIT, $0-56
	MOVQ           out+0(FP), DI
	MOVQ           ranks+16(FP), SI
	MOVQ           n+24(FP), DX
	ADDQ           SI, DX
	VPBROADCASTB   first+32(FP), Y8
	VMOVDQU        Y8, (DX)          // the overshoot writes zeros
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

// countOnesAVX2 takes a positive multiple of 64 bytes.
//
//	SI in    DX bytes left    AX ones
TEXT ·countOnesAVX2(SB), NOSPLIT, $0-24
	MOVQ in+0(FP), SI
	MOVQ n+8(FP), DX
	XORL AX, AX

loop:
	POPCNTQ (SI), R8
	POPCNTQ 8(SI), R9
	POPCNTQ 16(SI), R10
	POPCNTQ 24(SI), R11
	ADDQ    R9, R8
	ADDQ    R11, R10
	ADDQ    R8, AX
	ADDQ    R10, AX
	ADDQ    $32, SI
	SUBQ    $32, DX
	JG      loop

	MOVQ AX, ones+16(FP)
	RET

// Both merges take two halves of 32 symbols a step, use these registers, and return
// the ones of all their steps.
//
//	DI dst    DX its end    SI in    CX shift    R11 mergeControls
//	R9 next right    R8 next left    Y8 all ones, or leaf

// PLACE_RIGHT makes Y0 the shuffle control for the 32 bits at that offset, Y1 the right
// bytes in their places, AX the number of ones, and BX the number in the first 16.
#define PLACE_RIGHT(offset) \
	SHRXQ       CX, (offset/8)(SI), AX;       \
	ROW(0, R12);                              \
	ROW(8, R13);                              \
	VMOVDQU     (R11)(R12*1), X0;             \
	VMOVDQU     4096(R11)(R13*1), X1;         \
	ROW(16, R12);                             \
	ROW(24, R13);                             \
	VINSERTI128 $1, (R11)(R12*1), Y0, Y0;     \
	VINSERTI128 $1, 4096(R11)(R13*1), Y1, Y1; \
	VPADDB      Y1, Y0, Y0;                   \
	MOVWLZX     AX, BX;                       \
	POPCNTL     BX, BX;                       \
	POPCNTL     AX, AX;                       \
	VMOVDQU     (R9), X1;                     \
	VINSERTI128 $1, (R9)(BX*1), Y1, Y1;       \
	VPSHUFB     Y0, Y1, Y1;                   \
	ADDQ        AX, R9

#define MERGE(offset) \
	PLACE_RIGHT(offset);                           \
	NEGQ        BX;                                \
	VMOVDQU     offset(R8), X2;                    \
	VINSERTI128 $1, (offset+16)(R8)(BX*1), Y2, Y2; \
	SUBQ        AX, R8;                            \
	VPXOR       Y8, Y0, Y0;                        \
	VPSHUFB     Y0, Y2, Y2;                        \
	VPOR        Y2, Y1, Y1;                        \
	VMOVDQU     Y1, offset(DI)

#define MERGE_LEAF(offset) \
	PLACE_RIGHT(offset);      \
	VPBLENDVB Y0, Y8, Y1, Y1; \
	VMOVDQU   Y1, offset(DI)

TEXT ·mergeAVX2(SB), NOSPLIT, $0-56
	MOVQ     dst+0(FP), DI
	MOVQ     n+8(FP), DX
	MOVQ     in+16(FP), SI
	MOVQ     shift+24(FP), CX
	MOVQ     left+32(FP), R8
	MOVQ     right+40(FP), R9
	ADDQ     DI, DX
	LEAQ     ·mergeControls(SB), R11
	VPCMPEQB Y8, Y8, Y8

	PCALIGN $32
loop:
	MERGE(0)
	MERGE(32)
	ADDQ $8, SI
	ADDQ $64, R8
	ADDQ $64, DI
	CMPQ DI, DX
	JB   loop

	SUBQ right+40(FP), R9
	MOVQ R9, ones+48(FP)
	VZEROUPPER
	RET

TEXT ·mergeLeafAVX2(SB), NOSPLIT, $0-56
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), DX
	MOVQ         in+16(FP), SI
	MOVQ         shift+24(FP), CX
	VPBROADCASTB leaf+32(FP), Y8
	MOVQ         right+40(FP), R9
	ADDQ         DI, DX
	LEAQ         ·mergeControls(SB), R11

	PCALIGN $32
loop:
	MERGE_LEAF(0)
	MERGE_LEAF(32)
	ADDQ $8, SI
	ADDQ $64, DI
	CMPQ DI, DX
	JB   loop

	SUBQ right+40(FP), R9
	MOVQ R9, ones+48(FP)
	VZEROUPPER
	RET

// unpackAVX2 looks the fields up in the first 16 symbols or, if symbols is nil,
// stores them as they are.
//
//	DI dst    DX its end    SI in    R8 bytes a half step    BX, Y8 symbols
//	Y9, Y10 bytes    Y11, Y12 scale    Y13 mask of a field    Y14 0xff00
TEXT ·unpackAVX2(SB), NOSPLIT, $0-48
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
