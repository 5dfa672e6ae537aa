//go:build !purego

#include "textflag.h"

// The amd64 versions of foldCRC in kernel_crc.go, which has its contract: AVX-512, and then
// AVX2. Last comes cpuid, which helps to choose between their methods.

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

// FOLD256 multiplies each 16 bytes of y by the factors, which moves them further along the
// message, and adds the bytes that are there. It overwrites Y8.
#define FOLD256(factors, y, there) \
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
	FOLD256(Y9, Y0, (SI))
	FOLD256(Y9, Y1, 32(SI))
	FOLD256(Y9, Y2, 64(SI))
	FOLD256(Y9, Y3, 96(SI))
	FOLD256(Y9, Y4, 128(SI))
	FOLD256(Y9, Y5, 160(SI))
	FOLD256(Y9, Y6, 192(SI))
	FOLD256(Y9, Y7, 224(SI))
	ADDQ $256, SI
	CMPQ SI, DX
	JB   loop

	FOLD256(Y10, Y0, Y2)
	FOLD256(Y10, Y1, Y3)
	FOLD256(Y10, Y0, Y4)
	FOLD256(Y10, Y1, Y5)
	FOLD256(Y10, Y0, Y6)
	FOLD256(Y10, Y1, Y7)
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
