//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The two halves of countByQuarters, in kernel_count_amd64.go.

// selectQuartersAVX512 copies to low the bytes of src that are 0 to 63 above base, and
// to high those that are 64 to 127 above it. It returns how many went to each. Base is
// 0 or 128, and n is a positive multiple of 64. Both outputs need room for n bytes and
// the slack.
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

// ONEHOT takes every eighth byte b from that offset of SI, and makes it a word of z
// with the value 1 << (b%64). It rotates the ones in Z31. A rotation ignores all but the
// low six bits of its count, so the seven bytes above b need no clearing.
#define ONEHOT(offset, z) VPROLVQ (offset)(SI), Z31, z

// ADD3 is a full adder on every bit: it adds a and b to sum, and leaves the carry in a.
//
// The constant of a VPTERNLOGQ is a truth table. For the operands z, y, x, in the order
// written, it sets x to bit 4x+2y+z of the constant. The table 0x96 is x^y^z. The carry
// then has to come from the new sum, and 0xd4 gives it:
//
//	a       1 1 1 1 0 0 0 0
//	b       1 1 0 0 1 1 0 0
//	sum     1 0 1 0 1 0 1 0
//	carry   1 1 0 1 0 1 0 0    a if it equals b, and otherwise not sum
#define ADD3(sum, a, b) \
	VPTERNLOGQ $0x96, b, a, sum; \
	VPTERNLOGQ $0xd4, sum, b, a

// ADD16, ADD32 and ADD64 add that many bytes to the counters' low one, two and three
// digits, which are Z16 to Z18. They leave the carry in z, and overwrite Z6 to Z8.
#define ADD16(offset, z) \
	ONEHOT(offset, z); ONEHOT(offset+1, Z8); ADD3(Z16, z, Z8)
#define ADD32(offset, z) \
	ADD16(offset, z); ADD16(offset+2, Z7); ADD3(Z17, z, Z7)
#define ADD64(offset, z) \
	ADD32(offset, z); ADD32(offset+4, Z6); ADD3(Z18, z, Z6)

// COLUMNS makes byte i of z the number of z's eight words that have bit i set. It
// transposes their bytes with Z29, and then the bits of each word with Z30, so that
// byte i holds bit i of every word.
#define COLUMNS(z) \
	VPERMB         z, Z29, z;     \
	VGF2P8AFFINEQB $0, z, Z30, z; \
	VPOPCNTB       z, z

// WIDEN adds the 64 bytes of Z0 to the 16-bit totals in Z20 and Z21. It overwrites Z0
// and Z1.
#define WIDEN \
	VEXTRACTI64X4 $1, Z0, Y1;   \
	VPMOVZXBW     Y0, Z0;       \
	VPMOVZXBW     Y1, Z1;       \
	VPADDW        Z0, Z20, Z20; \
	VPADDW        Z1, Z21, Z21

// countQuarterAVX512 sets counts[i] to how many of the n bytes at src are i modulo 64.
// It takes 128 bytes at a time, and zeroes the 128 after src to round n up. With
// them, n is at most 65535. It reads seven bytes more than it takes, and prefetches as
// many as it takes from ahead.
//
// It keeps 512 binary counters, one for each bit of a vector, with a vector for each of
// their four digits. Only the carries out of the top digit are added to the totals.
//
//	SI src      DX bytes left    Z16-Z19 the ones, twos, fours and eights
//	DI counts   Z20, Z21 totals  Z31 1 in each word    Z30, Z29 transposers
//	BX ahead-src
TEXT ·countQuarterAVX512(SB), NOSPLIT, $0-32
	MOVQ         counts+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), DX
	MOVQ         ahead+24(FP), BX
	SUBQ         SI, BX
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
	PREFETCHT0 (SI)(BX*1)
	PREFETCHT0 64(SI)(BX*1)
	ADDQ       $128, SI
	SUBQ       $128, DX
	JG         loop

	// totals = 16*totals + 8*Z19 + 4*Z18 + 2*Z17 + Z16. The last four terms fit a byte.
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
