//go:build !purego

#include "textflag.h"

// FOLD multiplies each 16 bytes of z by the factors, which moves them further along
// the message, and adds the bytes that are there. It overwrites Z4. The truth table
// 0x96 is the XOR of three inputs.
#define FOLD(factors, z, there) \
	VPCLMULQDQ $0x00, factors, z, Z4; \
	VPCLMULQDQ $0x11, factors, z, z;  \
	VPTERNLOGQ $0x96, there, Z4, z

// foldAVX512 adds the CRC's state to the first four of n bytes, and shortens them to 64
// that have the same remainder. N is a multiple of foldLen, and at least twice that.
//
//	SI src    DX its end    Z0-Z3 the message so far    Z16, Z17 foldFactors
TEXT ·foldAVX512(SB), NOSPLIT, $0-28
	MOVQ            src+8(FP), SI
	MOVQ            n+16(FP), DX
	ADDQ            SI, DX
	VBROADCASTI32X4 ·foldFactors+0(SB), Z16
	VBROADCASTI32X4 ·foldFactors+16(SB), Z17
	MOVL            state+24(FP), AX
	VMOVD           AX, X0
	VPXORQ          (SI), Z0, Z0
	VMOVDQU64       64(SI), Z1
	VMOVDQU64       128(SI), Z2
	VMOVDQU64       192(SI), Z3
	ADDQ            $256, SI

	PCALIGN $64
loop:
	FOLD(Z16, Z0, (SI))
	FOLD(Z16, Z1, 64(SI))
	FOLD(Z16, Z2, 128(SI))
	FOLD(Z16, Z3, 192(SI))
	ADDQ $256, SI
	CMPQ SI, DX
	JB   loop

	FOLD(Z17, Z0, Z1)
	FOLD(Z17, Z0, Z2)
	FOLD(Z17, Z0, Z3)
	MOVQ      folded+0(FP), DI
	VMOVDQU64 Z0, (DI)
	VZEROUPPER
	RET
