//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX-512 kernels for the pivoted order. Their contracts are in kernels.go, and
// each step takes 64 symbols. Bit strings come as the address of a byte and a shift
// of 0 to 7.
//
// Zero-masking VPCOMPRESSB and VPEXPANDB wait for their destination on some CPUs,
// and compressing to memory is slow on others. So the kernels merge-mask, into
// their source or into a register that they have just cleared.

// translateAVX512 takes a positive multiple of 64 bytes.
//
//	DI dst    SI src    DX n    AX index    Z16-Z19 table
TEXT ·translateAVX512(SB), NOSPLIT, $0-32
	MOVQ      dst+0(FP), DI
	MOVQ      src+8(FP), SI
	MOVQ      n+16(FP), DX
	MOVQ      table+24(FP), AX
	VMOVDQU64 (AX), Z16
	VMOVDQU64 64(AX), Z17
	VMOVDQU64 128(AX), Z18
	VMOVDQU64 192(AX), Z19
	XORL      AX, AX

	PCALIGN $64
loop:
	VMOVDQU64 (SI)(AX*1), Z0
	VPMOVB2M  Z0, K1
	KNOTQ     K1, K2
	VPERMI2B  Z17, Z16, K2, Z0 // the bytes under 128
	VPERMI2B  Z19, Z18, K1, Z0 // and the others, which that left alone
	VMOVDQU64 Z0, (DI)(AX*1)
	ADDQ      $64, AX
	CMPQ      AX, DX
	JB        loop
	VZEROUPPER
	RET

// START_INDEX turns DX from a number of symbols into an index, which counts the bytes
// of their bitmap up to zero. To match, it moves three pointers past their ends: those
// to the bitmap, to the symbols, and to the left ones, which is R8.
#define START_INDEX(bitmap, symbols) \
	ADDQ $63, DX;                  \
	SHRQ $6, DX;                   \
	SHLQ $3, DX;                   \
	ADDQ DX, bitmap;               \
	LEAQ (symbols)(DX*8), symbols; \
	LEAQ (R8)(DX*8), R8;           \
	NEGQ DX

// partitionAVX512 compresses each step's ranks twice, once for each side.
//
//	DI out      CX shift    R11 63-shift    R10 bits carried to the next word
//	SI ranks    DX index    R8 left, less the ones so far    R9 next right    Z30 threshold
TEXT ·partitionAVX512(SB), NOSPLIT, $0-56
	MOVQ         out+0(FP), DI
	MOVQ         shift+8(FP), CX
	MOVQ         ranks+16(FP), SI
	MOVQ         right+24(FP), R9
	MOVQ         n+32(FP), DX
	VPBROADCASTB threshold+40(FP), Z30
	MOVQ         SI, R8
	MOVL         $63, R11
	SUBL         CX, R11
	MOVBLZX      (DI), R10
	VPXOR        X0, X0, X0
	VMOVDQU64    Z0, (SI)(DX*1) // the overshoot goes left, and writes zeros
	START_INDEX(DI, SI)

	PCALIGN $64
loop:
	VMOVDQU64   (SI)(DX*8), Z0
	VPCMPUB     $5, Z30, Z0, K1 // at least threshold
	KNOTQ       K1, K2
	KMOVQ       K1, AX
	VPXOR       X1, X1, X1
	VPCOMPRESSB Z0, K1, Z1
	VPCOMPRESSB Z0, K2, Z0
	VMOVDQU64   Z1, (R9)
	VMOVDQU64   Z0, (R8)(DX*8)
	POPCNTQ     AX, BX
	ADDQ        BX, R9
	SUBQ        BX, R8

	SHLXQ CX, AX, BX
	ORQ   R10, BX
	MOVQ  BX, (DI)(DX*1)
	SHRQ  $1, AX
	SHRXQ R11, AX, R10
	ADDQ  $8, DX
	JNZ   loop

	MOVB R10, (DI)
	SUBQ right+24(FP), R9
	MOVQ R9, ones+48(FP)
	VZEROUPPER
	RET

