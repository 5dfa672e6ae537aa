//go:build !purego

#include "textflag.h"

// FOLD multiplies each 16 bytes of y by the factors, which moves them further along the
// message, and adds the bytes that are there. It overwrites Y8.
#define FOLD(factors, y, there) \
	VPCLMULQDQ $0x00, factors, y, Y8; \
	VPCLMULQDQ $0x11, factors, y, y;  \
	VPXOR      there, Y8, Y8;         \
	VPXOR      Y8, y, y

// foldAVX2 is foldAVX512 without the matrices, on vectors of half the length. It needs
// VPCLMULQDQ.
//
//	SI src    DX its end    Y0-Y7 the message so far    Y9, Y10 foldFactors
TEXT ·foldAVX2(SB), NOSPLIT, $0-28
	MOVQ           src+8(FP), SI
	MOVQ           n+16(FP), DX
	ADDQ           SI, DX
	VBROADCASTI128 ·foldFactors+0(SB), Y9
	VBROADCASTI128 ·foldFactors+16(SB), Y10
	MOVL           state+24(FP), AX
	VMOVD          AX, X0
	VPXOR          (SI), Y0, Y0
	VMOVDQU        32(SI), Y1
	VMOVDQU        64(SI), Y2
	VMOVDQU        96(SI), Y3
	VMOVDQU        128(SI), Y4
	VMOVDQU        160(SI), Y5
	VMOVDQU        192(SI), Y6
	VMOVDQU        224(SI), Y7
	ADDQ           $256, SI

	PCALIGN $32
loop:
	FOLD(Y9, Y0, (SI))
	FOLD(Y9, Y1, 32(SI))
	FOLD(Y9, Y2, 64(SI))
	FOLD(Y9, Y3, 96(SI))
	FOLD(Y9, Y4, 128(SI))
	FOLD(Y9, Y5, 160(SI))
	FOLD(Y9, Y6, 192(SI))
	FOLD(Y9, Y7, 224(SI))
	ADDQ $256, SI
	CMPQ SI, DX
	JB   loop

	FOLD(Y10, Y0, Y2)
	FOLD(Y10, Y1, Y3)
	FOLD(Y10, Y0, Y4)
	FOLD(Y10, Y1, Y5)
	FOLD(Y10, Y0, Y6)
	FOLD(Y10, Y1, Y7)
	MOVQ    folded+0(FP), DI
	VMOVDQU Y0, (DI)
	VMOVDQU Y1, 32(DI)
	VZEROUPPER
	RET

// cpuid returns two of the registers that CPUID gives for a leaf.
TEXT ·cpuid(SB), NOSPLIT, $0-16
	MOVL leaf+0(FP), AX
	XORL CX, CX
	CPUID
	MOVL BX, ebx+8(FP)
	MOVL CX, ecx+12(FP)
	RET
