//go:build !purego

#include "textflag.h"
#include "kernel_avx2_amd64.h"

// These pick the common symbols for count, in kernel_count_amd64.go, and set the others apart.

// findCommonAVX2 sets common[i] to the symbol with the largest count in h, of those whose
// low nibble is i.
//
//	SI h    CX offset    Y2, Y3 the symbols of 16 counts    Y4 8    Y5 16
//	Y6, Y7 the largest count<<8 | symbol for the nibbles 0-7 and 8-15
TEXT ·findCommonAVX2(SB), NOSPLIT, $0-16
	MOVQ         h+8(FP), SI
	MOVQ         $0x0706050403020100, AX
	VMOVQ        AX, X2
	VPMOVZXBD    X2, Y2
	SPLAT(8, Y4)
	VPADDD       Y4, Y2, Y3
	VPADDD       Y4, Y4, Y5
	VPXOR        X6, X6, X6
	VPXOR        X7, X7, X7
	XORL         CX, CX

loop:
	VMOVDQU (SI)(CX*1), Y0
	VMOVDQU 32(SI)(CX*1), Y1
	VPSLLD  $8, Y0, Y0
	VPSLLD  $8, Y1, Y1
	VPOR    Y2, Y0, Y0
	VPOR    Y3, Y1, Y1
	VPMAXUD Y0, Y6, Y6
	VPMAXUD Y1, Y7, Y7
	VPADDD  Y5, Y2, Y2
	VPADDD  Y5, Y3, Y3
	ADDL    $64, CX
	CMPL    CX, $1024
	JB      loop

	// Keep the low byte of each lane. Packing works within the halves of a vector.
	SPLAT(0xff, Y0)
	VPAND        Y0, Y6, Y6
	VPAND        Y0, Y7, Y7
	VPACKUSDW    Y7, Y6, Y6
	VPERMQ       $0xd8, Y6, Y6
	VEXTRACTI128 $1, Y6, X7
	VPACKUSWB    X7, X6, X6
	MOVQ         common+0(FP), DI
	VMOVDQU      X6, (DI)
	VZEROUPPER
	RET

// MATCH32 makes r the bitmap of which of the 32 bytes at that offset from SI are in Y8.
// It overwrites Y1 and Y2.
#define MATCH32(offset, r) \
	VMOVDQU   (offset)(SI), Y1; \
	VPAND     Y15, Y1, Y2;      \
	VPSHUFB   Y2, Y8, Y2;       \
	VPCMPEQB  Y1, Y2, Y2;       \
	VPMOVMSKB Y2, r

// MATCH makes BX the bitmap of 64 bytes. It also overwrites R12.
#define MATCH(offset) \
	MATCH32(offset, BX);     \
	MATCH32(offset+32, R12); \
	SHLQ $32, R12;           \
	ORQ  R12, BX

// dropCommonAVX2 copies to dst the bytes of src that are not in common, and returns
// their number. N is a positive multiple of 64. Dst may be src. Like partitionAVX2 it
// compares one iteration ahead, but it must not read past src, which has no slack.
//
//	R9 next dst    SI src    DX its last 64 bytes    R11 partitionControls
//	AX bitmap      BX the next    Y8 common    Y15 the mask of a nibble
TEXT ·dropCommonAVX2(SB), NOSPLIT, $0-40
	MOVQ           dst+0(FP), R9
	MOVQ           src+8(FP), SI
	MOVQ           n+16(FP), DX
	LEAQ           -64(SI)(DX*1), DX
	MOVQ           common+24(FP), AX
	VBROADCASTI128 (AX), Y8
	SPLAT(0x0f0f0f0f, Y15)
	LEAQ           ·partitionControls(SB), R11
	MATCH(0)
	CMPQ           SI, DX
	JAE            last

	PCALIGN $32
loop:
	MOVQ BX, AX
	MATCH(64)
	KEEP_ZEROS
	ADDQ $64, SI
	CMPQ SI, DX
	JB   loop

last:
	MOVQ BX, AX
	KEEP_ZEROS
	SUBQ dst+0(FP), R9
	MOVQ R9, kept+32(FP)
	VZEROUPPER
	RET
