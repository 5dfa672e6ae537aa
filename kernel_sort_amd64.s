//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"

// The AVX2 and AVX-512 versions of the kernels in kernel_sort.go, which has their contracts.

// ORDER sorts four pairs of keys within Y0, and overwrites Y1 and Y2. The shuffle swaps
// the keys of each pair. The mask has a bit for each lane that gets the larger key.
#define ORDER(shuffle, control, mask) \
	shuffle  control, Y0, Y1; \
	VPMAXUD  Y1, Y0, Y2;      \
	VPMINUD  Y1, Y0, Y0;      \
	VPBLENDD mask, Y2, Y0, Y0

// These pair each key with the one that is one, two or four lanes away.
#define ORDER_ONES  ORDER(VPSHUFD, $0xb1, $0xaa)
#define ORDER_TWOS  ORDER(VPSHUFD, $0x4e, $0xcc)
#define ORDER_FOURS ORDER(VPERMQ, $0x4e, $0xf0)

// sortKeysAVX2 sorts vectors of eight keys with Batcher's bitonic network, which is a
// merge sort whose comparisons do not depend on the data. With order(i, j) putting the
// smaller of two keys at i, the network for n keys is:
//
//	for run := 1; run < n; run *= 2 { // merge each two sorted runs
//		for each j < n that has the bit run set {
//			order(j^(2*run-1), j) // j's mirror image in the run before
//		}
//		for distance := run / 2; distance > 0; distance /= 2 {
//			for each j < n that has the bit distance set {
//				order(j-distance, j)
//			}
//		}
//	}
//
// It needs no power of two, because the missing keys would sort last and never move.
// Pairs within a vector take shuffles, and the others take whole vectors. Indexes, runs
// and distances are all in bytes.
//
//	SI keys    DX n    CX run    BX distance    AX j    DI its partner
//	Y8 the permutation that reverses a vector
TEXT ·sortKeysAVX2(SB), NOSPLIT, $0-16
	MOVQ      keys+0(FP), SI
	MOVQ      vectors+8(FP), DX
	SHLQ      $5, DX
	MOVQ      $0x0001020304050607, AX
	VMOVQ     AX, X8
	VPMOVZXBD X8, Y8
	XORL      AX, AX

	// Sort each vector, by merging runs of one, two and four keys.
eights:
	VMOVDQU (SI)(AX*1), Y0
	ORDER_ONES

	ORDER(VPSHUFD, $0x1b, $0xcc) // mirror images within each four
	ORDER_ONES

	VPERMD   Y0, Y8, Y1 // mirror images within the eight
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

	// order(j^(2*run-1), j). Adding a vector to j and setting the bit gives the next j.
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

	// order(j-distance, j), for distances of a vector or more.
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

	// The same for distances of four, two and one keys.
within:
	VMOVDQU (SI)(AX*1), Y0
	ORDER_FOURS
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

// sortByLengthAVX2 picks out the symbols of each length in turn, until it has them all.
//
//	DI o    R10 o.symbols    R9 the next place there    R11 partitionControls
//	DX n    CX symbols to go for this length    SI next symbols    R8 next lengths
//	BX, Y8 the length
TEXT ·sortByLengthAVX2(SB), NOSPLIT, $0-40
	MOVQ o+0(FP), DI
	MOVQ n+24(FP), DX
	LEAQ lengthOrder_symbols(DI), R10
	MOVQ R10, R9
	LEAQ ·partitionControls(SB), R11
	XORL BX, BX
	MOVW BX, (lengthOrder_start+2)(DI)

length:
	INCL         BX
	VMOVD        BX, X8
	VPBROADCASTB X8, Y8
	MOVQ         symbols+8(FP), SI
	MOVQ         lengths+16(FP), R8
	MOVQ         DX, CX

symbols:
	VPCMPEQB  (R8), Y8, Y0
	VPCMPEQB  32(R8), Y8, Y1
	VPMOVMSKB Y0, AX
	VPMOVMSKB Y1, R12
	SHLQ      $32, R12
	ORQ       R12, AX
	MOVL      $64, R12
	CMPQ      CX, R12
	CMOVQLT   CX, R12
	BZHIQ     R12, AX, AX    // drop the matches past n
	NOTQ      AX
	KEEP_ZEROS
	ADDQ      $64, SI
	ADDQ      $64, R8
	SUBQ      $64, CX
	JG        symbols

	MOVQ R9, AX
	SUBQ R10, AX
	MOVW AX, (lengthOrder_start+2)(DI)(BX*2)
	CMPQ AX, DX
	JAE  done
	CMPL BX, $const_maxStreamCodeLen
	JB   length

done:
	MOVQ BX, longest+32(FP)
	VZEROUPPER
	RET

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
