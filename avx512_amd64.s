//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX-512 kernels. Their contracts are in kernels.go, and each step takes 64
// symbols. Bit strings come as the address of a byte and a shift of 0 to 7.
//
// Zero-masking VPCOMPRESSB and VPEXPANDB wait for their destination on some CPUs,
// and compressing to memory is slow on others. So the kernels clear a register
// and merge-mask into it.

// siftAVX512 copies the bytes of src that are 0 to 63 above base to low, and those
// 64 to 127 above it to high, and counts them. Base is 0 or 128, and n is a
// positive multiple of 64. Both outputs need room for n bytes and the slack.
//
//	SI src      DX its end    Z30 base    Z29 63    Z28 64
//	R8 low      AX nLow       R9 high     BX nHigh
TEXT ·siftAVX512(SB), NOSPLIT, $0-56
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

	PCALIGN $32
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

// ONEHOT makes each of eight bytes a word in which only that bit, modulo 64, is set.
#define ONEHOT(offset, z) \
	VPMOVZXBQ (offset)(SI), z; \
	VPROLVQ   z, Z31, z

// ADD3 is a full adder on every bit: sum + a + b becomes sum + 2a.
#define ADD3(sum, a, b) \
	VPTERNLOGQ $0x96, b, a, sum; \
	VPTERNLOGQ $0xd4, sum, b, a

// ADD16, ADD32 and ADD64 add that many bytes to the digits below z, and leave the
// carry in z.
#define ADD16(offset, z) \
	ONEHOT(offset, z); ONEHOT(offset+8, Z8); ADD3(Z16, z, Z8)
#define ADD32(offset, z) \
	ADD16(offset, z); ADD16(offset+16, Z7); ADD3(Z17, z, Z7)
#define ADD64(offset, z) \
	ADD32(offset, z); ADD32(offset+32, Z6); ADD3(Z18, z, Z6)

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

// tallyAVX512 sets counts[i] to how many of the n bytes at src are i modulo 64.
// It takes 128 bytes a step, and zeroes the 128 after src to round n up. With
// them, n is at most 65535.
//
// Each bit position has a binary counter in each of eight lanes. The low four
// digits of the counters stay in vectors, and only their carries are summed.
//
//	SI src      DX bytes left    Z16-Z19 the ones, twos, fours and eights
//	DI counts   Z20, Z21 totals  Z31 1 in each word    Z30, Z29 transposers
TEXT ·tallyAVX512(SB), NOSPLIT, $0-24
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

	PCALIGN $32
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

// translateAVX512 takes a positive multiple of 64 bytes.
//
//	DI dst    SI src    DX n    AX index    Z16-Z19 table
TEXT ·translateAVX512(SB), NOSPLIT, $0-32
	MOVQ      dst+0(FP), DI
	MOVQ      src+8(FP), SI
	MOVQ      n+16(FP), DX
	MOVQ      table+24(FP), AX
	VMOVDQU64 (AX), Z16
	VMOVDQU64 64(AX), Z17
	VMOVDQU64 128(AX), Z18
	VMOVDQU64 192(AX), Z19
	XORL      AX, AX

	PCALIGN $32
loop:
	VMOVDQU64 (SI)(AX*1), Z0
	VPMOVB2M  Z0, K1
	KNOTQ     K1, K2
	VPERMI2B  Z17, Z16, K2, Z0 // the bytes under 128
	VPERMI2B  Z19, Z18, K1, Z0 // and the others, which that left alone
	VMOVDQU64 Z0, (DI)(AX*1)
	ADDQ      $64, AX
	CMPQ      AX, DX
	JB        loop
	VZEROUPPER
	RET

//	DI out      CX shift    R11 63-shift    R10 bits carried to the next word
//	SI ranks    DX its end  R8 next left    R9 right    BX ones    Z30 threshold
TEXT ·partitionAVX512(SB), NOSPLIT, $0-56
	MOVQ         out+0(FP), DI
	MOVQ         shift+8(FP), CX
	MOVQ         ranks+16(FP), SI
	MOVQ         right+24(FP), R9
	MOVQ         n+32(FP), DX
	VPBROADCASTB threshold+40(FP), Z30
	ADDQ         SI, DX
	MOVQ         SI, R8
	MOVL         $63, R11
	SUBL         CX, R11
	MOVBLZX      (DI), R10
	XORL         BX, BX
	VPXOR        X0, X0, X0
	VMOVDQU64    Z0, (DX)      // the overshoot goes left, and writes zeros

	PCALIGN $32
