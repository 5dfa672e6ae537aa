//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX-512 steps of the kernels in kernel_count.go. Those of count are put together in
// kernel_amd64.go.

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

// SET_APART takes the 64 bytes at that offset from SI. It makes each common one a single bit,
// in low for the nibbles 0 to 7 and in high for the rest, and appends the others at DI.
// It overwrites Z8, Z9 and AX.
#define SET_APART(offset, low, high) \
	VMOVDQU64   (offset)(SI), Z8;  \
	VPERMB      Z28, Z8, Z9;       \
	VPCMPEQB    Z8, Z9, K1;        \
	KNOTQ       K1, K2;            \
	VPERMB.Z    Z26, Z8, K1, low;  \
	VPERMB.Z    Z27, Z8, K1, high; \
	VPCOMPRESSB Z8, K2, Z8;        \
	VMOVDQU64   Z8, (DI);          \
	KMOVQ       K2, AX;            \
	POPCNTQ     AX, AX;            \
	ADDQ        AX, DI;            \
	PREFETCHT0  (offset)(SI)(BX*1)

// ADD_BITS adds to word i of totals the number of z's bytes that have bit i set. It
// transposes the bits of each word with Z30, and then the bytes with Z29.
#define ADD_BITS(z, totals) \
	VGF2P8AFFINEQB $0, z, Z30, z; \
	VPERMB         z, Z29, z;     \
	VPOPCNTQ       z, z;          \
	VPADDQ         z, totals, totals

// ADD_DIGIT doubles totals and adds z, which holds the counters' next lower binary digit.
#define ADD_DIGIT(z, totals) \
	VPADDQ totals, totals, totals; \
	ADD_BITS(z, totals)

// countCommonAVX512 sets counts[i] to how many of the n bytes at src are common[i], whose
// low nibble must be i. It copies the other bytes to others, follows them with 64 common
// ones, and returns their number. N is a positive multiple of 256, and others needs room for
// n bytes and the slack. It prefetches n bytes from ahead.
//
// Like countQuarterAVX512 it keeps a binary counter for each bit of a vector, here of two
// digits. Each pair of registers is for the nibbles 0 to 7 and 8 to 15.
//
//	SI src    DX its end    DI next other    BX ahead-src    Z28 common    Z30, Z29 transposers
//	Z16, Z17 the ones    Z18, Z19 the twos    Z20, Z21 totals    Z26, Z27 each nibble's bit
TEXT ·countCommonAVX512(SB), NOSPLIT, $0-56
	MOVQ            others+8(FP), DI
	MOVQ            src+16(FP), SI
	MOVQ            n+24(FP), DX
	ADDQ            SI, DX
	MOVQ            common+32(FP), AX
	VBROADCASTI32X4 (AX), Z28
	MOVQ            ahead+40(FP), BX
	SUBQ            SI, BX
	MOVQ            $0x8040201008040201, AX
	VPBROADCASTQ    AX, Z30
	VMOVDQU64       ·transposeBytes(SB), Z29
	VPSRLDQ         $8, Z30, Z26
	VPSLLDQ         $8, Z30, Z27
	VPXORQ          Z16, Z16, Z16
	VPXORQ          Z17, Z17, Z17
	VPXORQ          Z18, Z18, Z18
	VPXORQ          Z19, Z19, Z19
	VPXORQ          Z20, Z20, Z20
	VPXORQ          Z21, Z21, Z21

	PCALIGN $64
loop:
	SET_APART(0, Z0, Z1)
	SET_APART(64, Z2, Z3)
	ADD3(Z16, Z0, Z2); ADD3(Z17, Z1, Z3)
	SET_APART(128, Z4, Z5)
	SET_APART(192, Z2, Z3)
	ADD3(Z16, Z4, Z2); ADD3(Z17, Z5, Z3)
	ADD3(Z18, Z0, Z4); ADD3(Z19, Z1, Z5)
	ADD_BITS(Z0, Z20); ADD_BITS(Z1, Z21)
	ADDQ $256, SI
	CMPQ SI, DX
	JB   loop

	ADD_DIGIT(Z18, Z20); ADD_DIGIT(Z19, Z21)
	ADD_DIGIT(Z16, Z20); ADD_DIGIT(Z17, Z21)
	MOVQ      counts+0(FP), AX
	VPMOVQD   Z20, (AX)
	VPMOVQD   Z21, 32(AX)
	VMOVDQU64 Z28, (DI)
	SUBQ      others+8(FP), DI
	MOVQ      DI, nOthers+48(FP)
	VZEROUPPER
	RET

