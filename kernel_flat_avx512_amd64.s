//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX-512 versions of the kernels in kernel_flat.go, which has their contracts.
// A bit string comes as the address of its first byte and a shift of 0 to 7 bits.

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

// packFlatAVX512 joins neighbouring indexes in twos, fours and eights, mostly by
// multiplying and adding. It then shifts each word of eight indexes to its bit position,
// and gathers the bytes that the words fill.
//
//	DI out    R8 bytes in 64 indexes    SI ranks    DX its end    Z3 carried bits
//	Z16 first     Z17 1, 1<<width    Z18 1, 1<<2width    Z19 32-4width
//	Z20 mask of four indexes    Z21 shift    Z22 8width-shift    Z23 gather
TEXT ·packFlatAVX512(SB), NOSPLIT, $0-56
	MOVQ         out+0(FP), DI
	MOVQ         ranks+16(FP), SI
	MOVQ         n+24(FP), DX
	ADDQ         SI, DX
	VPBROADCASTB first+32(FP), Z16
	VMOVDQU64    Z16, (DX)         // so that the overshoot packs zeros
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
	VPTERNLOGQ $0xe4, Z20, Z1, Z0 // the truth table of Z0&Z20 | Z1&^Z20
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

// unpackFlatAVX512 spreads eight indexes to each word, shifts each index to its own byte,
// and looks it up.
//
//	DI dst    DX its end    SI in    R8 bytes in 64 indexes    Z16, Z17 symbols
//	Z18 spread    Z19 each index's first bit    Z20 mask of one index
TEXT ·unpackFlatAVX512(SB), NOSPLIT, $0-56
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
	VPADDB       wideControl_starts(AX), Z19, Z19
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