loop:
	VMOVDQU64   (SI), Z0
	VPCMPUB     $5, Z30, Z0, K1 // at least threshold
	KNOTQ       K1, K2
	KMOVQ       K1, AX
	VPXOR       X1, X1, X1
	VPCOMPRESSB Z0, K1, Z1
	VPCOMPRESSB Z0, K2, Z0
	VMOVDQU64   Z1, (R9)(BX*1)
	VMOVDQU64   Z0, (R8)
	POPCNTQ     AX, R12
	ADDQ        R12, BX
	ADDQ        $64, R8
	SUBQ        R12, R8

	SHLXQ CX, AX, R12
	ORQ   R10, R12
	MOVQ  R12, (DI)
	SHRQ  $1, AX
	SHRXQ R11, AX, R10
	ADDQ  $8, DI
	ADDQ  $64, SI
	CMPQ  SI, DX
	JB    loop

	MOVB R10, (DI)
	MOVQ BX, ones+48(FP)
	VZEROUPPER
	RET

// packAVX512 joins the fields in twos, fours and eights, shifts each word of eight,
// and gathers the bytes that the words fill.
//
//	DI out    R8 bytes a step    SI ranks    DX its end    Z3 last step's carries
//	Z16 first     Z17 1, 1<<width    Z18 1, 1<<2width    Z19 32-4width
//	Z20 mask of four fields    Z21 shift    Z22 8width-shift    Z23 gather
TEXT ·packAVX512(SB), NOSPLIT, $0-56
	MOVQ         out+0(FP), DI
	MOVQ         ranks+16(FP), SI
	MOVQ         n+24(FP), DX
	ADDQ         SI, DX
	VPBROADCASTB first+32(FP), Z16
	VMOVDQU64    Z16, (DX)         // the overshoot writes zeros
	MOVQ         width+40(FP), CX
	MOVL         $1, AX
	LEAL         8(CX), BX
	BTSL         BX, AX
	VPBROADCASTW AX, Z17
	MOVL         $1, AX
	ADDL         BX, BX
	BTSL         BX, AX
	VPBROADCASTD AX, Z18
	SHLL         $2, CX
	MOVL         $32, AX
	SUBL         CX, AX
	VPBROADCASTQ AX, Z19
	MOVL         $-1, AX
	BZHIL        CX, AX, AX
	VPBROADCASTQ AX, Z20
	VPBROADCASTQ shift+8(FP), Z21
	LEAL         (CX)(CX*1), R8
	VPBROADCASTQ R8, Z22
	VPSUBQ       Z21, Z22, Z22
	MOVQ         gather+48(FP), AX
	VMOVDQU64    (AX), Z23
	MOVBLZX      (DI), AX
	VPBROADCASTQ AX, Z3

	PCALIGN $32
loop:
	VMOVDQU64  (SI), Z0
	VPSUBB     Z16, Z0, Z0
	VPMADDUBSW Z0, Z17, Z0
	VPMADDWD   Z0, Z18, Z0
	VPSRLVQ    Z19, Z0, Z1
	VPTERNLOGQ $0xe4, Z20, Z1, Z0 // Z0 within the mask, Z1 outside it
	VPSRLVQ    Z22, Z0, Z2        // what the shift pushes out of each word
	VALIGNQ    $7, Z3, Z2, Z1     // goes to the next
	VMOVDQA64  Z2, Z3
	VPSLLVQ    Z21, Z0, Z0
	VPORQ      Z1, Z0, Z0
	VPERMB     Z0, Z23, Z0
	VMOVDQU64  Z0, (DI)
	ADDQ       R8, DI
	ADDQ       $64, SI
	CMPQ       SI, DX
	JB         loop

	VALIGNQ $7, Z3, Z3, Z3
	VMOVQ   X3, (DI)
	VZEROUPPER
	RET

// countOnesAVX512 takes a positive multiple of 64 bytes.
//
//	SI in    DX bytes left    Z0 sums
TEXT ·countOnesAVX512(SB), NOSPLIT, $0-24
	MOVQ  in+0(FP), SI
	MOVQ  n+8(FP), DX
	VPXOR X0, X0, X0

