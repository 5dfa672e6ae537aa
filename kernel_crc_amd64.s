//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The amd64 versions of updateCRC in kernel_crc.go, which has its contract: AVX-512, and then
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
	VBROADCASTI32X4 ·foldFactors+32(SB), Z17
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

// FOLD_VEX is FOLD for vectors of 16 or 32 bytes. It overwrites the vector t.
#define FOLD_VEX(factors, v, there, t) \
	VPCLMULQDQ $0x00, factors, v, t; \
	VPCLMULQDQ $0x11, factors, v, v; \
	VPXOR      there, t, t;          \
	VPXOR      t, v, v

// FOLD64 folds X0 to X3 onto the next 64 bytes.
#define FOLD64 \
	FOLD_VEX(X10, X0, (SI), X8);   \
	FOLD_VEX(X10, X1, 16(SI), X8); \
	FOLD_VEX(X10, X2, 32(SI), X8); \
	FOLD_VEX(X10, X3, 48(SI), X8); \
	ADDQ $64, SI

// crcAVX2 returns the CRC's state after n more bytes, which are at least 64. It needs PCLMULQDQ,
// and VPCLMULQDQ if wide is set.
//
//	SI src    DX bytes left    X0-X3 or Y0-Y3 the message so far    Y9, Y10 foldFactors for 128 and 64
TEXT ·crcAVX2(SB), NOSPLIT, $128-36
	MOVL           state+0(FP), AX
	MOVQ           src+8(FP), SI
	MOVQ           n+16(FP), DX
	VBROADCASTI128 ·foldFactors+32(SB), Y10

	// Zeros before a message do not change its remainder, so pad it to a multiple of 64 bytes there.
	MOVL    DX, CX
	ANDL    $63, CX
	VPXOR   X2, X2, X2
	VMOVD   AX, X0
	VPXOR   (SI), Y0, Y0
	VMOVDQU 32(SI), Y1
	VMOVDQU Y2, (SP)
	VMOVDQU Y2, 32(SP)
	VMOVDQU Y0, 64(SP)
	VMOVDQU Y1, 96(SP)
	VMOVDQU (SP)(CX*1), X0
	VMOVDQU 16(SP)(CX*1), X1
	VMOVDQU 32(SP)(CX*1), X2
	VMOVDQU 48(SP)(CX*1), X3
	ADDQ    CX, SI
	SUBQ    CX, DX
	FOLD64

	// If those 64 had fewer than four of the message's bytes, the rest of the state is still to add.
	MOVL    $4, BX
	CMPL    CX, BX
	CMOVLHI BX, CX
	SHLL    $3, CX
	SHRXQ   CX, AX, AX
	VMOVD   AX, X8
	VPXOR   X8, X0, X0
	SUBQ    $64, DX

	CMPB           wide+24(FP), $0
	JEQ            narrow
	CMPQ           DX, $192
	JB             narrow
	VBROADCASTI128 ·foldFactors+16(SB), Y9
	VINSERTI128    $1, X1, Y0, Y0
	VINSERTI128    $1, X3, Y2, Y1
	VMOVDQU        (SI), Y2
	VMOVDQU        32(SI), Y3
	ADDQ           $64, SI
	SUBQ           $64, DX

	PCALIGN $32
by128:
	FOLD_VEX(Y9, Y0, (SI), Y8)
	FOLD_VEX(Y9, Y1, 32(SI), Y8)
	FOLD_VEX(Y9, Y2, 64(SI), Y8)
	FOLD_VEX(Y9, Y3, 96(SI), Y8)
	ADDQ $128, SI
	SUBQ $128, DX
	CMPQ DX, $128
	JAE  by128

	FOLD_VEX(Y10, Y0, Y2, Y8)
	FOLD_VEX(Y10, Y1, Y3, Y8)
	VMOVDQA      X1, X2
	VEXTRACTI128 $1, Y1, X3
	VEXTRACTI128 $1, Y0, X1

narrow:
	TESTQ DX, DX
	JZ    reduce

	PCALIGN $32
by64:
	FOLD64
	SUBQ $64, DX
	JNZ  by64

reduce:
	VMOVDQU ·foldFactors+48(SB), X9
	VMOVDQU ·foldFactors+64(SB), X10
	FOLD_VEX(X9, X0, X2, X8)
	FOLD_VEX(X9, X1, X3, X8)
	FOLD_VEX(X10, X0, X1, X8)

	// Fold 16 bytes to 12, and those to 8.
	LEAQ       ·ieeeReduction(SB), BX
	VPCLMULQDQ $0x10, X10, X0, X1
	VPSRLDQ    $8, X0, X0
	VPXOR      X1, X0, X0
	VPAND      crcReduction_low32(BX), X0, X1
	VPCLMULQDQ $0x00, crcReduction_fold(BX), X1, X1
	VPSRLDQ    $4, X0, X0
	VPXOR      X1, X0, X0

	// Take off the quotient times the polynomial.
	VPCLMULQDQ $0x00, crcReduction_reciprocal(BX), X0, X1
	VPAND      crcReduction_low32(BX), X1, X1
	VPCLMULQDQ $0x00, crcReduction_polynomial(BX), X1, X1
	VPXOR      X1, X0, X0
	VPEXTRD    $1, X0, AX
	MOVL       AX, ret+32(FP)
	VZEROUPPER
	RET

