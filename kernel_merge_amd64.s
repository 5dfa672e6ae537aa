//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"

// The amd64 versions of the kernels in kernel_merge.go, which has their contracts.

// Forks, with AVX2.

// The AVX2 and AVX-512 versions of countOnes differ only in their main loop. They share
// these macros, which overwrite BX, and these registers:
//
//	SI in    DX bits left    AX ones

// START_COUNT loads the arguments. The count starts with a whole byte, so it takes off the
// ones before the shift.
#define START_COUNT \
	MOVQ    in+0(FP), SI;    \
	MOVQ    shift+8(FP), BX; \
	MOVQ    n+16(FP), DX;    \
	ADDQ    BX, DX;          \
	BZHIQ   BX, (SI), AX;    \
	POPCNTQ AX, AX;          \
	NEGQ    AX

// FINISH_COUNT counts what the main loop left, a word at a time. Most forks are so small
// that this is all of their bits.
#define FINISH_COUNT \
words:                    \
	CMPQ    DX, $64;      \
	JB      last;         \
	POPCNTQ (SI), BX;     \
	ADDQ    BX, AX;       \
	ADDQ    $8, SI;       \
	SUBQ    $64, DX;      \
	JMP     words;        \
last:                     \
	BZHIQ   DX, (SI), BX; \
	POPCNTQ BX, BX;       \
	ADDQ    BX, AX

// countOnesAVX2 counts four words at a time.
TEXT ·countOnesAVX2(SB), NOSPLIT, $0-32
	START_COUNT
	CMPQ DX, $256
	JB   finish

loop:
	POPCNTQ (SI), R8
	POPCNTQ 8(SI), R9
	POPCNTQ 16(SI), R10
	POPCNTQ 24(SI), R11
	ADDQ    R9, R8
	ADDQ    R11, R10
	ADDQ    R8, AX
	ADDQ    R10, AX
	ADDQ    $32, SI
	SUBQ    $256, DX
	CMPQ    DX, $256
	JAE     loop

finish:
	FINISH_COUNT
	MOVQ AX, ones+24(FP)
	RET

// Both merges make the shuffle controls for 128 symbols at a time, but can stop after 64.
// They return how many bytes they took from right. They and their macros use these
// registers:
//
//	DI dst    DX its end    SI in    CX, Y15 shift    R8 next left    R9 next right
//	R12 ahead    R11 mergeNibbles    Y10-Y13 its controls    Y14 its ones    Y8 its toLeft, or leaf

// START_MERGE sets them up from the arguments, with n in DX.
#define START_MERGE \
	ADDQ           DI, DX;                               \
	VMOVD          CX, X15;                              \
	VPBROADCASTD   X15, Y15;                             \
	LEAQ           ·mergeNibbles(SB), R11;               \
	VMOVDQU        (nibbleTables_controls+0)(R11), Y10;  \
	VMOVDQU        (nibbleTables_controls+32)(R11), Y11; \
	VMOVDQU        (nibbleTables_controls+64)(R11), Y12; \
	VMOVDQU        (nibbleTables_controls+96)(R11), Y13; \
	VMOVDQU        nibbleTables_ones(R11), Y14

// NIBBLES puts each nibble of the next 128 bits in a byte of Y0. Each 32-bit lane holds
// the 16 bits for one shuffle: the even ones in Y0's low half, and the odd ones in its high
// half. It sets each byte of Y1 to the number of ones in the nibbles before it in its lane.
#define NIBBLES \
	VMOVDQU     (SI), X0;                         \
	VINSERTI128 $1, 2(SI), Y0, Y0;                \
	VPSRLVD     Y15, Y0, Y0;                      \
	VPSHUFB     nibbleTables_spread(R11), Y0, Y0; \
	VPSLLW      $4, Y0, Y1;                       \
	VPOR        Y1, Y0, Y0;                       \
	VPAND       nibbleTables_mask(R11), Y0, Y0;   \
	VPSHUFB     Y0, Y14, Y1;                      \
	VPMULLD     nibbleTables_earlier(R11), Y1, Y1

