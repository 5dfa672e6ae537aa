//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"

// The amd64 versions of the kernels in kernel_merge.go, which has their contracts.

// The header.

// REFILL tops BX up to at least 56 valid bits, or declines the header if that would read past its
// end. The load's address does not depend on the bits consumed since the last one, so it starts early.
#define REFILL \
	CMPQ   R12, LAST_LOAD; \
	JA     decline;        \
	MOVQ   (R12), AX;      \
	BSWAPQ AX;             \
	SHRXQ  R13, AX, AX;    \
	ORQ    AX, BX;         \
	MOVL   $63, AX;        \
	SUBL   R13, AX;        \
	SHRL   $3, AX;         \
	ADDQ   AX, R12;        \
	ORL    $56, R13

// GAMMA consumes a gamma code, and leaves its number in AX. That is right only if R13 does not
// become negative. It overwrites CX and DX.
#define GAMMA \
	LZCNTQ BX, CX;     \
	LEAL   1(CX), DX;  \
	SHLXQ  CX, BX, AX; \
	SHLXQ  DX, AX, BX; \
	SUBL   CX, R13;    \
	NOTL   CX;         \
	SHRXQ  CX, AX, AX; \
	SUBL   DX, R13

// ADD_HEIGHT sets bit h of each depth's byte in Y0, if the length h beyond that depth has that
// bit in its count. Y1 has the bit in each byte, and moves on to the next.
#define ADD_HEIGHT(h) \
	VPAND  (COUNTS+h)(SP), Y1, Y2; \
	VPOR   Y2, Y0, Y0;             \
	VPADDB Y1, Y1, Y1

// The frame of readGroupedAVX2.
#define COUNTS    0      // 40 bytes: for each length, its symbols so far, modulo 256
#define GROUPS    48     // 40 bytes: for each depth, a bit for the height of each group there
#define LAST_LOAD 88(SP) // the last address in src that has eight bytes
#define HALF      96(SP) // what a length of one adds to the Kraft sum

// readGroupedAVX2 takes at least eight bytes, and needs LZCNT. It first follows the steps of
// "Canonical header" in docs/format.md, and drops each symbol in the bucket for its length.
//
//	BX the next bits    R13 how many of them are valid    R12 the byte after those
//	SI riceDifferences[k]    R15 k+1    R8 symbol    R9 the end of its run
//	R10, R11 the last two lengths, less one
//	R14 what the Kraft sum lacks, in units of 2^-32    DI scratch
TEXT ·readGroupedAVX2(SB), NOSPLIT, $104-40
	MOVQ    src+8(FP), R12
	MOVQ    n+16(FP), AX
	LEAQ    -8(R12)(AX*1), AX
	MOVQ    AX, LAST_LOAD
	VPXOR   X0, X0, X0
	VMOVDQU Y0, COUNTS(SP)
	MOVQ    $0, (COUNTS+32)(SP)
	MOVQ    $0, (GROUPS+32)(SP)
	MOVQ    scratch+24(FP), DI
	MOVBLZX (R12), BX
	INCQ    R12
	MOVL    BX, AX
	SHRL    $6, AX
	LEAL    1(AX), R15
	SHLL    $9, AX
	LEAQ    ·riceDifferences(SB), SI
	ADDQ    AX, SI
	SHLQ    $58, BX
	MOVL    $6, R13
	MOVL    $-1, R8
	MOVL    $5, R10
	MOVL    $5, R11
	MOVL    $(1<<31), HALF
	MOVQ    $(1<<32), R14

run:
	REFILL
	GAMMA
	ADDL AX, R8
	GAMMA
	JL   decline
	LEAL (R8)(AX*1), R9
	CMPL R9, $256
	JA   decline