// packAVX512 joins the fields in twos, fours and eights, shifts each word of eight,
// and gathers the bytes that the words fill.
//
//	DI out    R8 bytes a step    SI ranks    DX its end    Z3 last step's carries
//	Z16 first     Z17 1, 1<<width    Z18 1, 1<<2width    Z19 32-4width
//	Z20 mask of four fields    Z21 shift    Z22 8width-shift    Z23 gather
TEXT ·packAVX512(SB), NOSPLIT, $0-56
	MOVQ         out+0(FP), DI
	MOVQ         ranks+16(FP), SI
	MOVQ         n+24(FP), DX
	ADDQ         SI, DX
	VPBROADCASTB first+32(FP), Z16
	VMOVDQU64    Z16, (DX)         // the overshoot writes zeros
	MOVQ         width+40(FP), CX
	MOVL         $1, AX
	LEAL         8(CX), BX
	BTSL         BX, AX
	VPBROADCASTW AX, Z17
	MOVL         $1, AX
	ADDL         BX, BX
	BTSL         BX, AX
	VPBROADCASTD AX, Z18
	SHLL         $2, CX
	MOVL         $32, AX
	SUBL         CX, AX
	VPBROADCASTQ AX, Z19
	MOVL         $-1, AX
	BZHIL        CX, AX, AX
	VPBROADCASTQ AX, Z20
	VPBROADCASTQ shift+8(FP), Z21
	LEAL         (CX)(CX*1), R8
	VPBROADCASTQ R8, Z22
	VPSUBQ       Z21, Z22, Z22
	MOVQ         gather+48(FP), AX
	VMOVDQU64    (AX), Z23
	MOVBLZX      (DI), AX
	VPBROADCASTQ AX, Z3

	PCALIGN $64
loop:
	VMOVDQU64  (SI), Z0
	VPSUBB     Z16, Z0, Z0
	VPMADDUBSW Z0, Z17, Z0
	VPMADDWD   Z0, Z18, Z0
	VPSRLVQ    Z19, Z0, Z1
	VPTERNLOGQ $0xe4, Z20, Z1, Z0 // Z0 within the mask, Z1 outside it
	VPSRLVQ    Z22, Z0, Z2        // what the shift pushes out of each word
	VALIGNQ    $7, Z3, Z2, Z1     // goes to the next
	VMOVDQA64  Z2, Z3
	VPSLLVQ    Z21, Z0, Z0
	VPORQ      Z1, Z0, Z0
	VPERMB     Z0, Z23, Z0
	VMOVDQU64  Z0, (DI)
	ADDQ       R8, DI
	ADDQ       $64, SI
	CMPQ       SI, DX
	JB         loop

	VALIGNQ $7, Z3, Z3, Z3
	VMOVQ   X3, (DI)
	VZEROUPPER
	RET

// countOnesAVX512 takes a positive multiple of 64 bytes.
//
//	SI in    DX bytes left    Z0 sums
TEXT ·countOnesAVX512(SB), NOSPLIT, $0-24
	MOVQ  in+0(FP), SI
	MOVQ  n+8(FP), DX
	VPXOR X0, X0, X0

loop:
	VPOPCNTQ (SI), Z1
	VPADDQ   Z1, Z0, Z0
	ADDQ     $64, SI
	SUBQ     $64, DX
	JG       loop

	VEXTRACTI64X4 $1, Z0, Y1
	VPADDQ        Y1, Y0, Y0
	VEXTRACTI128  $1, Y0, X1
	VPADDQ        X1, X0, X0
	VPSRLDQ       $8, X0, X1
	VPADDQ        X1, X0, X0
	VMOVQ         X0, ones+16(FP)
	VZEROUPPER
	RET

