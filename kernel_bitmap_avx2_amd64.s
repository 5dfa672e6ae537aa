//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"

// The AVX2 versions of the kernels in kernel_bitmap.go, which has their contracts.
// A bit string comes as the address of its first byte and a shift of 0 to 7 bits.

// COMPARE32 makes r the bitmap of the 32 ranks at that offset from SI. It overwrites Y0.
// The average of a rank and 255-threshold, which is in Y8, is rounded up. So it reaches
// 128 just when the rank reaches the threshold.
#define COMPARE32(offset, r) \
	VPAVGB    (offset)(SI), Y8, Y0; \
	VPMOVMSKB Y0, r

// COMPARE makes BX the bitmap of 64 ranks. It also overwrites R12.
#define COMPARE(offset) \
	COMPARE32(offset, BX);     \
	COMPARE32(offset+32, R12); \
	SHLQ $32, R12;             \
	ORQ  R12, BX

// STORE_RIGHT reverses x with X9 and stores it, through X0.
#define STORE_RIGHT(x, address) \
	VPSHUFB X9, x, X0; \
	VMOVDQU X0, address

// Both partitions take 64 ranks at a time. They compare one iteration ahead, which hides
// the wait for the controls. They and their macros use these registers:
//
//	DI out    CX shift    R15 63-shift    R10 bits carried to the next word
//	SI ranks  DX its end  R8 next left    R9 next right    R11 partitionControls
//	AX bitmap    BX the next    Y8 255-threshold    X9 reversal

// START_PARTITION sets them up from the arguments, with n in DX and the threshold in Y8.
// It zeroes the overshoot, so that it goes left and writes zero bits.
#define START_PARTITION \
	LEAQ     ·partitionControls(SB), R11; \
	ADDQ     SI, DX;                      \
	MOVL     $63, R15;                    \
	SUBL     CX, R15;                     \
	MOVBLZX  (DI), R10;                   \
	VPCMPEQB Y0, Y0, Y0;                  \
	VPXOR    Y0, Y8, Y8;                  \
	VPXOR    X0, X0, X0;                  \
	VMOVDQU  Y0, (DX);                    \
	VMOVDQU  Y0, 32(DX);                  \
	COMPARE(0)

// STORE_BITMAP does store8(out, carry | bitmap<<shift); carry = bitmap >> (64-shift), and
// advances DI. It overwrites AX and R12.
#define STORE_BITMAP \
	SHLXQ CX, AX, R12;  \
	ORQ   R10, R12;     \
	MOVQ  R12, (DI);    \
	SHRQ  $1, AX;       \
	SHRXQ R15, AX, R10; \
	ADDQ  $8, DI

// partitionAVX2 keeps each side's stores together, so that the CPU can combine them.
TEXT ·partitionAVX2(SB), NOSPLIT, $0-56
	MOVQ         out+0(FP), DI
	MOVQ         shift+8(FP), CX
	MOVQ         ranks+16(FP), SI
	MOVQ         right+24(FP), R9
	MOVQ         n+32(FP), DX
	VPBROADCASTB threshold+40(FP), Y8
	MOVQ         SI, R8
	VMOVDQU      reversal<>(SB), X9
	START_PARTITION

	PCALIGN $32
loop:
	MOVQ BX, AX
	COMPARE(64)
	ARRANGE64

	// Store each 16 after the ranks that the earlier ones sent to that side.
	COUNT_ONES
	STORE_RIGHT(X4, (R9))
	STORE_RIGHT(X5, (R9)(R12*1))
	STORE_RIGHT(X6, (R9)(R13*1))
	STORE_RIGHT(X7, (R9)(R14*1))
	NEGQ    R12
	NEGQ    R13
	NEGQ    R14
	VMOVDQU X4, (R8)
	VMOVDQU X5, 16(R8)(R12*1)
	VMOVDQU X6, 32(R8)(R13*1)
	VMOVDQU X7, 48(R8)(R14*1)
	POPCNTQ AX, R12
	ADDQ    R12, R9
	ADDQ    $64, R8
	SUBQ    R12, R8

	STORE_BITMAP
	ADDQ $64, SI
	CMPQ SI, DX
	JB   loop

	MOVB R10, (DI)
	SUBQ right+24(FP), R9
	MOVQ R9, ones+48(FP)
	VZEROUPPER
	RET

// partitionLeafAVX2 inverts the bitmap, so that the shuffles put the right ranks first.
TEXT ·partitionLeafAVX2(SB), NOSPLIT, $0-56
	MOVQ         out+0(FP), DI
	MOVQ         shift+8(FP), CX
	MOVQ         ranks+16(FP), SI
	MOVQ         right+24(FP), R9
	MOVQ         n+32(FP), DX
	VPBROADCASTB threshold+40(FP), Y8
	START_PARTITION

	PCALIGN $32
loop:
	MOVQ BX, AX
	NOTQ AX
	COMPARE(64)
	KEEP_ZEROS
	STORE_BITMAP
	ADDQ $64, SI
	CMPQ SI, DX
	JB   loop

	MOVB R10, (DI)
	SUBQ right+24(FP), R9
	MOVQ R9, ones+48(FP)
	VZEROUPPER
	RET

DATA  reversal<>+0(SB)/8, $0x08090a0b0c0d0e0f
DATA  reversal<>+8(SB)/8, $0x0001020304050607
GLOBL reversal<>(SB), RODATA|NOPTR, $16

// countOnesAVX2 counts four words at a time. kernel_amd64.h lists its registers.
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

// MERGE fills dst with merge32.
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

// extractOthersAVX2 takes 64 bytes at a time, and skips the shuffles where all are common.
//
//	DI bitmap    R9 next other    R8 the end of their room    R11 partitionControls
//	SI src       DX its end       AX a one for each common byte    Y8 common
TEXT ·extractOthersAVX2(SB), NOSPLIT, $0-56
	MOVQ         bitmap+0(FP), DI
	MOVQ         others+8(FP), R9
	MOVQ         room+16(FP), R8
	MOVQ         src+24(FP), SI
	MOVQ         n+32(FP), DX
	VPBROADCASTB common+40(FP), Y8
	LEAQ         ·partitionControls(SB), R11
	ADDQ         R9, R8
	ADDQ         SI, DX

	PCALIGN $32
loop:
	VPCMPEQB  (SI), Y8, Y0
	VPCMPEQB  32(SI), Y8, Y1
	VPMOVMSKB Y0, AX
	VPMOVMSKB Y1, BX
	SHLQ      $32, BX
	ORQ       BX, AX
	MOVQ      AX, BX
	XORQ      $-1, BX
	MOVQ      BX, (DI)
	JZ        next
	KEEP_ZEROS
	CMPQ      R9, R8
	JHI       done

next:
	ADDQ $8, DI
	ADDQ $64, SI
	CMPQ SI, DX
	JNE  loop

done:
	SUBQ others+8(FP), R9
	MOVQ R9, taken+48(FP)
	VZEROUPPER
	RET