length:
	LZCNTQ BX, DX
	LEAL   (DX)(R15*1), CX
	SUBL   CX, R13
	JB     refill

	// The codeword's zeros, and the three bits after its one, give the difference.
	SHLXQ   DX, BX, AX
	SHLXQ   CX, BX, BX
	SHRQ    $60, AX
	ADDQ    SI, AX
	MOVBLSX -8(AX)(DX*8), AX

	// R10, R11 = prediction + AX, R10
	LEAL 1(R10)(R11*1), DX
	MOVL R10, R11
	SHRL $1, DX
	LEAL (DX)(AX*1), R10
	CMPL R10, $const_maxUsualLen
	JAE  decline

	SHRXL   R10, HALF, AX
	SUBQ    AX, R14
	MOVBLZX (COUNTS+1)(SP)(R10*1), AX
	INCB    (COUNTS+1)(SP)(R10*1)
	RORXL   $24, R10, CX
	ADDL    AX, CX
	MOVB    R8, (DI)(CX*1)
	INCL    R8
	CMPL    R8, R9
	JNE     length

	TESTQ R14, R14
	JG    run
	JL    decline
	SUBQ  src+8(FP), R12
	SHLL  $3, R12
	SUBL  R13, R12
	MOVQ  R12, size+32(FP)

	// The code is complete. Its groups are the bits of the counts, and GROUPS has them in the order
	// of "The grouped code". Eight depths in a row without one can only come after the last, or
	// before 256 symbols of one length, whose count is zero.
	//
	//	SI s    R8 flat subtrees    R9 leaves    R10 longest    R11 a multiple of eight depths
	//	BX their groups    R12 the next flatSubtree    DX depth    CX height
	LEAQ         ·indexMasks(SB), AX
	VPBROADCASTD (4*1)(AX), Y1
	ADD_HEIGHT(0); ADD_HEIGHT(1); ADD_HEIGHT(2); ADD_HEIGHT(3)
	ADD_HEIGHT(4); ADD_HEIGHT(5); ADD_HEIGHT(6); ADD_HEIGHT(7)
	VMOVDQU      Y0, GROUPS(SP)
	VMOVQ        X0, BX
	TESTQ        BX, BX
	JZ           decline
	MOVQ         s+0(FP), SI
	LEAQ         shape_flats(SI), R12
	XORL         R8, R8
	XORL         R9, R9
	XORL         R10, R10
	XORL         R11, R11

group:
	TZCNTQ  BX, DX
	MOVL    DX, CX
	ANDL    $7, CX
	SHRL    $3, DX
	ADDL    R11, DX
	MOVB    DX, flatSubtree_depth(R12)
	MOVB    CX, flatSubtree_height(R12)
	MOVB    R9, flatSubtree_first(R12)
	ADDQ    $flatSubtree__size, R12
	INCL    R8
	ADDL    CX, DX
	CMPL    DX, R10
	CMOVLHI DX, R10

	// In its length's bucket, the group follows the larger ones.
	MOVL    $1, R13
	SHLXL   CX, R13, R13
	MOVBLZX COUNTS(SP)(DX*1), AX
	BZHIL   CX, AX, CX
	SUBL    CX, AX
	SUBL    R13, AX
	SHLL    $8, DX
	ADDL    DX, AX
	MOVL    R9, CX
	ADDL    R13, R9

copy:
	VMOVDQU -256(DI)(AX*1), Y0
	VMOVDQU Y0, shape_symbols(SI)(CX*1)
	ADDL    $32, AX
	ADDL    $32, CX
	CMPL    CX, R9
	JB      copy

	BLSRQ BX, BX
	JNZ   group
	ADDL  $8, R11
	ORQ   GROUPS(SP)(R11*1), BX
	JNZ   group

	MOVQ R8, shape_n(SI)
	MOVQ R9, shape_leaves(SI)
	MOVB R10, shape_height(SI)
	VZEROUPPER
	RET

refill:
	// The codeword goes beyond the valid bits. That is too long if a refill would add none.
	ADDL CX, R13
	CMPL R13, $56
	JAE  decline
	REFILL
	JMP  length

decline:
	MOVQ $0, size+32(FP)
	VZEROUPPER
	RET

// Forks, with AVX2.

