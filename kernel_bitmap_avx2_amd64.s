//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_avx2_amd64.h"

// The AVX2 versions of the kernels in kernel_bitmap.go, which has their contracts.
// A bit string comes as the address of its first byte and a shift of 0 to 7 bits.

// COMPARE32 makes r the bitmap of the 32 ranks at that offset from SI, against the
// threshold in Y8. It overwrites Y0 and Y1.
#define COMPARE32(offset, r) \
	VMOVDQU   (offset)(SI), Y0; \
	VPMAXUB   Y8, Y0, Y1;       \
	VPCMPEQB  Y1, Y0, Y0;       \
	VPMOVMSKB Y0, r

// COMPARE makes BX the bitmap of 64 ranks. It also overwrites R12.
#define COMPARE(offset) \
	COMPARE32(offset, BX);     \
	COMPARE32(offset+32, R12); \
	SHLQ $32, R12;             \
	ORQ  R12, BX

// STORE_RIGHT reverses x with X9 and stores it, through X0.
#define STORE_RIGHT(x, address) \
	VPSHUFB X9, x, X0; \
	VMOVDQU X0, address

// partitionAVX2 takes 64 ranks at a time. It compares one iteration ahead, which hides
// the wait for the controls. It keeps each side's stores together, so that the CPU can
// combine them.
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
	VMOVDQU      Y0, (DX)                    // so that the overshoot goes left, as zero bits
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

	// Store each 16 after the ranks that the earlier ones sent to that side.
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

	// store8(out, carry | bitmap<<shift); carry = bitmap >> (64-shift)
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

// Both merges take 64 symbols at a time, in two halves, and return how many bytes they
// took from right. They and their macros use these registers:
//
//	DI dst    DX its end    SI in    CX shift    R11 mergeControls
//	R9 next right    R8 next left    Y8 all ones, or leaf

// PLACE_RIGHT makes Y0 the shuffle control for the 32 bits at that offset, and Y1 the
// right bytes in their places among zeros. It sets AX to the number of ones and BX to the
// number in the first 16 bits, advances R9, and overwrites R12 and R13.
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

// MERGE and MERGE_LEAF store the 32 symbols at that offset.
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
