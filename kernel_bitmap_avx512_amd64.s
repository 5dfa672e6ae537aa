//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX-512 versions of the kernels in kernel_bitmap.go, which has their contracts.
// A bit string comes as the address of its first byte and a shift of 0 to 7 bits.
//
// Zero-masking VPCOMPRESSB and VPEXPANDB wait for their destination on some CPUs,
// and compressing to memory is slow on others. So the kernels merge-mask, into
// their source or into a register that they have just cleared.

// START_INDEX lets one register count a loop and index all its buffers. It turns DX from
// a number of symbols into minus the length of their bitmap, in whole words, so that DX
// rises to zero. To match, it moves three pointers to the ends of their buffers: bitmap,
// symbols, and R8, which points to the left symbols.
#define START_INDEX(bitmap, symbols) \
	ADDQ $63, DX;                  \
	SHRQ $6, DX;                   \
	SHLQ $3, DX;                   \
	ADDQ DX, bitmap;               \
	LEAQ (symbols)(DX*8), symbols; \
	LEAQ (R8)(DX*8), R8;           \
	NEGQ DX

// Both partitions take 64 ranks at a time. They and their macros use these registers:
//
//	DI out      CX shift    R11 63-shift    R10 bits carried to the next word
//	SI ranks    DX index    R8 left, less the ones so far    R9 next right    Z30 threshold

// START_PARTITION sets them up from the arguments, with n in DX. It zeroes the overshoot,
// so that it goes left and writes zero bits.
#define START_PARTITION \
	MOVQ      SI, R8;         \
	MOVL      $63, R11;       \
	SUBL      CX, R11;        \
	MOVBLZX   (DI), R10;      \
	VPXOR     X0, X0, X0;     \
	VMOVDQU64 Z0, (SI)(DX*1); \
	START_INDEX(DI, SI)

// COMPARE loads the next ranks into Z0, and their bitmap into K1 and AX. Predicate 5 is
// "at least".
#define COMPARE \
	VMOVDQU64 (SI)(DX*8), Z0;  \
	VPCMPUB   $5, Z30, Z0, K1; \
	KMOVQ     K1, AX

// STORE_BITMAP does store8(out, carry | bitmap<<shift); carry = bitmap >> (64-shift). It
// overwrites AX and BX.
#define STORE_BITMAP \
	SHLXQ CX, AX, BX;     \
	ORQ   R10, BX;        \
	MOVQ  BX, (DI)(DX*1); \
	SHRQ  $1, AX;         \
	SHRXQ R11, AX, R10

TEXT ·partitionAVX512(SB), NOSPLIT, $0-56
	MOVQ         out+0(FP), DI
	MOVQ         shift+8(FP), CX
	MOVQ         ranks+16(FP), SI
	MOVQ         right+24(FP), R9
	MOVQ         n+32(FP), DX
	VPBROADCASTB threshold+40(FP), Z30
	START_PARTITION

	PCALIGN $64
loop:
	COMPARE
	KNOTQ       K1, K2
	VPXOR       X1, X1, X1
	VPCOMPRESSB Z0, K1, Z1
	VPCOMPRESSB Z0, K2, Z0
	VMOVDQU64   Z1, (R9)
	VMOVDQU64   Z0, (R8)(DX*8)
	POPCNTQ     AX, BX
	ADDQ        BX, R9
	SUBQ        BX, R8
	STORE_BITMAP
	ADDQ        $8, DX
	JNZ         loop

	MOVB R10, (DI)
	SUBQ right+24(FP), R9
	MOVQ R9, ones+48(FP)
	VZEROUPPER
	RET

TEXT ·partitionLeafAVX512(SB), NOSPLIT, $0-56
	MOVQ         out+0(FP), DI
	MOVQ         shift+8(FP), CX
	MOVQ         ranks+16(FP), SI
	MOVQ         right+24(FP), R9
	MOVQ         n+32(FP), DX
	VPBROADCASTB threshold+40(FP), Z30
	START_PARTITION

	PCALIGN $64
loop:
	COMPARE
	VPCOMPRESSB Z0, K1, Z0
	VMOVDQU64   Z0, (R9)
	POPCNTQ     AX, BX
	ADDQ        BX, R9
	STORE_BITMAP
	ADDQ        $8, DX
	JNZ         loop

	MOVB R10, (DI)
	SUBQ right+24(FP), R9
	MOVQ R9, ones+48(FP)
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

// Both merges take 64 symbols at a time, and return how many bytes they took from right.
// They and their macros use these registers:
//
//	DI dst    SI in    DX index    R11 8-shift    CX 56+shift    R10 bits carried
//	R9 next right    R8 left, less the ones so far    R12 ahead    Z30 leaf

// START_MERGE sets them up from the arguments, with n in DX and the shift in CX. If ahead
// is nil it points it at dst, which spares the loop a test.
#define START_MERGE \
	MOVBLZX (SI), R10;   \
	SHRL    CX, R10;     \
	MOVL    $8, R11;     \
	SUBL    CX, R11;     \
	ADDL    $56, CX;     \
	TESTQ   R12, R12;    \
	CMOVQEQ DI, R12;     \
	SUBQ    DI, R12;     \
	START_INDEX(SI, DI); \
	ADDQ    DI, R12

// BITMAP loads the next 64 bits into K1, and the number of ones into AX. It overwrites BX.
#define BITMAP \
	MOVQ    1(SI)(DX*1), BX; \
	SHLXQ   R11, BX, AX;     \
	ORQ     R10, AX;         \
	SHRXQ   CX, BX, R10;     \
	KMOVQ   AX, K1;          \
	POPCNTQ AX, AX

// EXPAND_RIGHT puts the right bytes among the left ones in Z0, and stores them. It
// advances R9, and overwrites Z2.
#define EXPAND_RIGHT \
	VMOVDQU64 (R9), Z2;       \
	VPEXPANDB Z2, K1, Z0;     \
	VMOVDQU64 Z0, (DI)(DX*8); \
	ADDQ      AX, R9

TEXT ·mergeAVX512(SB), NOSPLIT, $0-64
	MOVQ dst+0(FP), DI
	MOVQ n+8(FP), DX
	MOVQ in+16(FP), SI
	MOVQ shift+24(FP), CX
	MOVQ left+32(FP), R8
	MOVQ right+40(FP), R9
	MOVQ ahead+48(FP), R12
	START_MERGE

	PCALIGN $64
loop:
	BITMAP
	KNOTQ     K1, K2
	VMOVDQU64 (R8)(DX*8), Z0
	VPEXPANDB Z0, K2, Z0
	SUBQ      AX, R8
	EXPAND_RIGHT
	PREFETCHT1 (R12)(DX*8)
	ADDQ      $8, DX
	JNZ       loop

	SUBQ right+40(FP), R9
	MOVQ R9, ones+56(FP)
	VZEROUPPER
	RET

TEXT ·mergeLeafAVX512(SB), NOSPLIT, $0-64
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), DX
	MOVQ         in+16(FP), SI
	MOVQ         shift+24(FP), CX
	VPBROADCASTB leaf+32(FP), Z30
	MOVQ         right+40(FP), R9
	MOVQ         ahead+48(FP), R12
	START_MERGE

	PCALIGN $64
loop:
	BITMAP
	VMOVDQA64 Z30, Z0
	EXPAND_RIGHT
	PREFETCHT1 (R12)(DX*8)
	ADDQ      $8, DX
	JNZ       loop

	SUBQ right+40(FP), R9
	MOVQ R9, ones+56(FP)
	VZEROUPPER
	RET