// The AVX2 and AVX-512 versions of countOnes differ only in their main loop. They share
// these registers:
//
//	SI bitmap    DX bits left    AX ones

// COUNT_WORD adds the ones of word i, if all its bits are left. CX must be zero.
#define COUNT_WORD(i) \
	POPCNTQ (8*i)(SI), BX;  \
	CMPL    DX, $(64*i+64); \
	CMOVLCS CX, BX;         \
	ADDQ    BX, AX

// FINISH_COUNT counts the bits that the main loop left, which are fewer than 512. For most forks
// those are all, and a loop over so few words would mostly be mispredicted.
#define FINISH_COUNT \
	CMPL    DX, $256;           \
	JB      last;               \
	COUNT_FOUR(0);              \
	ADDQ    $32, SI;            \
	SUBL    $256, DX;           \
last:                           \
	XORL    CX, CX;             \
	COUNT_WORD(0);              \
	COUNT_WORD(1);              \
	COUNT_WORD(2);              \
	MOVL    DX, CX;             \
	SHRL    $6, CX;             \
	ANDL    $63, DX;            \
	BZHIQ   DX, (SI)(CX*8), BX; \
	POPCNTQ BX, BX;             \
	ADDQ    BX, AX

// COUNT_FOUR adds the ones of the four words at that offset.
#define COUNT_FOUR(offset) \
	POPCNTQ (offset+0)(SI), R8;   \
	POPCNTQ (offset+8)(SI), R9;   \
	POPCNTQ (offset+16)(SI), R10; \
	POPCNTQ (offset+24)(SI), R11; \
	ADDQ    R9, R8;               \
	ADDQ    R11, R10;             \
	ADDQ    R10, R8;              \
	ADDQ    R8, AX

TEXT ·countOnesAVX2(SB), NOSPLIT, $0-24
	MOVQ bitmap+0(FP), SI
	MOVQ n+8(FP), DX
	XORL AX, AX
	SUBQ $512, DX
	JB   finish

	PCALIGN $32
loop:
	COUNT_FOUR(0)
	COUNT_FOUR(32)
	ADDQ $64, SI
	SUBQ $512, DX
	JAE  loop

finish:
	ADDQ $512, DX
	FINISH_COUNT
	MOVQ AX, ones+16(FP)
	RET

// Both merges make the shuffle controls for 128 symbols at a time, but can stop after 64. See
// nibbleTables for the method. They and their macros use these registers:
//
//	DI dst    DX symbols to go    SI bitmap    R8, R9 the next loads of left and right    R12 ahead
//	R11 mergeNibbles    Y10-Y13 its controls    Y15 its ones    Y8 its toLeft, or leaf
//	Y14, Y9 the nibbles of the next 128 bits, and their running sums

// NIBBLES puts each nibble of the 128 bits at that offset in a byte of Y14. Each 32-bit lane holds
// the 16 bits for one shuffle. It sets each byte of Y9 to the ones in its lane up to and including
// that nibble, less all the lane's ones in the low half. It overwrites Y3.
#define NIBBLES(offset) \
	VBROADCASTI128 offset(SI), Y14;                    \
	VPSHUFB        nibbleTables_spread(R11), Y14, Y14; \
	VPSLLW         $4, Y14, Y9;                        \
	VPOR           Y9, Y14, Y14;                       \
	VPAND          nibbleTables_mask(R11), Y14, Y14;   \
	VPSHUFB        Y14, Y15, Y9;                       \
	VPMULLD        nibbleTables_running(R11), Y9, Y9;  \
	VPSHUFB        nibbleTables_totals(R11), Y9, Y3;   \
	VPSUBB         Y3, Y9, Y9

