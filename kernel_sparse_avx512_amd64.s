//go:build !purego

#include "textflag.h"

// extractOthersAVX512 is the AVX-512 version of the kernel in kernel_sparse.go, which has
// its contract. It compresses 64 bytes at a time.
//
//	DI bitmap    R8 others    R9 their room    AX how many so far
//	SI src       DX its end   Z1 common
TEXT ·extractOthersAVX512(SB), NOSPLIT, $0-56
	MOVQ         bitmap+0(FP), DI
	MOVQ         others+8(FP), R8
	MOVQ         room+16(FP), R9
	MOVQ         src+24(FP), SI
	MOVQ         n+32(FP), DX
	VPBROADCASTB common+40(FP), Z1
	ADDQ         SI, DX
	XORL         AX, AX

	PCALIGN $64
loop:
	VMOVDQU64   (SI), Z0
	VPCMPUB     $4, Z1, Z0, K1 // not equal
	KMOVQ       K1, BX
	VPCOMPRESSB Z0, K1, Z0
	VMOVDQU64   Z0, (R8)(AX*1)
	MOVQ        BX, (DI)
	POPCNTQ     BX, BX
	ADDQ        BX, AX
	CMPQ        AX, R9
	JGT         done
	ADDQ        $8, DI
	ADDQ        $64, SI
	CMPQ        SI, DX
	JNE         loop

done:
	MOVQ AX, taken+48(FP)
	VZEROUPPER
	RET
