//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_planes_amd64.h"

// The AVX2 versions of the kernels in kernel_planes.go, which has their contracts.
//
// They take 32 elements at a time, in as many vectors as there are planes. Shuffles stay
// within a 128-bit lane, so the low lanes take the first 16 elements, and the high lanes
// the rest. The included file lists the general registers, and these are the vectors:
//
//	Y0-Y7 elements or planes    Y8-Y10 scratch    Y11 zero    Y12 a one in each element
//	Y13 a shuffle control       Y14, Y15 the state of CARRY
#define STEP 32

// The transforms serve every width. The end of the file defines WIDTH for each in turn,
// with the instructions EADD, ESUB, ESHL, ESHR and ECMPGT for elements of that width,
// and SUM_LANES, which takes the running sums within each lane of Y8 and Y9.

// LOAD, ROTATE_LEFT and SUBTRACT set y to the transformed elements at that offset.
#define LOAD(offset, y) VMOVDQU (offset)(SI), y

#define ROTATE_LEFT(offset, y) \
	LOAD(offset, y);    \
	ECMPGT y, Y11, Y10; \
	EADD   y, y, y;     \
	ESUB   Y10, y, y

#define SUBTRACT(offset, y) \
	LOAD(offset, y);                 \
	ESUB   (offset-WIDTH)(SI), y, y; \
	ECMPGT y, Y11, Y10;              \
	EADD   y, y, y;                  \
	VPXOR  Y10, y, y

// STORE, ROTATE_RIGHT and ACCUMULATE undo the transform of Y8 and Y9, and store them at
// that offset. Taking each step on two vectors gives the CPU work while it waits.
#define STORE(offset) \
	VMOVDQU Y8, (offset)(SI); \
	VMOVDQU Y9, (offset+32)(SI)

#define ROTATE_RIGHT(offset) \
	UNROTATE(Y8); UNROTATE(Y9); \
	STORE(offset)

#define ACCUMULATE(offset) \
	UNZIGZAG(Y8); UNZIGZAG(Y9); \
	SUM_LANES;                  \
	CARRY(Y8); CARRY(Y9);       \
	STORE(offset)

#define UNROTATE(y) \
	ESHL $(8*WIDTH-1), y, Y10; \
	ESHR $1, y, y;             \
	VPOR Y10, y, y

#define UNZIGZAG(y) \
	VPAND Y12, y, Y10;   \
	ESUB  Y10, Y11, Y10; \
	ESHR  $1, y, y;      \
	VPXOR Y10, y, y

// SUM adds to each element of Y8 and Y9 the one that many bytes before it in its lane.
#define SUM(bytes) \
	VPSLLDQ $bytes, Y8, Y10; \
	EADD    Y10, Y8, Y8;     \
	VPSLLDQ $bytes, Y9, Y10; \
	EADD    Y10, Y9, Y9

// CARRY adds to the running sums in each lane of y the element before that lane, which it
// keeps in Y14. Each lane of Y14 moves on by a vector when it gains two totals: that of
// the same lane in the last vector, and that of the lane which came next. The shuffle in
// Y13 spreads a lane's total over it, and Y15 keeps the totals for the next vector.
#define CARRY(y) \
	EADD       Y15, Y14, Y14;        \
	VMOVDQA    Y15, Y10;             \
	VPSHUFB    Y13, y, Y15;          \
	VPERM2I128 $0x21, Y15, Y10, Y10; \
	EADD       Y10, Y14, Y14;        \
	EADD       Y14, y, y

// ZIP interleaves a and b within each lane, in pieces of the size that the two
// instructions take. The first halves go to a, and the second halves to b.
#define ZIP(low, high, a, b) \
	low     b, a, Y8; \
	high    b, a, b;  \
	VMOVDQA Y8, a

#define ZIP8(a, b)  ZIP(VPUNPCKLBW, VPUNPCKHBW, a, b)
#define ZIP16(a, b) ZIP(VPUNPCKLWD, VPUNPCKHWD, a, b)
#define ZIP32(a, b) ZIP(VPUNPCKLDQ, VPUNPCKHDQ, a, b)
#define ZIP64(a, b) ZIP(VPUNPCKLQDQ, VPUNPCKHQDQ, a, b)