// START_MERGE loads the tables, and centres the first load of right. It leaves the ones of the
// first 16 bits in AX. The margin is as long as the half of a load that lies before its centre.
#define START_MERGE \
	LEAQ    ·mergeNibbles(SB), R11;               \
	VMOVDQU nibbleTables_ones(R11), Y15;          \
	NIBBLES(0);                                   \
	VMOVDQU (nibbleTables_controls+0)(R11), Y10;  \
	VMOVDQU (nibbleTables_controls+32)(R11), Y11; \
	VMOVDQU (nibbleTables_controls+64)(R11), Y12; \
	VMOVDQU (nibbleTables_controls+96)(R11), Y13; \
	MOVWLZX (SI), AX;                             \
	POPCNTL AX, AX;                               \
	LEAQ    (const_margin-16)(R9)(AX*1), R9

// CONTROLS makes Y4 to Y7 the controls for the next 128 symbols. It looks up the control for each
// of a nibble's four bits, and interleaves them. The running sums take long to make, so it also
// starts on those for the 128 after. It overwrites Y0 to Y3.
#define CONTROLS \
	VPSHUFB    Y14, Y10, Y4; \
	VPSHUFB    Y14, Y11, Y5; \
	VPSHUFB    Y14, Y12, Y6; \
	VPSHUFB    Y14, Y13, Y7; \
	VPADDB     Y9, Y4, Y4;   \
	VPADDB     Y9, Y5, Y5;   \
	VPADDB     Y9, Y6, Y6;   \
	VPADDB     Y9, Y7, Y7;   \
	NIBBLES(16);             \
	VPUNPCKLBW Y5, Y4, Y0;   \
	VPUNPCKLBW Y7, Y6, Y1;   \
	VPUNPCKHBW Y5, Y4, Y2;   \
	VPUNPCKHBW Y7, Y6, Y7;   \
	VPUNPCKLWD Y1, Y0, Y4;   \
	VPUNPCKHWD Y1, Y0, Y5;   \
	VPUNPCKLWD Y7, Y2, Y6;   \
	VPUNPCKHWD Y7, Y2, Y7

// PLACE_RIGHT makes Y1 the right bytes for the 32 symbols at that offset, in their places
// among zeros. It advances R9 by the ones between this centre and the next, which it leaves in AX.
#define PLACE_RIGHT(offset, control) \
	POPCNTL (offset/8+2)(SI), AX; \
	VMOVDQU (R9), Y1;             \
	VPSHUFB control, Y1, Y1;      \
	ADDQ    AX, R9

// MERGE32 and MERGE_LEAF32 store the 32 symbols at that offset. The next load of left is at
// that offset from R8.
#define MERGE32(offset, control) \
	PLACE_RIGHT(offset, control); \
	VMOVDQU offset(R8), Y2;       \
	SUBQ    AX, R8;               \
	VPSUBB  control, Y8, Y0;      \
	VPSHUFB Y0, Y2, Y2;           \
	VPOR    Y2, Y1, Y1;           \
	VMOVDQU Y1, offset(DI)

#define MERGE_LEAF32(offset, control) \
	PLACE_RIGHT(offset, control);  \
	VPBLENDVB control, Y8, Y1, Y1; \
	VMOVDQU   Y1, offset(DI)

// MERGE fills dst by repeating merge32, one of the two macros above, and returns.
#define MERGE(merge32) \
	PCALIGN    $32;                         \
loop:                                       \
	CONTROLS;                               \
	merge32(0, Y4);                         \
	merge32(32, Y5);                        \
	CMPQ       DX, $64;                     \
	JLE        done;                        \
	merge32(64, Y6);                        \
	merge32(96, Y7);                        \
	TESTQ      R12, R12;                    \
	JZ         next;                        \
	PREFETCHT0 (R12);                       \
	PREFETCHT0 const_prefetchLen(R12);      \
	ADDQ       $(2*const_prefetchLen), R12; \
next:                                       \
	ADDQ       $16, SI;                     \
	ADDQ       $128, R8;                    \
	ADDQ       $128, DI;                    \
	SUBQ       $128, DX;                    \
	JG         loop;                        \
done:                                       \
	VZEROUPPER;                             \
	RET

