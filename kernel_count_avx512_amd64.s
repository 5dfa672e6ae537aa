//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX-512 kernels that count and sort. The first two count bytes between them: see
// countNEON.

// selectQuartersAVX512 copies the bytes of src that are 0 to 63 above base to low, and those
// 64 to 127 above it to high, and counts them. Base is 0 or 128, and n is a
// positive multiple of 64. Both outputs need room for n bytes and the slack.
//
//	SI src      DX its end    Z30 base    Z29 63    Z28 64
//	R8 low      AX nLow       R9 high     BX nHigh
TEXT ·selectQuartersAVX512(SB), NOSPLIT, $0-56
	MOVQ         low+0(FP), R8
	MOVQ         high+8(FP), R9
	MOVQ         src+16(FP), SI
	MOVQ         n+24(FP), DX
	ADDQ         SI, DX
	VPBROADCASTB base+32(FP), Z30
	MOVL         $63, AX
	VPBROADCASTB AX, Z29
	MOVL         $64, AX
	VPBROADCASTB AX, Z28
	XORL         AX, AX
	XORL         BX, BX

	PCALIGN $64
loop:
	VPXORQ      (SI), Z30, Z0
	VPCMPUB     $1, Z28, Z0, K1   // under 64
	VPCMPGTB    Z29, Z0, K2       // over 63, and not negative
	VPXOR       X1, X1, X1
	VPCOMPRESSB Z0, K1, Z1
	VPCOMPRESSB Z0, K2, Z0
	VMOVDQU64   Z1, (R8)(AX*1)
	VMOVDQU64   Z0, (R9)(BX*1)
	KMOVQ       K1, R10
	KMOVQ       K2, R11
	POPCNTQ     R10, R10
	POPCNTQ     R11, R11
	ADDQ        R10, AX
	ADDQ        R11, BX
	ADDQ        $64, SI
	CMPQ        SI, DX
	JB          loop

	MOVQ AX, nLow+40(FP)
	MOVQ BX, nHigh+48(FP)
	VZEROUPPER
	RET

// ONEHOT makes every eighth byte from offset a word in which only that bit, modulo 64,
// is set. A rotation ignores the rest of its count, so the bytes need no widening.
#define ONEHOT(offset, z) VPROLVQ (offset)(SI), Z31, z

// ADD3 is a full adder on every bit: sum + a + b becomes sum + 2a.
#define ADD3(sum, a, b) \
	VPTERNLOGQ $0x96, b, a, sum; \
	VPTERNLOGQ $0xd4, sum, b, a

// ADD16, ADD32 and ADD64 add that many bytes to the digits below z, and leave the
// carry in z.
#define ADD16(offset, z) \
	ONEHOT(offset, z); ONEHOT(offset+1, Z8); ADD3(Z16, z, Z8)
#define ADD32(offset, z) \
	ADD16(offset, z); ADD16(offset+2, Z7); ADD3(Z17, z, Z7)
#define ADD64(offset, z) \
	ADD32(offset, z); ADD32(offset+4, Z6); ADD3(Z18, z, Z6)

// COLUMNS makes byte i of z the number of z's eight words that have bit i set.
#define COLUMNS(z) \
	VPERMB         z, Z29, z;     \
	VGF2P8AFFINEQB $0, z, Z30, z; \
	VPOPCNTB       z, z

// WIDEN adds the 64 bytes of Z0 to the 16-bit totals.
#define WIDEN \
	VEXTRACTI64X4 $1, Z0, Y1;   \
	VPMOVZXBW     Y0, Z0;       \
	VPMOVZXBW     Y1, Z1;       \
	VPADDW        Z0, Z20, Z20; \
	VPADDW        Z1, Z21, Z21

// countQuarterAVX512 sets counts[i] to how many of the n bytes at src are i modulo 64.
// It takes 128 bytes a step, and zeroes the 128 after src to round n up. With
// them, n is at most 65535. It reads seven bytes past its last step.
//
// Each bit position has a binary counter in each of eight lanes. The low four
// digits of the counters stay in vectors, and only their carries are summed.
//
//	SI src      DX bytes left    Z16-Z19 the ones, twos, fours and eights
//	DI counts   Z20, Z21 totals  Z31 1 in each word    Z30, Z29 transposers
TEXT ·countQuarterAVX512(SB), NOSPLIT, $0-24
	MOVQ         counts+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), DX
	MOVL         $1, AX
	VPBROADCASTQ AX, Z31
	MOVQ         $0x8040201008040201, AX
	VPBROADCASTQ AX, Z30
	VMOVDQU64    ·transposeBytes(SB), Z29
	VPXORQ       Z16, Z16, Z16
	VPXORQ       Z17, Z17, Z17
	VPXORQ       Z18, Z18, Z18
	VPXORQ       Z19, Z19, Z19
	VPXORQ       Z20, Z20, Z20
	VPXORQ       Z21, Z21, Z21
	VMOVDQU64    Z16, (SI)(DX*1)
	VMOVDQU64    Z16, 64(SI)(DX*1)

	PCALIGN $64
loop:
	ADD64(0, Z0)
	ADD64(64, Z1)
	ADD3(Z19, Z0, Z1)
	COLUMNS(Z0)
	WIDEN
	ADDQ $128, SI
	SUBQ $128, DX
	JG   loop

	// The totals count sixteens. The four digits together fit a byte.
	VPSLLW $4, Z20, Z20
	VPSLLW $4, Z21, Z21
	COLUMNS(Z19)
	COLUMNS(Z18)
	COLUMNS(Z17)
	COLUMNS(Z16)
	VPADDB Z19, Z19, Z0
	VPADDB Z18, Z0, Z0
	VPADDB Z0, Z0, Z0
	VPADDB Z17, Z0, Z0
	VPADDB Z0, Z0, Z0
	VPADDB Z16, Z0, Z0
	WIDEN

	VEXTRACTI64X4 $1, Z20, Y1
	VEXTRACTI64X4 $1, Z21, Y3
	VPMOVZXWD     Y20, Z0
	VPMOVZXWD     Y1, Z1
	VPMOVZXWD     Y21, Z2
	VPMOVZXWD     Y3, Z3
	VMOVDQU64     Z0, (DI)
	VMOVDQU64     Z1, 64(DI)
	VMOVDQU64     Z2, 128(DI)
	VMOVDQU64     Z3, 192(DI)
	ADDL          DX, (DI)     // take off the zeros that were added
	VZEROUPPER
	RET
