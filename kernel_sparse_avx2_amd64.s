//go:build !purego

#include "textflag.h"
#include "kernel_avx2_amd64.h"

// extractOthersAVX2 is the AVX2 version of the kernel in kernel_sparse.go, which has its
// contract. It takes 64 bytes at a time, and skips the shuffles where all are common.
//
//	DI bitmap    R9 next other    R8 the end of their room    R11 partitionControls
//	SI src       DX its end       AX a one for each common byte    Y8 common
TEXT ·extractOthersAVX2(SB), NOSPLIT, $0-56
	MOVQ         bitmap+0(FP), DI
	MOVQ         others+8(FP), R9
	MOVQ         room+16(FP), R8
	MOVQ         src+24(FP), SI
	MOVQ         n+32(FP), DX
	VPBROADCASTB common+40(FP), Y8
	LEAQ         ·partitionControls(SB), R11
	ADDQ         R9, R8
	ADDQ         SI, DX

	PCALIGN $32
loop:
	VPCMPEQB  (SI), Y8, Y0
	VPCMPEQB  32(SI), Y8, Y1
	VPMOVMSKB Y0, AX
	VPMOVMSKB Y1, BX
	SHLQ      $32, BX
	ORQ       BX, AX
	MOVQ      AX, BX
	XORQ      $-1, BX
	MOVQ      BX, (DI)
	JZ        next
	KEEP_ZEROS
	CMPQ      R9, R8
	JHI       done

next:
	ADDQ $8, DI
	ADDQ $64, SI
	CMPQ SI, DX
	JNE  loop

done:
	SUBQ others+8(FP), R9
	MOVQ R9, taken+48(FP)
	VZEROUPPER
	RET