TEXT ·mergeAVX2(SB), NOSPLIT, $0-48
	MOVQ    dst+0(FP), DI
	MOVQ    n+8(FP), DX
	MOVQ    bitmap+16(FP), SI
	MOVQ    left+24(FP), R8
	MOVQ    right+32(FP), R9
	MOVQ    ahead+40(FP), R12
	START_MERGE
	ADDQ    $const_margin, R8
	SUBQ    AX, R8
	VMOVDQU nibbleTables_toLeft(R11), Y8
	MERGE(MERGE32)

TEXT ·mergeLeafAVX2(SB), NOSPLIT, $0-48
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), DX
	MOVQ         bitmap+16(FP), SI
	MOVBLZX      leaf+24(FP), AX
	MOVQ         right+32(FP), R9
	MOVQ         ahead+40(FP), R12
	VMOVD        AX, X8
	VPBROADCASTB X8, Y8
	START_MERGE
	MERGE(MERGE_LEAF32)

// Forks, with AVX-512.

// countOnesAVX512 keeps its sums in Z0.
TEXT ·countOnesAVX512(SB), NOSPLIT, $0-24
	MOVQ  bitmap+0(FP), SI
	MOVQ  n+8(FP), DX
	XORL  AX, AX
	CMPQ  DX, $512
	JB    finish
	VPXOR X0, X0, X0

loop:
	VPOPCNTQ (SI), Z1
	VPADDQ   Z1, Z0, Z0
	ADDQ     $64, SI
	SUBQ     $512, DX
	CMPQ     DX, $512
	JAE      loop

	VEXTRACTI64X4 $1, Z0, Y1
	VPADDQ        Y1, Y0, Y0
	VEXTRACTI128  $1, Y0, X1
	VPADDQ        X1, X0, X0
	VPSRLDQ       $8, X0, X1
	VPADDQ        X1, X0, X0
	VMOVQ         X0, AX
	VZEROUPPER

finish:
	FINISH_COUNT
	MOVQ AX, ones+16(FP)
	RET

// Both merges take 64 symbols at a time. They and their macros use these registers:
//
//	DI dst    SI bitmap    DX index    R9 right, plus the ones so far    R8 left, less those
//	R12 ahead    Z30 leaf

// LEFTS and LEAVES put the left bytes in Z0, wherever K1 has a zero. AX holds the
// number of ones in K1.
#define LEFTS \
	KNOTQ     K1, K2;                     \
	VMOVDQU64 const_margin(R8)(DX*8), Z0; \
	VPEXPANDB Z0, K2, Z0;                 \
	SUBQ      AX, R8

#define LEAVES VMOVDQA64 Z30, Z0

// STEP merges 64 symbols. It overwrites Z2.
#define STEP(lefts) \
	MOVQ      (SI)(DX*1), AX;       \
	KMOVQ     AX, K1;               \
	POPCNTQ   AX, AX;               \
	lefts;                          \
	VMOVDQU64 const_margin(R9), Z2; \
	VPEXPANDB Z2, K1, Z0;           \
	ADDQ      AX, R9;               \
	VMOVDQU64 Z0, (DI)(DX*8)

// MERGE_Z fills dst, whose length is in DX, and returns. It has one loop that prefetches, and one
// for when ahead is nil.
#define MERGE_Z(lefts) \
	ADDQ       $63, DX;                 \
	START_INDEX(SI, DI);                \
	TESTQ      R12, R12;                \
	JNZ        cold;                    \
	PCALIGN    $64;                     \
warm:                                   \
	STEP(lefts);                        \
	ADDQ       $8, DX;                  \
	JNZ        warm;                    \
	VZEROUPPER;                         \
	RET;                                \
	PCALIGN    $64;                     \
cold:                                   \
	STEP(lefts);                        \
	PREFETCHT0 (R12);                   \
	ADDQ       $const_prefetchLen, R12; \
	ADDQ       $8, DX;                  \
	JNZ        cold;                    \
	VZEROUPPER;                         \
	RET