// Both merges use these registers, and return the ones of all their steps.
//
//	DI dst    SI in    DX index    R11 8-shift    CX 56+shift    R10 bits carried
//	R9 next right    R8 left, less the ones so far    Z30 leaf
#define START_MERGE \
	MOVBLZX (SI), R10; \
	SHRL    CX, R10;   \
	MOVL    $8, R11;   \
	SUBL    CX, R11;   \
	ADDL    $56, CX;   \
	START_INDEX(SI, DI)

// BITMAP loads the next 64 bits into K1, and the number of ones into AX.
#define BITMAP \
	MOVQ    1(SI)(DX*1), BX; \
	SHLXQ   R11, BX, AX;     \
	ORQ     R10, AX;         \
	SHRXQ   CX, BX, R10;     \
	KMOVQ   AX, K1;          \
	POPCNTQ AX, AX

// EXPAND_RIGHT puts the right bytes among the left ones in Z0, and stores them.
#define EXPAND_RIGHT \
	VMOVDQU64 (R9), Z2;       \
	VPEXPANDB Z2, K1, Z0;     \
	VMOVDQU64 Z0, (DI)(DX*8); \
	ADDQ      AX, R9

TEXT ·mergeAVX512(SB), NOSPLIT, $0-56
	MOVQ dst+0(FP), DI
	MOVQ n+8(FP), DX
	MOVQ in+16(FP), SI
	MOVQ shift+24(FP), CX
	MOVQ left+32(FP), R8
	MOVQ right+40(FP), R9
	START_MERGE

	PCALIGN $64
loop:
	BITMAP
	KNOTQ     K1, K2
	VMOVDQU64 (R8)(DX*8), Z0
	VPEXPANDB Z0, K2, Z0
	SUBQ      AX, R8
	EXPAND_RIGHT
	ADDQ      $8, DX
	JNZ       loop

	SUBQ right+40(FP), R9
	MOVQ R9, ones+48(FP)
	VZEROUPPER
	RET

TEXT ·mergeLeafAVX512(SB), NOSPLIT, $0-56
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), DX
	MOVQ         in+16(FP), SI
	MOVQ         shift+24(FP), CX
	VPBROADCASTB leaf+32(FP), Z30
	MOVQ         right+40(FP), R9
	START_MERGE

	PCALIGN $64
loop:
	BITMAP
	VMOVDQA64 Z30, Z0
	EXPAND_RIGHT
	ADDQ      $8, DX
	JNZ       loop

	SUBQ right+40(FP), R9
	MOVQ R9, ones+48(FP)
	VZEROUPPER
	RET

// unpackAVX512 spreads eight fields to each word, shifts each field to its own byte,
// and looks it up.
//
//	DI dst    DX its end    SI in    R8 bytes a step    Z16, Z17 symbols
//	Z18 spread    Z19 each field's first bit    Z20 mask of one field
TEXT ·unpackAVX512(SB), NOSPLIT, $0-56
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), DX
	ADDQ         DI, DX
	MOVQ         in+16(FP), SI
	MOVQ         symbols+32(FP), AX
	VMOVDQU64    (AX), Z16
	VMOVDQU64    64(AX), Z17
	MOVQ         control+48(FP), AX
	VMOVDQU64    wideControl_spread(AX), Z18
	MOVQ         shift+24(FP), CX
	VPBROADCASTB CX, Z19
	VPADDB       wideControl_fields(AX), Z19, Z19
	MOVQ         width+40(FP), R8
	MOVL         $-1, AX
	BZHIL        R8, AX, AX
	VPBROADCASTB AX, Z20
	SHLL         $3, R8

	PCALIGN $64
loop:
	VPERMB         (SI), Z18, Z0
	VPMULTISHIFTQB Z0, Z19, Z0
	VPANDQ         Z20, Z0, Z0
	VPERMI2B       Z17, Z16, Z0
	VMOVDQU64      Z0, (DI)
	ADDQ           R8, SI
	ADDQ           $64, DI
	CMPQ           DI, DX
	JB             loop
	VZEROUPPER
	RET