loop:
	VPOPCNTQ (SI), Z1
	VPADDQ   Z1, Z0, Z0
	ADDQ     $64, SI
	SUBQ     $64, DX
	JG       loop

	VEXTRACTI64X4 $1, Z0, Y1
	VPADDQ        Y1, Y0, Y0
	VEXTRACTI128  $1, Y0, X1
	VPADDQ        X1, X0, X0
	VPSRLDQ       $8, X0, X1
	VPADDQ        X1, X0, X0
	VMOVQ         X0, ones+16(FP)
	VZEROUPPER
	RET

// Both merges use these registers, and return the ones of all their steps.
//
//	DI dst    DX its end    SI in    CX shift    R11 8-shift
//	R9 right  BX ones       R8 next left, or Z30 leaf
#define START_MERGE \
	ADDQ DI, DX;  \
	MOVL $8, R11; \
	SUBL CX, R11; \
	XORL BX, BX

// BITMAP loads the next 64 bits into K1, and the number of ones into AX. The two
// words that it reads agree where they overlap.
#define BITMAP \
	SHRXQ   CX, (SI), AX;    \
	SHLXQ   R11, 1(SI), R10; \
	ORQ     R10, AX;         \
	KMOVQ   AX, K1;          \
	POPCNTQ AX, AX;          \
	ADDQ    $8, SI

// EXPAND_RIGHT puts the right bytes among the left ones in Z0, and stores them.
#define EXPAND_RIGHT \
	VMOVDQU64 (R9)(BX*1), Z2; \
	VPEXPANDB Z2, K1, Z0;     \
	VMOVDQU64 Z0, (DI);       \
	ADDQ      AX, BX;         \
	ADDQ      $64, DI

TEXT ·mergeAVX512(SB), NOSPLIT, $0-56
	MOVQ dst+0(FP), DI
	MOVQ n+8(FP), DX
	MOVQ in+16(FP), SI
	MOVQ shift+24(FP), CX
	MOVQ left+32(FP), R8
	MOVQ right+40(FP), R9
	START_MERGE

	PCALIGN $32
loop:
	BITMAP
	KNOTQ     K1, K2
	VMOVDQU64 (R8), Z0
	VPEXPANDB Z0, K2, Z0
	ADDQ      $64, R8
	SUBQ      AX, R8
	EXPAND_RIGHT
	CMPQ      DI, DX
	JB        loop

	MOVQ BX, ones+48(FP)
	VZEROUPPER
	RET

TEXT ·mergeLeafAVX512(SB), NOSPLIT, $0-56
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), DX
	MOVQ         in+16(FP), SI
	MOVQ         shift+24(FP), CX
	VPBROADCASTB leaf+32(FP), Z30
	MOVQ         right+40(FP), R9
	START_MERGE

	PCALIGN $32
loop:
	BITMAP
	VMOVDQA64 Z30, Z0
	EXPAND_RIGHT
	CMPQ      DI, DX
	JB        loop

	MOVQ BX, ones+48(FP)
	VZEROUPPER
	RET

//	DI dst    DX its end    SI in    R8 bytes a step    Z16, Z17 symbols
//	Z18 spread    Z19 each field's first bit    Z20 mask of one field
TEXT ·unpackAVX512(SB), NOSPLIT, $0-56
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), DX
	ADDQ         DI, DX
	MOVQ         in+16(FP), SI
	MOVQ         symbols+32(FP), AX
	VMOVDQU64    (AX), Z16
	VMOVDQU64    64(AX), Z17
	MOVQ         control+48(FP), AX
	VMOVDQU64    wideControl_spread(AX), Z18
	MOVQ         shift+24(FP), CX
	VPBROADCASTB CX, Z19
	VPADDB       wideControl_fields(AX), Z19, Z19
	MOVQ         width+40(FP), R8
	MOVL         $-1, AX
	BZHIL        R8, AX, AX
	VPBROADCASTB AX, Z20
	SHLL         $3, R8

	PCALIGN $32
loop:
	VPERMB         (SI), Z18, Z0
	VPMULTISHIFTQB Z0, Z19, Z0
	VPANDQ         Z20, Z0, Z0
	VPERMI2B       Z17, Z16, Z0
	VMOVDQU64      Z0, (DI)
	ADDQ           R8, SI
	ADDQ           $64, DI
	CMPQ           DI, DX
	JB             loop
	VZEROUPPER
	RET