TEXT ·mergeAVX512(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ n+8(FP), DX
	MOVQ bitmap+16(FP), SI
	MOVQ left+24(FP), R8
	MOVQ right+32(FP), R9
	MOVQ ahead+40(FP), R12
	MERGE_Z(LEFTS)

TEXT ·mergeLeafAVX512(SB), NOSPLIT, $0-48
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), DX
	MOVQ         bitmap+16(FP), SI
	VPBROADCASTB leaf+24(FP), Z30
	MOVQ         right+32(FP), R9
	MOVQ         ahead+40(FP), R12
	MERGE_Z(LEAVES)

// Flat subtrees.

// unpackFlatAVX2 has one loop for the widths up to 3, one for each of the others, and one for
// many single bits. It and its macros use these registers:
//
//	DI dst    DX symbols to go    SI in    R8 width    BX symbols    AX control
//	Y0 indexes    Y3 their symbols    Y4-Y11 rows of 16 symbols    Y13 the mask of an index
//	Y14 0x8000    Y15 16    Y2, Y12 a cut of the control    X7 8-width, for widths up to 4

// HALVES loads the bytes for 16 indexes of that width into each half of Y0.
#define HALVES(offset, width) \
	VMOVDQU     (offset)(SI), X0; \
	VINSERTI128 $1, (offset+2*width)(SI), Y0, Y0

// JOIN_INDEXES takes the even indexes from the low bytes of Y0's lanes, and the odd ones from the
// high bytes of Y1's. It looks them up in the first row.
#define JOIN_INDEXES \
	VPBLENDVB Y14, Y1, Y0, Y0; \
	VPAND     Y13, Y0, Y0;     \
	VPSHUFB   Y0, Y4, Y3

// NARROW turns the bytes in Y0 into 32 symbols, for a width of up to 4.
#define NARROW(offset) \
	VPSHUFB  Y2, Y0, Y0; \
	VPMULHUW Y12, Y0, Y0; \
	VPSLLW   X7, Y0, Y1; \
	JOIN_INDEXES;        \
	VMOVDQU  Y3, offset(DI)

// SINGLE_BITS stores the 32 symbols at that offset, for a width of 1.
#define SINGLE_BITS(offset) \
	VBROADCASTI128 (offset/8)(SI), Y0; \
	VPSHUFB        Y2, Y0, Y0;         \
	VPAND          Y12, Y0, Y0;        \
	VPMINUB        Y13, Y0, Y0;        \
	VPSHUFB        Y0, Y4, Y3;         \
	VMOVDQU        Y3, offset(DI)

// A shuffle looks at the low four bits of an index, and gives zero for a negative one. So taking
// 16 from the indexes before each further row leaves out those that belong to earlier rows. Each row
// is XORed with the one before, which cancels what that one gave.

#define LOAD_ROW(i, y) \
	VBROADCASTI128 (16*i)(BX), y;     \
	VBROADCASTI128 (16*i-16)(BX), Y0; \
	VPXOR          Y0, y, y

#define NEXT_ROW(y) \
	VPSUBB  Y15, Y0, Y0; \
	VPSHUFB Y0, y, Y1;   \
	VPXOR   Y1, Y3, Y3

#define ROWS2 NEXT_ROW(Y5)
#define ROWS4 ROWS2; NEXT_ROW(Y6); NEXT_ROW(Y7)
#define ROWS8 ROWS4; NEXT_ROW(Y8); NEXT_ROW(Y9); NEXT_ROW(Y10); NEXT_ROW(Y11)

// WIDE stores the 32 symbols at that offset, for a width of 5 or more.
#define WIDE(offset, width, rows) \
	HALVES(offset/8*width, width);                    \
	VPSHUFB  (cutControl_odd+cut_bytes)(AX), Y0, Y1;  \
	VPSHUFB  Y2, Y0, Y0;                              \
	VPMULLW  (cutControl_odd+cut_scale)(AX), Y1, Y1;  \
	VPMULHUW Y12, Y0, Y0;                             \
	JOIN_INDEXES;                                     \
	rows;                                             \
	VMOVDQU  Y3, offset(DI)