// LOWS and HIGHS make y from those lanes of a and b.
#define LOWS(a, b, y)  VPERM2I128 $0x20, b, a, y
#define HIGHS(a, b, y) VPERM2I128 $0x31, b, a, y

// FETCH fills the low lanes of a and b from that offset, and their high lanes from 16
// elements later. It sorts the bytes of each lane by plane, with Y13.
#define FETCH(load, offset, a, b) \
	load(offset, Y8);          \
	load(offset+16*WIDTH, Y9); \
	LOWS(Y8, Y9, a);           \
	HIGHS(Y8, Y9, b);          \
	VPSHUFB Y13, a, a;         \
	VPSHUFB Y13, b, b

// A split zips ever longer pieces of each plane together.
#define SPLIT2(load) \
	FETCH(load, 0, Y0, Y1); \
	ZIP64(Y0, Y1);          \
	VMOVDQU Y0, PLANE0;     \
	VMOVDQU Y1, PLANE1

#define SPLIT4(load) \
	FETCH(load, 0, Y0, Y1); FETCH(load, 32, Y2, Y3); \
	ZIP32(Y0, Y1); ZIP32(Y2, Y3);                    \
	ZIP64(Y0, Y2); ZIP64(Y1, Y3);                    \
	VMOVDQU Y0, PLANE0; VMOVDQU Y2, PLANE1;          \
	VMOVDQU Y1, PLANE2; VMOVDQU Y3, PLANE3

#define SPLIT8(load) \
	FETCH(load, 0, Y0, Y1); FETCH(load, 32, Y2, Y3);                                \
	FETCH(load, 64, Y4, Y5); FETCH(load, 96, Y6, Y7);                               \
	ZIP16(Y0, Y1); ZIP16(Y2, Y3); ZIP16(Y4, Y5); ZIP16(Y6, Y7);                     \
	ZIP32(Y0, Y2); ZIP32(Y1, Y3); ZIP32(Y4, Y6); ZIP32(Y5, Y7);                     \
	ZIP64(Y0, Y4); ZIP64(Y2, Y6); ZIP64(Y1, Y5); ZIP64(Y3, Y7);                     \
	VMOVDQU Y0, PLANE0; VMOVDQU Y4, PLANE1; VMOVDQU Y2, PLANE2; VMOVDQU Y6, PLANE3; \
	VMOVDQU Y1, PLANE4; VMOVDQU Y5, PLANE5; VMOVDQU Y3, PLANE6; VMOVDQU Y7, PLANE7

// A join zips ever longer pieces of each element together.
#define JOIN2(store) \
	VMOVDQU PLANE0, Y0; \
	VMOVDQU PLANE1, Y1; \
	ZIP8(Y0, Y1);       \
	LOWS(Y0, Y1, Y8); HIGHS(Y0, Y1, Y9); store(0)

#define JOIN4(store) \
	VMOVDQU PLANE0, Y0; VMOVDQU PLANE1, Y1;       \
	VMOVDQU PLANE2, Y2; VMOVDQU PLANE3, Y3;       \
	ZIP8(Y0, Y1); ZIP8(Y2, Y3);                   \
	ZIP16(Y0, Y2); ZIP16(Y1, Y3);                 \
	LOWS(Y0, Y2, Y8); LOWS(Y1, Y3, Y9); store(0); \
	HIGHS(Y0, Y2, Y8); HIGHS(Y1, Y3, Y9); store(64)

#define JOIN8(store) \
	VMOVDQU PLANE0, Y0; VMOVDQU PLANE1, Y1; VMOVDQU PLANE2, Y2; VMOVDQU PLANE3, Y3; \
	VMOVDQU PLANE4, Y4; VMOVDQU PLANE5, Y5; VMOVDQU PLANE6, Y6; VMOVDQU PLANE7, Y7; \
	ZIP8(Y0, Y1); ZIP8(Y2, Y3); ZIP8(Y4, Y5); ZIP8(Y6, Y7);                         \
	ZIP16(Y0, Y2); ZIP16(Y1, Y3); ZIP16(Y4, Y6); ZIP16(Y5, Y7);                     \
	ZIP32(Y0, Y4); ZIP32(Y2, Y6); ZIP32(Y1, Y5); ZIP32(Y3, Y7);                     \
	LOWS(Y0, Y4, Y8); LOWS(Y2, Y6, Y9); store(0);                                   \
	LOWS(Y1, Y5, Y8); LOWS(Y3, Y7, Y9); store(64);                                  \
	HIGHS(Y0, Y4, Y8); HIGHS(Y2, Y6, Y9); store(128);                               \
	HIGHS(Y1, Y5, Y8); HIGHS(Y3, Y7, Y9); store(192)