// REDUCE combines the words of z, whose low parts are y and x, into the first. It overwrites Y0.
#define REDUCE(op, z, y, x) \
	VEXTRACTI64X4 $1, z, Y0; \
	op            Y0, y, y;  \
	VEXTRACTI128  $1, y, X0; \
	op            X0, x, x;  \
	VPSRLDQ       $8, x, X0; \
	op            X0, x, x

// addHistogramsAVX512 is addHistogramsAVX2 with vectors of twice the length.
//
//	DI sum    SI a    BX b    CX offset    Z4 sumXLogX    Z5 maxCount    DX distinct
//	Z8 0xffff    Z9 exponent bias    Z10-Z12 logA, logB, logC
TEXT ·addHistogramsAVX512(SB), NOSPLIT, $0-48
	MOVQ  sum+0(FP), DI
	MOVQ  a+8(FP), SI
	MOVQ  b+16(FP), BX
	MOVL  $0xffff, AX; VPBROADCASTD AX, Z8
	MOVL  $(127<<16), AX; VPBROADCASTD AX, Z9
	MOVL  $const_logA, AX; VPBROADCASTD AX, Z10
	MOVL  $const_logB, AX; VPBROADCASTD AX, Z11
	MOVL  $const_logC, AX; VPBROADCASTD AX, Z12
	VPXOR X4, X4, X4
	VPXOR X5, X5, X5
	XORL  CX, CX
	XORL  DX, DX

loop:
	// count := a[i] + b[i]; sum[i] = count
	VMOVDQU32 (SI)(CX*1), Z0
	VPADDD    (BX)(CX*1), Z0, Z0
	VMOVDQU32 Z0, (DI)(CX*1)
	VPTESTMD  Z0, Z0, K1
	KMOVW     K1, AX
	POPCNTL   AX, AX
	JZ        next               // text leaves most of a histogram empty
	ADDL      AX, DX
	VPMAXUD   Z0, Z5, Z5

	// Z1 = log2(count)
	VCVTDQ2PS Z0, Z1
	VPSRLD    $7, Z1, Z1
	VPSUBD    Z9, Z1, Z1  // exponent<<logScale + m
	VPMULHUW  Z12, Z1, Z2
	VPSUBD    Z2, Z11, Z2
	VPMULHUW  Z2, Z1, Z2
	VPSUBD    Z2, Z10, Z2 // quadratic
	VPANDND   Z8, Z1, Z3
	VPMULHUW  Z3, Z1, Z3
	VPMULHUW  Z3, Z2, Z2  // correction
	VPADDD    Z2, Z1, Z1

	// sumXLogX += count * Z1, for the even lanes and then the odd ones
	VPMULUDQ Z0, Z1, Z2
	VPSRLQ   $32, Z0, Z0
	VPSRLQ   $32, Z1, Z1
	VPMULUDQ Z0, Z1, Z1
	VPADDQ   Z2, Z1, Z1
	VPADDQ   Z1, Z4, Z4

next:
	ADDQ $64, CX
	CMPQ CX, $1024
	JB   loop

	REDUCE(VPADDQ, Z4, Y4, X4)
	VMOVQ   X4, sumXLogX+24(FP)
	REDUCE(VPMAXUD, Z5, Y5, X5)
	VPSRLQ  $32, X5, X0
	VPMAXUD X0, X5, X5
	VMOVD   X5, AX
	MOVL    AX, maxCount+32(FP)
	MOVQ    DX, distinct+40(FP)
	VZEROUPPER
	RET