// CONTROLS makes Y4 to Y7 the controls for the next 128 symbols. It looks up the control
// for each of a nibble's four bits, and interleaves them. It overwrites Y0 to Y3.
#define CONTROLS \
	NIBBLES;                \
	VPSHUFB    Y0, Y10, Y4; \
	VPSHUFB    Y0, Y11, Y5; \
	VPSHUFB    Y0, Y12, Y6; \
	VPSHUFB    Y0, Y13, Y7; \
	VPADDB     Y1, Y4, Y4;  \
	VPADDB     Y1, Y5, Y5;  \
	VPADDB     Y1, Y6, Y6;  \
	VPADDB     Y1, Y7, Y7;  \
	VPUNPCKLBW Y5, Y4, Y0;  \
	VPUNPCKLBW Y7, Y6, Y1;  \
	VPUNPCKHBW Y5, Y4, Y2;  \
	VPUNPCKHBW Y7, Y6, Y3;  \
	VPUNPCKLWD Y1, Y0, Y4;  \
	VPUNPCKHWD Y1, Y0, Y5;  \
	VPUNPCKLWD Y3, Y2, Y6;  \
	VPUNPCKHWD Y3, Y2, Y7

// PLACE_RIGHT makes Y1 the right bytes for the 32 bits at that offset, in their places
// among zeros. It sets AX to the number of ones and BX to the number in the first 16 bits,
// and advances R9.
#define PLACE_RIGHT(offset, control) \
	SHRXQ       CX, (offset/8)(SI), AX; \
	MOVWLZX     AX, BX;                 \
	POPCNTL     BX, BX;                 \
	POPCNTL     AX, AX;                 \
	VMOVDQU     (R9), X1;               \
	VINSERTI128 $1, (R9)(BX*1), Y1, Y1; \
	VPSHUFB     control, Y1, Y1;        \
	ADDQ        AX, R9

// MERGE32 and MERGE_LEAF32 store the 32 symbols at that offset. The next left byte is at
// that offset from R8.
#define MERGE32(offset, control) \
	PLACE_RIGHT(offset, control);                  \
	NEGQ        BX;                                \
	VMOVDQU     offset(R8), X2;                    \
	VINSERTI128 $1, (offset+16)(R8)(BX*1), Y2, Y2; \
	SUBQ        AX, R8;                            \
	VPSUBB      control, Y8, Y0;                   \
	VPSHUFB     Y0, Y2, Y2;                        \
	VPOR        Y2, Y1, Y1;                        \
	VMOVDQU     Y1, offset(DI)

#define MERGE_LEAF32(offset, control) \
	PLACE_RIGHT(offset, control);  \
	VPBLENDVB control, Y8, Y1, Y1; \
	VMOVDQU   Y1, offset(DI)

// MERGE is the loop of a merge. It fills dst by repeating merge32, one of the two macros above.
#define MERGE(merge32) \
	PCALIGN    $32;                         \
loop:                                       \
	TESTQ      R12, R12;                    \
	JZ         merge;                       \
	PREFETCHT0 (R12);                       \
	PREFETCHT0 const_prefetchLen(R12);      \
	ADDQ       $(2*const_prefetchLen), R12; \
merge:                                      \
	CONTROLS;                               \
	merge32(0, Y4);                         \
	merge32(32, Y5);                        \
	LEAQ       64(DI), AX;                  \
	CMPQ       AX, DX;                      \
	JAE        done;                        \
	merge32(64, Y6);                        \
	merge32(96, Y7);                        \
	ADDQ       $16, SI;                     \
	ADDQ       $128, R8;                    \
	ADDQ       $128, DI;                    \
	CMPQ       DI, DX;                      \
	JB         loop;                        \
done:

