//go:build !purego

#include "textflag.h"

// DIFFER makes r the bitmap of the 32 bytes at that offset from SI, through Y0.
#define DIFFER(offset, r) \
	VPCMPEQB  offset(SI), Y1, Y0; \
	VPMOVMSKB Y0, r;              \
	NOTL      r

// GATHER appends to others those of the 8 bytes at that offset from SI that have a one in
// bits, a byte register. It reads the table at R10, and overwrites CX and X0.
#define GATHER(offset, bits) \
	MOVBLZX bits, CX;            \
	VMOVQ   (offset)(SI), X0;    \
	VPSHUFB (R10)(CX*8), X0, X0; \
	VMOVQ   X0, (R8);            \
	POPCNTL CX, CX;              \
	ADDQ    CX, R8

// GATHER32 does so for 32 bytes, whose bitmap is in r. Low and high are its first two bytes.
#define GATHER32(offset, r, low, high) \
	GATHER(offset, low);    \
	GATHER(offset+8, high); \
	SHRL $16, r;            \
	GATHER(offset+16, low); \
	GATHER(offset+24, high)

// extractOthersAVX2 is the AVX2 version of the kernel in kernel_sparse.go, which has its
// contract. It takes 64 bytes at a time, and skips the shuffles where all are common.
//
//	DI bitmap    R8 next other    R9 the end of their room    R10 gatherControls
//	SI src       DX its end       AX, BX the halves of a bitmap    Y1 common
TEXT ·extractOthersAVX2(SB), NOSPLIT, $0-56
	MOVQ         bitmap+0(FP), DI
	MOVQ         others+8(FP), R8
	MOVQ         room+16(FP), R9
	MOVQ         src+24(FP), SI
	MOVQ         n+32(FP), DX
	VPBROADCASTB common+40(FP), Y1
	LEAQ         ·gatherControls(SB), R10
	ADDQ         R8, R9
	ADDQ         SI, DX

	PCALIGN $32
loop:
	DIFFER(0, AX)
	DIFFER(32, BX)
	MOVL AX, (DI)
	MOVL BX, 4(DI)
	MOVL AX, CX
	ORL  BX, CX
	JZ   next
	GATHER32(0, AX, AL, AH)
	GATHER32(32, BX, BL, BH)
	CMPQ R8, R9
	JHI  done

next:
	ADDQ $8, DI
	ADDQ $64, SI
	CMPQ SI, DX
	JNE  loop

done:
	SUBQ others+8(FP), R8
	MOVQ R8, taken+48(FP)
	VZEROUPPER
	RET
