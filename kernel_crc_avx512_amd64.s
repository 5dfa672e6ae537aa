//go:build !purego

#include "textflag.h"

// FOLD multiplies each 16 bytes of z by the factors, which moves them further along
// the message, and adds the bytes that are there. It overwrites Z8. The truth table
// 0x96 is the XOR of three inputs.
#define FOLD(factors, z, there) \
	VPCLMULQDQ $0x00, factors, z, Z8; \
	VPCLMULQDQ $0x11, factors, z, z;  \
	VPTERNLOGQ $0x96, there, Z8, z

// SPREAD folds z with foldMatrices into z4, z5 and z7, which are that many vectors further
// on, and into the eighth. That is vector i from SI, and takes z's place. It overwrites Z8.
#define SPREAD(i, z, z4, z5, z7) \
	VGF2P8AFFINEQB $0, Z20, z, Z8; VPXORQ Z8, z4, z4; \
	VGF2P8AFFINEQB $0, Z21, z, Z8; VPXORQ Z8, z5, z5; \
	VGF2P8AFFINEQB $0, Z22, z, Z8; VPXORQ Z8, z7, z7; \
	VGF2P8AFFINEQB $0, Z23, z, z;  VPXORQ (64*i)(SI), z, z

// foldAVX512 adds the CRC's state to the first four of n bytes, and shortens them to 64
// that have the same remainder. N is a multiple of foldLen, and at least four times that.
//
//	SI src    DX bytes left    Z0-Z7 the message so far, and then only Z0-Z3
//	Z16, Z17 foldFactors    Z20-Z23 foldMatrices
TEXT ·foldAVX512(SB), NOSPLIT, $0-29
	MOVQ            src+8(FP), SI
	MOVQ            n+16(FP), DX
	VBROADCASTI32X4 ·foldFactors+0(SB), Z16
	VBROADCASTI32X4 ·foldFactors+16(SB), Z17
	MOVL            state+24(FP), AX
	VMOVD           AX, X0
	VPXORQ          (SI), Z0, Z0
	VMOVDQU64       64(SI), Z1
	VMOVDQU64       128(SI), Z2
	VMOVDQU64       192(SI), Z3
	VMOVDQU64       256(SI), Z4
	VMOVDQU64       320(SI), Z5
	VMOVDQU64       384(SI), Z6
	VMOVDQU64       448(SI), Z7
	ADDQ            $512, SI
	SUBQ            $512, DX
	CMPB            byMatrices+28(FP), $0
	JEQ             halve
	VPBROADCASTQ    ·foldMatrices+0(SB), Z20
	VPBROADCASTQ    ·foldMatrices+8(SB), Z21
	VPBROADCASTQ    ·foldMatrices+16(SB), Z22
	VPBROADCASTQ    ·foldMatrices+24(SB), Z23

	PCALIGN $64
matrices:
	SPREAD(0, Z0, Z4, Z5, Z7)
	SPREAD(1, Z1, Z5, Z6, Z0)
	SPREAD(2, Z2, Z6, Z7, Z1)
	SPREAD(3, Z3, Z7, Z0, Z2)
	SPREAD(4, Z4, Z0, Z1, Z3)
	SPREAD(5, Z5, Z1, Z2, Z4)
	SPREAD(6, Z6, Z2, Z3, Z5)
	SPREAD(7, Z7, Z3, Z4, Z6)
	ADDQ $512, SI
	SUBQ $512, DX
	CMPQ DX, $512
	JAE  matrices

halve:
	FOLD(Z16, Z0, Z4)
	FOLD(Z16, Z1, Z5)
	FOLD(Z16, Z2, Z6)
	FOLD(Z16, Z3, Z7)
	TESTQ DX, DX
	JZ    last

	PCALIGN $64
products:
	FOLD(Z16, Z0, (SI))
	FOLD(Z16, Z1, 64(SI))
	FOLD(Z16, Z2, 128(SI))
	FOLD(Z16, Z3, 192(SI))
	ADDQ $256, SI
	SUBQ $256, DX
	JNZ  products

last:
	FOLD(Z17, Z0, Z1)
	FOLD(Z17, Z0, Z2)
	FOLD(Z17, Z0, Z3)
	MOVQ      folded+0(FP), DI
	VMOVDQU64 Z0, (DI)
	VZEROUPPER
	RET