TEXT ·mergeAVX2(SB), NOSPLIT, $0-64
	MOVQ    dst+0(FP), DI
	MOVQ    n+8(FP), DX
	MOVQ    in+16(FP), SI
	MOVQ    shift+24(FP), CX
	MOVQ    left+32(FP), R8
	MOVQ    right+40(FP), R9
	MOVQ    ahead+48(FP), R12
	START_MERGE
	VMOVDQU nibbleTables_toLeft(R11), Y8
	MERGE(MERGE32)
	SUBQ    right+40(FP), R9
	MOVQ    R9, ones+56(FP)
	VZEROUPPER
	RET

TEXT ·mergeLeafAVX2(SB), NOSPLIT, $0-64
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), DX
	MOVQ         in+16(FP), SI
	MOVQ         shift+24(FP), CX
	VPBROADCASTB leaf+32(FP), Y8
	MOVQ         right+40(FP), R9
	MOVQ         ahead+48(FP), R12
	START_MERGE
	MERGE(MERGE_LEAF32)
	SUBQ         right+40(FP), R9
	MOVQ         R9, ones+56(FP)
	VZEROUPPER
	RET

// Forks, with AVX-512.

// countOnesAVX512 keeps its sums in Z0.
TEXT ·countOnesAVX512(SB), NOSPLIT, $0-32
	START_COUNT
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
	VMOVQ         X0, BX
	ADDQ          BX, AX
	VZEROUPPER

finish:
	FINISH_COUNT
	MOVQ AX, ones+24(FP)
	RET

// Both merges take 64 symbols at a time, and return how many bytes they took from right.
// A shorter first step brings them to a byte boundary of the bitmap, so that the loop can
// load its masks as they are. They and their macros use these registers:
//
//	DI dst    SI in    CX shift    DX index    R11 symbols left    R10 symbols in a short step
//	R9 next right    R8 left, less the ones so far    R12 ahead    Z30 leaf

// LEFTS and LEAVES put the left bytes in Z0, wherever K1 has a zero. AX holds the
// number of ones in K1.
#define LEFTS \
	KNOTQ     K1, K2;         \
	VMOVDQU64 (R8)(DX*8), Z0; \
	VPEXPANDB Z0, K2, Z0;     \
	SUBQ      AX, R8

#define LEAVES VMOVDQA64 Z30, Z0

// RIGHTS puts the right bytes among them. It overwrites Z2.
#define RIGHTS \
	VMOVDQU64 (R9), Z2;   \
	VPEXPANDB Z2, K1, Z0; \
	ADDQ      AX, R9

// SHORT_STEP merges R10 symbols, whose bits are in AX, and stores no more than those. DX
// must be zero. It overwrites BX.
#define SHORT_STEP(lefts) \
	MOVQ     $-1, BX;      \
	BZHIQ    R10, BX, BX;  \
	ANDQ     BX, AX;       \
	KMOVQ    BX, K3;       \
	KMOVQ    AX, K1;       \
	POPCNTQ  AX, AX;       \
	lefts;                 \
	RIGHTS;                \
	VMOVDQU8 Z0, K3, (DI); \
	ADDQ     R10, DI;      \
	ADDQ     R10, R8

// STEP merges 64 symbols.
#define STEP(lefts) \
	MOVQ      (SI)(DX*1), AX; \
	KMOVQ     AX, K1;         \
	POPCNTQ   AX, AX;         \
	lefts;                    \
	RIGHTS;                   \
	VMOVDQU64 Z0, (DI)(DX*8)

// MERGE_Z runs a SHORT_STEP, a loop of STEPs, and a SHORT_STEP for the symbols that remain. It
// has one loop that prefetches, and one for when ahead is nil.
#define MERGE_Z(lefts) \
	MOVL       $64, R10;                \
	SUBL       CX, R10;                 \
	CMPQ       R11, R10;                \
	CMOVQLT    R11, R10;                \
	SHRXQ      CX, (SI), AX;            \
	XORL       DX, DX;                  \
	SHORT_STEP(lefts);                  \
	ADDQ       $8, SI;                  \
	SUBQ       R10, R11;                \
	JZ         done;                    \
	MOVQ       R11, DX;                 \
	START_INDEX(SI, DI);                \
	JZ         last;                    \
	TESTQ      R12, R12;                \
	JZ         warm;                    \
	PCALIGN    $64;                     \