// foldStridesAVX2 and foldStridesWideAVX2 add the CRC's state to the first four of n+64 bytes, and shorten
// them to 64 that have the same remainder. N is a positive multiple of strideLen, whose comment has the method.
//
//	DI folded    AX state    SI src    DX bytes left    CX vectors left in a stretch    Y4, Y5 the next vector
//	X0-X3, or Y0 and Y1, what the message so far adds to that    Y9 dropFactors    Y10 foldFactors for 64

// TAKE adds the dropped vector that lies that many before the next.
#define TAKE(vectors) \
	VPXOR (-64*vectors)(SI), Y4, Y4; \
	VPXOR (32-64*vectors)(SI), Y5, Y5

// STRETCH folds that many vectors, which take in dropped ones from the same distances.
#define STRETCH(loop, vectors, takes, advance) \
	MOVL    $vectors, CX; \
loop:                     \
	VMOVDQU (SI), Y4;     \
	VMOVDQU 32(SI), Y5;   \
	takes;                \
	advance(X10, Y10);    \
	ADDQ    $64, SI;      \
	DECL    CX;           \
	JNZ     loop

// STRIDES is the body of both versions. Advance adds Y4 and Y5 to the message, and moves it on.
#define STRIDES(advance) \
	VMOVD          AX, X0;                                        \
	VPXOR          X1, X1, X1;                                    \
	VPXOR          X2, X2, X2;                                    \
	VPXOR          X3, X3, X3;                                    \
	VBROADCASTI128 ·dropFactors(SB), Y9;                          \
	VBROADCASTI128 ·foldFactors+32(SB), Y10;                      \
stride:                                                           \
	VPXOR          X4, X4, X4;                                    \
	VPXOR          X5, X5, X5;                                    \
	advance(X9, Y9);                                              \
	ADDQ           $const_droppedLen, SI;                         \
	STRETCH(from145, 38, TAKE(145), advance);                       \
	STRETCH(from183, 28, TAKE(145); TAKE(183), advance);            \
	STRETCH(from211, 79, TAKE(145); TAKE(183); TAKE(211), advance); \
	STRETCH(from290, 10, TAKE(183); TAKE(211), advance);            \
	STRETCH(from300, 28, TAKE(183); TAKE(211); TAKE(300), advance); \
	STRETCH(from328, 28, TAKE(211); TAKE(300), advance);            \
	STRETCH(from356, 89, TAKE(300), advance);                       \
	SUBQ           $const_strideLen, DX;                          \
	JNZ            stride

// MOVE adds the vector more to v, and multiplies each 16 bytes by the factors. It overwrites more.
#define MOVE(factors, v, more) \
	VPXOR      more, v, v;              \
	VPCLMULQDQ $0x00, factors, v, more; \
	VPCLMULQDQ $0x11, factors, v, v;    \
	VPXOR      more, v, v

#define ADVANCE(x, y) \
	VEXTRACTI128 $1, Y4, X6; \
	VEXTRACTI128 $1, Y5, X7; \
	MOVE(x, X0, X4); MOVE(x, X1, X6); MOVE(x, X2, X5); MOVE(x, X3, X7)

#define ADVANCE_WIDE(x, y) MOVE(y, Y0, Y4); MOVE(y, Y1, Y5)

// STORE_FOLDED stores the sum of Y0 and Y1 with the last vector, and returns.
#define STORE_FOLDED \
	VPXOR   (SI), Y0, Y0;     \
	VPXOR   32(SI), Y1, Y1;   \
	VMOVDQU Y0, (DI);         \
	VMOVDQU Y1, 32(DI);       \
	VZEROUPPER;               \
	RET

TEXT ·foldStridesAVX2(SB), NOSPLIT, $0-28
	MOVQ folded+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), DX
	MOVL state+24(FP), AX
	STRIDES(ADVANCE)
	VINSERTI128 $1, X1, Y0, Y0
	VINSERTI128 $1, X3, Y2, Y1
	STORE_FOLDED

// foldStridesWideAVX2 needs VPCLMULQDQ.
TEXT ·foldStridesWideAVX2(SB), NOSPLIT, $0-28
	MOVQ folded+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), DX
	MOVL state+24(FP), AX
	STRIDES(ADVANCE_WIDE)
	STORE_FOLDED

// cpuid returns two of the registers that CPUID gives for a leaf.
TEXT ·cpuid(SB), NOSPLIT, $0-16
	MOVL leaf+0(FP), AX
	XORL CX, CX
	CPUID
	MOVL BX, ebx+8(FP)
	MOVL CX, ecx+12(FP)
	RET
