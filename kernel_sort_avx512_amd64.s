//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// sortByLengthAVX512 picks out the values of each key in turn, until it has them all.
//
//	DI b    SI values    R8 keys    DX n    AX key    BX values placed    CX index    R11 -n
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

key:
	INCL         AX
	VPBROADCASTB AX, Z1
	XORL         CX, CX

values:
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
	JMP         values

last:
	SHLXQ   R11, R9, R9 // drop the keys past n
	POPCNTQ R9, R9
	ADDQ    R9, BX
	MOVW    BX, (lengthOrder_start+2)(DI)(AX*2)
	CMPQ    BX, DX
	JAE     done
	CMPL    AX, $const_maxStreamCodeLen
	JB      key

done:
	MOVQ AX, longest+32(FP)
	VZEROUPPER
	RET
