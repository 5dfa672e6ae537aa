//go:build !purego

#include "textflag.h"

// ORDER sorts pairs of keys within Y0. The shuffle swaps each pair, and the mask has
// a bit for its higher place.
#define ORDER(shuffle, control, mask) \
	shuffle  control, Y0, Y1; \
	VPMAXUD  Y1, Y0, Y2;      \
	VPMINUD  Y1, Y0, Y0;      \
	VPBLENDD mask, Y2, Y0, Y0

#define ORDER_ONES ORDER(VPSHUFD, $0xb1, $0xaa)
#define ORDER_TWOS ORDER(VPSHUFD, $0x4e, $0xcc)

// sortKeysAVX2 sorts n vectors of eight keys with Batcher's bitonic network. To merge two
// runs it orders each key of one with its mirror image in the other, and then the keys
// that are half as far apart, and so on. A pair that reaches past the end is in order.
//
//	SI keys    DX their size in bytes    CX that of a run    BX the distance apart
//	AX the higher offset of a pair       DI the lower        Y8 reversal
TEXT ·sortKeysAVX2(SB), NOSPLIT, $0-16
	MOVQ      keys+0(FP), SI
	MOVQ      vectors+8(FP), DX
	SHLQ      $5, DX
	MOVQ      $0x0001020304050607, AX
	VMOVQ     AX, X8
	VPMOVZXBD X8, Y8
	XORL      AX, AX

eights:
	VMOVDQU (SI)(AX*1), Y0
	ORDER_ONES
	ORDER(VPSHUFD, $0x1b, $0xcc)
	ORDER_ONES
	VPERMD   Y0, Y8, Y1
	VPMAXUD  Y1, Y0, Y2
	VPMINUD  Y1, Y0, Y0
	VPBLENDD $0xf0, Y2, Y0, Y0
	ORDER_TWOS
	ORDER_ONES
	VMOVDQU Y0, (SI)(AX*1)
	ADDQ    $32, AX
	CMPQ    AX, DX
	JB      eights

	MOVL $32, CX
	JMP  nextRun

mirror:
	LEAQ    -32(CX)(CX*1), DI
	XORQ    AX, DI
	VPERMD  (SI)(AX*1), Y8, Y1
	VPMINUD (SI)(DI*1), Y1, Y0
	VPMAXUD (SI)(DI*1), Y1, Y1
	VPERMD  Y1, Y8, Y1
	VMOVDQU Y0, (SI)(DI*1)
	VMOVDQU Y1, (SI)(AX*1)
	ADDQ    $32, AX
	ORQ     CX, AX
	CMPQ    AX, DX
	JB      mirror
	MOVQ    CX, BX
	JMP     nextDistance

apart:
	ANDNQ   AX, BX, DI
	VMOVDQU (SI)(AX*1), Y1
	VPMINUD (SI)(DI*1), Y1, Y0
	VPMAXUD (SI)(DI*1), Y1, Y1
	VMOVDQU Y0, (SI)(DI*1)
	VMOVDQU Y1, (SI)(AX*1)
	ADDQ    $32, AX
	ORQ     BX, AX
	CMPQ    AX, DX
	JB      apart

nextDistance:
	SHRQ $1, BX
	MOVQ BX, AX
	CMPQ BX, $32
	JAE  apart
	XORL AX, AX

within:
	VMOVDQU (SI)(AX*1), Y0
	ORDER(VPERMQ, $0x4e, $0xf0)
	ORDER_TWOS
	ORDER_ONES
	VMOVDQU Y0, (SI)(AX*1)
	ADDQ    $32, AX
	CMPQ    AX, DX
	JB      within
	ADDQ    CX, CX

nextRun:
	MOVQ CX, AX
	CMPQ CX, DX
	JB   mirror
	VZEROUPPER
	RET