cold:                                   \
	STEP(lefts);                        \
	PREFETCHT0 (R12);                   \
	ADDQ       $const_prefetchLen, R12; \
	ADDQ       $8, DX;                  \
	JNZ        cold;                    \
	JMP        last;                    \
	PCALIGN    $64;                     \
warm:                                   \
	STEP(lefts);                        \
	ADDQ       $8, DX;                  \
	JNZ        warm;                    \
last:                                   \
	MOVL       R11, R10;                \
	ANDL       $63, R10;                \
	MOVQ       (SI), AX;                \
	SHORT_STEP(lefts);                  \
done:

TEXT ·mergeAVX512(SB), NOSPLIT, $0-64
	MOVQ dst+0(FP), DI
	MOVQ n+8(FP), R11
	MOVQ in+16(FP), SI
	MOVQ shift+24(FP), CX
	MOVQ left+32(FP), R8
	MOVQ right+40(FP), R9
	MOVQ ahead+48(FP), R12
	MERGE_Z(LEFTS)
	SUBQ right+40(FP), R9
	MOVQ R9, ones+56(FP)
	VZEROUPPER
	RET

TEXT ·mergeLeafAVX512(SB), NOSPLIT, $0-64
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), R11
	MOVQ         in+16(FP), SI
	MOVQ         shift+24(FP), CX
	VPBROADCASTB leaf+32(FP), Z30
	MOVQ         right+40(FP), R9
	MOVQ         ahead+48(FP), R12
	MERGE_Z(LEAVES)
	SUBQ         right+40(FP), R9
	MOVQ         R9, ones+56(FP)
	VZEROUPPER
	RET

// Flat subtrees.

// unpackFlatAVX2 looks the indexes up in the first 16 symbols or, if symbols is nil,
// stores them as they are.
//
//	DI dst    DX its end    SI in    R8 bytes in 16 indexes    BX, Y8 symbols
//	Y9, Y10 bytes    Y11, Y12 scale    Y13 mask of an index    Y14 0xff00
TEXT ·unpackFlatAVX2(SB), NOSPLIT, $0-48
	MOVQ           dst+0(FP), DI
	MOVQ           n+8(FP), DX
	ADDQ           DI, DX
	MOVQ           in+16(FP), SI
	MOVQ           control+40(FP), AX
	VBROADCASTI128 cutControl_bytes(AX), Y9
	VBROADCASTI128 (cutControl_bytes+16)(AX), Y10
	VBROADCASTI128 cutControl_scale(AX), Y11
	VBROADCASTI128 (cutControl_scale+16)(AX), Y12
	MOVQ           width+32(FP), R8
	MOVL           $-1, AX
	BZHIL          R8, AX, AX
	VMOVD          AX, X13
	VPBROADCASTB   X13, Y13
	VPSLLW         $8, Y13, Y14
	VPSRLW         $8, Y13, Y13
	ADDL           R8, R8
	MOVQ           symbols+24(FP), BX
	TESTQ          BX, BX
	JZ             loop
	VBROADCASTI128 (BX), Y8

	PCALIGN $32
loop:
	VMOVDQU     (SI), X0
	VINSERTI128 $1, (SI)(R8*1), Y0, Y0
	VPSHUFB     Y10, Y0, Y1
	VPSHUFB     Y9, Y0, Y0
	VPMULLW     Y11, Y0, Y0
	VPMULLW     Y12, Y1, Y1
	VPSRLW      $8, Y0, Y0
	VPAND       Y13, Y0, Y0
	VPAND       Y14, Y1, Y1
	VPOR        Y1, Y0, Y0
	TESTQ       BX, BX
	JZ          store
	VPSHUFB     Y0, Y8, Y0

store:
	VMOVDQU Y0, (DI)
	LEAQ    (SI)(R8*2), SI
	ADDQ    $32, DI
	CMPQ    DI, DX
	JB      loop
	VZEROUPPER
	RET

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