// SPLIT is the function for one width. Low and high are the halves of the control that
// sorts a lane by plane.
#define SPLIT(body, low, high) \
	MOVQ        $low, AX;          \
	VMOVQ       AX, X13;           \
	MOVQ        $high, AX;         \
	VPINSRQ     $1, AX, X13, X13;  \
	VINSERTI128 $1, X13, Y13, Y13; \
	VPXOR       X11, X11, X11;     \
	LOOPS(body, LOAD, ROTATE_LEFT, SUBTRACT)

// JOIN is the function for one width. Last is the control that repeats the last element
// of a lane, and broadcast is the instruction that repeats an element.
#define JOIN(body, last, broadcast) \
	MOVQ         $last, AX;         \
	VMOVQ        AX, X13;           \
	VPBROADCASTQ X13, Y13;          \
	VPXOR        X11, X11, X11;     \
	VPCMPEQB     Y12, Y12, Y12;     \
	ESUB         Y12, Y11, Y12;     \
	broadcast    (-WIDTH)(SI), Y14; \
	VPXOR        X15, X15, X15;     \
	LOOPS(body, STORE, ROTATE_RIGHT, ACCUMULATE)

TEXT ·splitPlanesAVX2(SB), NOSPLIT, $0-41
	DISPATCH(split2<>, split4<>, split8<>)

TEXT ·joinPlanesAVX2(SB), NOSPLIT, $0-41
	DISPATCH(join2<>, join4<>, join8<>)

#define WIDTH     2
#define EADD      VPADDW
#define ESUB      VPSUBW
#define ESHL      VPSLLW
#define ESHR      VPSRLW
#define ECMPGT    VPCMPGTW
#define SUM_LANES SUM(2); SUM(4); SUM(8)

TEXT split2<>(SB), NOSPLIT, $0
	SPLIT(SPLIT2, 0x0e0c0a0806040200, 0x0f0d0b0907050301)

TEXT join2<>(SB), NOSPLIT, $0
	JOIN(JOIN2, 0x0f0e0f0e0f0e0f0e, VPBROADCASTW)

#undef WIDTH
#undef EADD
#undef ESUB
#undef ESHL
#undef ESHR
#undef ECMPGT
#undef SUM_LANES
#define WIDTH     4
#define EADD      VPADDD
#define ESUB      VPSUBD
#define ESHL      VPSLLD
#define ESHR      VPSRLD
#define ECMPGT    VPCMPGTD
#define SUM_LANES SUM(4); SUM(8)

TEXT split4<>(SB), NOSPLIT, $0
	SPLIT(SPLIT4, 0x0d0905010c080400, 0x0f0b07030e0a0602)

TEXT join4<>(SB), NOSPLIT, $0
	JOIN(JOIN4, 0x0f0e0d0c0f0e0d0c, VPBROADCASTD)

#undef WIDTH
#undef EADD
#undef ESUB
#undef ESHL
#undef ESHR
#undef ECMPGT
#undef SUM_LANES
#define WIDTH     8
#define EADD      VPADDQ
#define ESUB      VPSUBQ
#define ESHL      VPSLLQ
#define ESHR      VPSRLQ
#define ECMPGT    VPCMPGTQ
#define SUM_LANES SUM(8)

TEXT split8<>(SB), NOSPLIT, $0
	SPLIT(SPLIT8, 0x0b030a0209010800, 0x0f070e060d050c04)

TEXT join8<>(SB), NOSPLIT, $0
	JOIN(JOIN8, 0x0f0e0d0c0b0a0908, VPBROADCASTQ)