// REPEAT ends a loop over 64 symbols, and returns after the last.
#define REPEAT(loop) \
	LEAQ (SI)(R8*8), SI; \
	ADDQ $64, DI;        \
	SUBQ $64, DX;        \
	JG   loop;           \
	VZEROUPPER;          \
	RET

TEXT ·unpackFlatAVX2(SB), NOSPLIT, $0-48
	MOVQ           dst+0(FP), DI
	MOVQ           n+8(FP), DX
	MOVQ           in+16(FP), SI
	MOVQ           symbols+24(FP), BX
	MOVQ           width+32(FP), R8
	MOVQ           control+40(FP), AX
	LEAQ           ·indexMasks(SB), CX
	VPBROADCASTD   (CX)(R8*4), Y13
	VPSLLW         $15, Y13, Y14
	VBROADCASTI128 (BX), Y4
	VMOVDQU        (cutControl_even+cut_bytes)(AX), Y2
	VMOVDQU        (cutControl_even+cut_scale)(AX), Y12
	CMPQ           R8, $4
	JA             wide
	MOVL           $8, CX
	SUBL           R8, CX
	VMOVD          CX, X7
	CMPQ           R8, $4
	JEQ            four

	// A test for the width alone is too often mispredicted to pay for a few symbols.
	LEAQ   -1(R8), CX
	SHLQ   $32, CX
	ADDQ   $256, CX
	CMPQ   DX, CX
	JA     one

	PCALIGN $32
narrow:
	VBROADCASTI128 (SI), Y0
	NARROW(0)
	VBROADCASTI128 (SI)(R8*4), Y0
	NARROW(32)
	REPEAT(narrow)

	PCALIGN $32
four:
	HALVES(0, 4)
	NARROW(0)
	HALVES(16, 4)
	NARROW(32)
	REPEAT(four)

one:
	VMOVDQU (cutControl_odd+cut_bytes)(AX), Y2
	VMOVDQU (cutControl_odd+cut_scale)(AX), Y12

	PCALIGN $32
bits:
	SINGLE_BITS(0)
	SINGLE_BITS(32)
	REPEAT(bits)

wide:
	VPBROADCASTD (4*4)(CX), Y15
	VPCMPEQB Y0, Y0, Y0
	VPSUBB Y0, Y15, Y15 // one more than the mask for a width of 4
	LOAD_ROW(1, Y5)
	CMPQ    R8, $5
	JEQ     five
	LOAD_ROW(2, Y6)
	LOAD_ROW(3, Y7)
	CMPQ    R8, $6
	JEQ     six
	LOAD_ROW(4, Y8)
	LOAD_ROW(5, Y9)
	LOAD_ROW(6, Y10)
	LOAD_ROW(7, Y11)

seven:
	WIDE(0, 7, ROWS8)
	WIDE(32, 7, ROWS8)
	REPEAT(seven)

	PCALIGN $32
six:
	WIDE(0, 6, ROWS4)
	WIDE(32, 6, ROWS4)
	REPEAT(six)

	PCALIGN $32
five:
	WIDE(0, 5, ROWS2)
	WIDE(32, 5, ROWS2)
	REPEAT(five)

// unpackFlatAVX512 spreads eight indexes to each word, shifts each index to its own byte,
// and looks it up.
//
//	DI dst    DX its end    SI in    R8 bytes in 64 indexes    Z16, Z17 symbols
//	Z18 spread    Z19 each index's first bit    Z20 mask of one index
TEXT ·unpackFlatAVX512(SB), NOSPLIT, $0-56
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
	VPADDB       wideControl_starts(AX), Z19, Z19
	MOVQ         width+40(FP), R8
	MOVL         $-1, AX
	BZHIL        R8, AX, AX
	VPBROADCASTB AX, Z20
	SHLL         $3, R8

	PCALIGN $64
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
