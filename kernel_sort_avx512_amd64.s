//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX-512 versions of the kernels in kernel_sort.go, which has their contracts.

// sortByLengthAVX512 picks out the symbols of each length in turn, until it has them all.
//
//	DI o    SI symbols    R8 lengths    DX n    R11 -n
//	AX, Z1 the length    BX symbols placed    CX index
TEXT ·sortByLengthAVX512(SB), NOSPLIT, $0-40
	MOVQ o+0(FP), DI
	MOVQ symbols+8(FP), SI
	MOVQ lengths+16(FP), R8
	MOVQ n+24(FP), DX
	MOVQ DX, R11
	NEGQ R11
	XORL AX, AX
	XORL BX, BX
	MOVW BX, (lengthOrder_start+2)(DI)

length:
	INCL         AX
	VPBROADCASTB AX, Z1
	XORL         CX, CX

symbols:
	VPCMPEQB    (R8)(CX*1), Z1, K1
	VMOVDQU64   (SI)(CX*1), Z0
	VPCOMPRESSB Z0, K1, Z0
	VMOVDQU64   Z0, lengthOrder_symbols(DI)(BX*1)
	KMOVQ       K1, R9
	ADDQ        $64, CX
	CMPQ        CX, DX
	JAE         last
	POPCNTQ     R9, R9
	ADDQ        R9, BX
	JMP         symbols

last:
	SHLXQ   R11, R9, R9 // drop the matches past n
	POPCNTQ R9, R9
	ADDQ    R9, BX
	MOVW    BX, (lengthOrder_start+2)(DI)(AX*2)
	CMPQ    BX, DX
	JAE     done
	CMPL    AX, $const_maxStreamCodeLen
	JB      length

done:
	MOVQ AX, longest+32(FP)
	VZEROUPPER
	RET
