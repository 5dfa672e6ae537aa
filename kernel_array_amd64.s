//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The amd64 versions of the kernels in kernel_array.go, which has their contracts: planes
// with AVX2, planes with AVX-512, and then columns. Where both sets have a macro for one
// step, that of AVX-512 ends in _Z, after its registers.

// The AVX2 and AVX-512 plane kernels have a loop for each width and transform. They
// share the macros below, which use these registers:
//
//	SI next element    DX elements to go    BX transform
//	DI plane 0         R8 plane 4           CX stride   R9 3*stride

#define PLANE0 (DI)
#define PLANE1 (DI)(CX*1)
#define PLANE2 (DI)(CX*2)
#define PLANE3 (DI)(R9*1)
#define PLANE4 (R8)
#define PLANE5 (R8)(CX*1)
#define PLANE6 (R8)(CX*2)
#define PLANE7 (R8)(R9*1)

// LOOP runs body(transform), which handles STEP elements of WIDTH bytes, until none are
// left. It then returns from the kernel.
#define LOOP(label, body, transform) \
	PCALIGN $32;               \
label:                         \
	body(transform);           \
	ADDQ    $(STEP*WIDTH), SI; \
	ADDQ    $STEP, DI;         \
	ADDQ    $STEP, R8;         \
	SUBQ    $STEP, DX;         \
	JGT     label;             \
	VZEROUPPER;                \
	RET

// LOOPS runs body with whichever of the three macros belongs to the transform in BX.
#define LOOPS(body, none, rotate, delta) \
	CMPB BX, $const_transformRotate; \
	JEQ  rotated;                    \
	JHI  subtracted;                 \
	LOOP(unchanged, body, none);     \
	LOOP(rotated, body, rotate);     \
	LOOP(subtracted, body, delta)

// DISPATCH loads a kernel's arguments, and jumps to the function for their width.
// That function returns to the kernel's caller.
#define DISPATCH(width2, width4, width8) \
	MOVQ    planes+0(FP), DI;    \
	MOVQ    stride+8(FP), CX;    \
	MOVQ    elements+16(FP), SI; \
	MOVQ    n+24(FP), DX;        \
	MOVBLZX t+40(FP), BX;        \
	LEAQ    (DI)(CX*4), R8;      \
	LEAQ    (CX)(CX*2), R9;      \
	CMPQ    width+32(FP), $4;    \
	JGE     2(PC);               \
	JMP     width2(SB);          \
	JGT     2(PC);               \
	JMP     width4(SB);          \
	JMP     width8(SB)

// Planes, with AVX2.
//
// These take 32 elements at a time, in as many vectors as there are planes. Shuffles stay
// within a 128-bit lane, so the low lanes take the first 16 elements, and the high lanes
// the rest. The general registers are listed above, and these are the vectors:
//
//	Y0-Y7 elements or planes    Y8-Y10 scratch    Y11 zero    Y12 a one in each element
//	Y13 a shuffle control       Y14, Y15 the state of CARRY
#define STEP 32

// The transforms serve every width. The end of this section defines WIDTH for each in turn,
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
	DISPATCH(split2AVX2<>, split4AVX2<>, split8AVX2<>)

TEXT ·joinPlanesAVX2(SB), NOSPLIT, $0-41
	DISPATCH(join2AVX2<>, join4AVX2<>, join8AVX2<>)

#define WIDTH     2
#define EADD      VPADDW
#define ESUB      VPSUBW
#define ESHL      VPSLLW
#define ESHR      VPSRLW
#define ECMPGT    VPCMPGTW
#define SUM_LANES SUM(2); SUM(4); SUM(8)

TEXT split2AVX2<>(SB), NOSPLIT, $0
	SPLIT(SPLIT2, 0x0e0c0a0806040200, 0x0f0d0b0907050301)

TEXT join2AVX2<>(SB), NOSPLIT, $0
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

TEXT split4AVX2<>(SB), NOSPLIT, $0
	SPLIT(SPLIT4, 0x0d0905010c080400, 0x0f0b07030e0a0602)

TEXT join4AVX2<>(SB), NOSPLIT, $0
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

TEXT split8AVX2<>(SB), NOSPLIT, $0
	SPLIT(SPLIT8, 0x0b030a0209010800, 0x0f070e060d050c04)

TEXT join8AVX2<>(SB), NOSPLIT, $0
	JOIN(JOIN8, 0x0f0e0d0c0b0a0908, VPBROADCASTQ)

#undef WIDTH
#undef EADD
#undef ESUB
#undef ESHL
#undef ESHR
#undef ECMPGT
#undef SUM_LANES
#undef STEP

// Planes, with AVX-512.
//
// These take 64 elements at a time, in as many vectors as there are planes. The general
// registers are listed at the top, and these are the vectors:
//
//	Z0-Z7 elements or planes    Z8 scratch    Z9, Z10 a pair of planeControls
//	Z16 the last elements that ACCUMULATE_Z stored    Z17-Z21 the last input of each SUM_Z
#define STEP 64

// The transforms serve every width. The end of this section defines WIDTH for each in turn,
// with the instructions EADD, ESUB, ESHL, ESHR, ESAR, ESHLD and ESHRD for elements of
// that width, and SUMS, which is described at ACCUMULATE_Z.

// LOAD_Z, ROTATE_LEFT_Z and SUBTRACT_Z set z to vector i of the transformed elements.
#define LOAD_Z(i, z) VMOVDQU64 (64*i)(SI), z

#define ROTATE_LEFT_Z(i, z) \
	LOAD_Z(i, z); \
	ESHLD $1, z, z, z

#define SUBTRACT_Z(i, z) \
	LOAD_Z(i, z);                  \
	ESUB   (64*i-WIDTH)(SI), z, z; \
	ESAR   $(8*WIDTH-1), z, Z8;    \
	EADD   z, z, z;                \
	VPXORQ Z8, z, z

// STORE_Z, ROTATE_RIGHT_Z and ACCUMULATE_Z undo the transform of z, and store it as vector i.
#define STORE_Z(i, z) VMOVDQU64 z, (64*i)(SI)

#define ROTATE_RIGHT_Z(i, z) \
	ESHRD $1, z, z, z; \
	STORE_Z(i, z)

// ACCUMULATE_Z undoes the zigzag. SUMS then turns each difference into the sum of the
// differences in the 64 bytes that end with it, by doubling the reach of the sums. That
// is how much the element exceeds the one a vector before it.
#define ACCUMULATE_Z(i, z) \
	ESHL   $(8*WIDTH-1), z, Z8;  \
	ESAR   $(8*WIDTH-1), Z8, Z8; \
	ESHR   $1, z, z;             \
	VPXORQ Z8, z, z;             \
	SUMS(z);                     \
	EADD   z, Z16, Z16;          \
	STORE_Z(i, Z16)

// SUM_Z adds to each element of z the one that many bytes before it, a multiple of 4. The
// first ones lie in last, where it keeps z for the next time. SUM2_Z does so for 2 bytes.
#define SUM_Z(bytes, z, last) \
	VALIGND   $(16-bytes/4), last, z, Z8; \
	VMOVDQA64 z, last;                    \
	EADD      Z8, z, z

#define SUM2_Z(z, last) \
	VALIGND   $15, last, z, Z8; \
	VPSHRDD   $16, z, Z8, Z8;   \
	VMOVDQA64 z, last;          \
	EADD      Z8, z, z

#define SUMS_FROM8(z) SUM_Z(8, z, Z19); SUM_Z(16, z, Z20); SUM_Z(32, z, Z21)
#define SUMS_FROM4(z) SUM_Z(4, z, Z18); SUMS_FROM8(z)
#define SUMS_FROM2(z) SUM2_Z(z, Z17); SUMS_FROM4(z)

// PERMUTE rearranges the 128 bytes of a and b. In a split it moves the even bytes to a
// and the odd ones to b, and in a join it moves them back.
#define PERMUTE(a, b) \
	VMOVDQA64 a, Z8;    \
	VPERMT2B  b, Z9, a; \
	VPERMT2B  Z8, Z10, b

// Each round of a split halves the distance between the bytes of a plane.
#define SPLIT2_Z(load) \
	load(0, Z0); load(1, Z1); \
	PERMUTE(Z0, Z1);          \
	VMOVDQU64 Z0, PLANE0; VMOVDQU64 Z1, PLANE1

#define SPLIT4_Z(load) \
	load(0, Z0); load(1, Z1); load(2, Z2); load(3, Z3); \
	PERMUTE(Z0, Z1); PERMUTE(Z2, Z3);                   \
	PERMUTE(Z0, Z2); PERMUTE(Z1, Z3);                   \
	VMOVDQU64 Z0, PLANE0; VMOVDQU64 Z1, PLANE1; VMOVDQU64 Z2, PLANE2; VMOVDQU64 Z3, PLANE3

#define SPLIT8_Z(load) \
	load(0, Z0); load(1, Z1); load(2, Z2); load(3, Z3);                                     \
	load(4, Z4); load(5, Z5); load(6, Z6); load(7, Z7);                                     \
	PERMUTE(Z0, Z1); PERMUTE(Z2, Z3); PERMUTE(Z4, Z5); PERMUTE(Z6, Z7);                     \
	PERMUTE(Z0, Z2); PERMUTE(Z1, Z3); PERMUTE(Z4, Z6); PERMUTE(Z5, Z7);                     \
	PERMUTE(Z0, Z4); PERMUTE(Z1, Z5); PERMUTE(Z2, Z6); PERMUTE(Z3, Z7);                     \
	VMOVDQU64 Z0, PLANE0; VMOVDQU64 Z1, PLANE1; VMOVDQU64 Z2, PLANE2; VMOVDQU64 Z3, PLANE3; \
	VMOVDQU64 Z4, PLANE4; VMOVDQU64 Z5, PLANE5; VMOVDQU64 Z6, PLANE6; VMOVDQU64 Z7, PLANE7

// A join takes the rounds in reverse order.
#define JOIN2_Z(store) \
	VMOVDQU64 PLANE0, Z0; VMOVDQU64 PLANE1, Z1; \
	PERMUTE(Z0, Z1);                            \
	store(0, Z0); store(1, Z1)

#define JOIN4_Z(store) \
	VMOVDQU64 PLANE0, Z0; VMOVDQU64 PLANE1, Z1; VMOVDQU64 PLANE2, Z2; VMOVDQU64 PLANE3, Z3; \
	PERMUTE(Z0, Z2); PERMUTE(Z1, Z3);                                                       \
	PERMUTE(Z0, Z1); PERMUTE(Z2, Z3);                                                       \
	store(0, Z0); store(1, Z1); store(2, Z2); store(3, Z3)

#define JOIN8_Z(store) \
	VMOVDQU64 PLANE0, Z0; VMOVDQU64 PLANE1, Z1; VMOVDQU64 PLANE2, Z2; VMOVDQU64 PLANE3, Z3; \
	VMOVDQU64 PLANE4, Z4; VMOVDQU64 PLANE5, Z5; VMOVDQU64 PLANE6, Z6; VMOVDQU64 PLANE7, Z7; \
	PERMUTE(Z0, Z4); PERMUTE(Z1, Z5); PERMUTE(Z2, Z6); PERMUTE(Z3, Z7);                     \
	PERMUTE(Z0, Z2); PERMUTE(Z1, Z3); PERMUTE(Z4, Z6); PERMUTE(Z5, Z7);                     \
	PERMUTE(Z0, Z1); PERMUTE(Z2, Z3); PERMUTE(Z4, Z5); PERMUTE(Z6, Z7);                     \
	store(0, Z0); store(1, Z1); store(2, Z2); store(3, Z3);                                 \
	store(4, Z4); store(5, Z5); store(6, Z6); store(7, Z7)

// SPLIT_Z is the function for one width.
#define SPLIT_Z(body) \
	VMOVDQU64 ·planeControls+0(SB), Z9;   \
	VMOVDQU64 ·planeControls+64(SB), Z10; \
	LOOPS(body, LOAD_Z, ROTATE_LEFT_Z, SUBTRACT_Z)

// JOIN_Z is the function for one width, whose elements broadcast repeats. It starts as if
// the whole vector before the first were copies of the predecessor.
#define JOIN_Z(body, broadcast) \
	VMOVDQU64 ·planeControls+128(SB), Z9;  \
	VMOVDQU64 ·planeControls+192(SB), Z10; \
	broadcast (-WIDTH)(SI), Z16;           \
	VPXORQ    X17, X17, X17;               \
	VPXORQ    X18, X18, X18;               \
	VPXORQ    X19, X19, X19;               \
	VPXORQ    X20, X20, X20;               \
	VPXORQ    X21, X21, X21;               \
	LOOPS(body, STORE_Z, ROTATE_RIGHT_Z, ACCUMULATE_Z)

TEXT ·splitPlanesAVX512(SB), NOSPLIT, $0-41
	DISPATCH(split2AVX512<>, split4AVX512<>, split8AVX512<>)

TEXT ·joinPlanesAVX512(SB), NOSPLIT, $0-41
	DISPATCH(join2AVX512<>, join4AVX512<>, join8AVX512<>)

#define WIDTH 2
#define EADD  VPADDW
#define ESUB  VPSUBW
#define ESHL  VPSLLW
#define ESHR  VPSRLW
#define ESAR  VPSRAW
#define ESHLD VPSHLDW
#define ESHRD VPSHRDW
#define SUMS  SUMS_FROM2

TEXT split2AVX512<>(SB), NOSPLIT, $0
	SPLIT_Z(SPLIT2_Z)

TEXT join2AVX512<>(SB), NOSPLIT, $0
	JOIN_Z(JOIN2_Z, VPBROADCASTW)

#undef WIDTH
#undef EADD
#undef ESUB
#undef ESHL
#undef ESHR
#undef ESAR
#undef ESHLD
#undef ESHRD
#undef SUMS
#define WIDTH 4
#define EADD  VPADDD
#define ESUB  VPSUBD
#define ESHL  VPSLLD
#define ESHR  VPSRLD
#define ESAR  VPSRAD
#define ESHLD VPSHLDD
#define ESHRD VPSHRDD
#define SUMS  SUMS_FROM4

TEXT split4AVX512<>(SB), NOSPLIT, $0
	SPLIT_Z(SPLIT4_Z)

TEXT join4AVX512<>(SB), NOSPLIT, $0
	JOIN_Z(JOIN4_Z, VPBROADCASTD)

#undef WIDTH
#undef EADD
#undef ESUB
#undef ESHL
#undef ESHR
#undef ESAR
#undef ESHLD
#undef ESHRD
#undef SUMS
#define WIDTH 8
#define EADD  VPADDQ
#define ESUB  VPSUBQ
#define ESHL  VPSLLQ
#define ESHR  VPSRLQ
#define ESAR  VPSRAQ
#define ESHLD VPSHLDQ
#define ESHRD VPSHRDQ
#define SUMS  SUMS_FROM8

TEXT split8AVX512<>(SB), NOSPLIT, $0
	SPLIT_Z(SPLIT8_Z)

TEXT join8AVX512<>(SB), NOSPLIT, $0
	JOIN_Z(JOIN8_Z, VPBROADCASTQ)

// Columns, with AVX2. The AVX-512 set uses these kernels too.
//
// Each takes n bytes of elements, a positive multiple of 32.
//
//	SI the elements    DI the differences or the integers    DX the corrections
//	BX the offset in those    CX n    Y0-Y3 scratch    Y8-Y15 constants

// SPLAT64 fills the 64-bit lanes of y with a constant, through AX and X0.
#define SPLAT64(value, y) \
	MOVQ         $(value), AX; \
	VMOVQ        AX, X0;       \
	VPBROADCASTQ X0, y

// NEXT ends an iteration of the loop at that label, and returns after the last.
#define NEXT(step, loop) \
	ADDQ $step, BX; \
	CMPQ BX, CX;    \
	JB   loop;      \
	VZEROUPPER;     \
	RET

// BY_WIDTH jumps to the label for the width in AX, or falls through if that is 8.
#define BY_WIDTH \
	CMPQ AX, $2; \
	JB   width1; \
	JE   width2; \
	CMPQ AX, $4; \
	JE   width4

// DIFFERENCE_LOOP is the loop for one width. R8 is one element before SI.
#define DIFFERENCE_LOOP(loop, sub) \
loop:                           \
	VMOVDQU (SI)(BX*1), Y0;     \
	sub     (R8)(BX*1), Y0, Y0; \
	VMOVDQU Y0, (DI)(BX*1);     \
	NEXT(32, loop)

// func subtractPreviousAVX2(differences, elements *byte, n, width int)
TEXT ·subtractPreviousAVX2(SB), NOSPLIT, $0-32
	MOVQ differences+0(FP), DI
	MOVQ elements+8(FP), SI
	MOVQ n+16(FP), CX
	MOVQ width+24(FP), AX
	MOVQ SI, R8
	SUBQ AX, R8
	XORL BX, BX
	BY_WIDTH
	DIFFERENCE_LOOP(width8, VPSUBQ)
	DIFFERENCE_LOOP(width4, VPSUBD)
	DIFFERENCE_LOOP(width2, VPSUBW)
	DIFFERENCE_LOOP(width1, VPSUBB)

// LANE_SUM adds to each element of Y0 the one that many bytes before it in its 128-bit lane.
// The others take the running sums within each lane, for elements of one width.
#define LANE_SUM(add, bytes) VPSLLDQ $bytes, Y0, Y1; add Y1, Y0, Y0
#define LANE_SUMS8(add) LANE_SUM(add, 8)
#define LANE_SUMS4(add) LANE_SUM(add, 4); LANE_SUMS8(add)
#define LANE_SUMS2(add) LANE_SUM(add, 2); LANE_SUMS4(add)
#define LANE_SUMS1(add) LANE_SUM(add, 1); LANE_SUMS2(add)

// SUM_LOOP is the loop for one width. Y9 spreads the last element of a lane over that
// lane, and Y8 holds the sum so far in every element. Only the last addition to Y8 has to
// wait for the iteration before.
#define SUM_LOOP(loop, add, sums, broadcast, width, control) \
	SPLAT64(control, Y9);         \
	broadcast  -width(SI), Y8;    \
loop:                             \
	VMOVDQU    (SI)(BX*1), Y0;    \
	sums(add);                    \
	VPSHUFB    Y9, Y0, Y1;        \
	VPERM2I128 $0x08, Y1, Y1, Y2; \
	VPERM2I128 $0x01, Y1, Y1, Y3; \
	add        Y2, Y0, Y0;        \
	add        Y3, Y1, Y1;        \
	add        Y8, Y0, Y0;        \
	add        Y1, Y8, Y8;        \
	VMOVDQU    Y0, (SI)(BX*1);    \
	NEXT(32, loop)

// func runningSumAVX2(elements *byte, n, width int)
TEXT ·runningSumAVX2(SB), NOSPLIT, $0-24
	MOVQ elements+0(FP), SI
	MOVQ n+8(FP), CX
	MOVQ width+16(FP), AX
	XORL BX, BX
	BY_WIDTH
	SUM_LOOP(loop8, VPADDQ, LANE_SUMS8, VPBROADCASTQ, 8, 0x0f0e0d0c0b0a0908)

width4:
	SUM_LOOP(loop4, VPADDD, LANE_SUMS4, VPBROADCASTD, 4, 0x0f0e0d0c0f0e0d0c)

width2:
	SUM_LOOP(loop2, VPADDW, LANE_SUMS2, VPBROADCASTW, 2, 0x0f0e0f0e0f0e0f0e)

width1:
	SUM_LOOP(loop1, VPADDB, LANE_SUMS1, VPBROADCASTB, 1, 0x0f0f0f0f0f0f0f0f)

// The decimal kernels take four elements at a time, as float64s.
//
//	Y8 the scale    Y9 zero    Y10 the limit    Y11 all bits but the sign    Y12 the shifter

// SCALE sets Y1 to the floats of y times the scale, or to zero where that passes the limit.
#define SCALE(y) \
	VMULPD Y8, y, Y1;           \
	VANDPD Y11, Y1, Y2;         \
	VCMPPD $0x11, Y10, Y2, Y2;  \
	VANDPD Y2, Y1, Y1

// func splitDecimalsAVX2(integers, corrections, elements *byte, n, width int, scale, limit float64)
TEXT ·splitDecimalsAVX2(SB), NOSPLIT, $0-56
	MOVQ         integers+0(FP), DI
	MOVQ         corrections+8(FP), DX
	MOVQ         elements+16(FP), SI
	MOVQ         n+24(FP), CX
	VBROADCASTSD scale+40(FP), Y8
	VPXOR        Y9, Y9, Y9
	VBROADCASTSD limit+48(FP), Y10
	SPLAT64(0x7fffffffffffffff, Y11)
	SPLAT64(0x4338000000000000, Y12)
	XORL         BX, BX
	CMPQ         width+32(FP), $4
	JE           width4

width8:
	VMOVDQU  (SI)(BX*1), Y0
	SCALE(Y0)
	VADDPD   Y12, Y1, Y1
	VPSUBQ   Y12, Y1, Y2    // k
	VMOVDQU  Y2, (DI)(BX*1)
	VSUBPD   Y12, Y1, Y1    // float64(k)
	VDIVPD   Y8, Y1, Y1
	VPSUBQ   Y1, Y0, Y0     // d
	VPCMPGTQ Y0, Y9, Y1
	VPADDQ   Y0, Y0, Y0
	VPXOR    Y1, Y0, Y0
	VMOVDQU  Y0, (DX)(BX*1)
	NEXT(32, width8)

width4:
	VMOVDQU    (SI)(BX*1), X0
	VCVTPS2PD  X0, Y1
	SCALE(Y1)
	VCVTPD2DQY Y1, X2         // k
	VMOVDQU    X2, (DI)(BX*1)
	VCVTDQ2PD  X2, Y1
	VDIVPD     Y8, Y1, Y1
	VCVTPD2PSY Y1, X1
	VPSUBD     X1, X0, X0     // d
	VPSRAD     $31, X0, X1
	VPADDD     X0, X0, X0
	VPXOR      X1, X0, X0
	VMOVDQU    X0, (DX)(BX*1)
	NEXT(16, width4)

// CORRECT adds the next corrections to the bits in x, and stores those. It needs two
// scratch vectors, and the instructions for the elements' width.
#define CORRECT(x, c, odd, zero, shl, shr, sub, add, top) \
	VMOVDQU (DX)(BX*1), c;  \
	shl     $top, c, odd;   \
	shr     $top, odd, odd; \
	sub     odd, zero, odd; \
	shr     $1, c, c;       \
	VPXOR   odd, c, c;      \
	add     c, x, x;        \
	VMOVDQU x, (DI)(BX*1)

// AVX2 cannot convert an int64. So each half of k goes into the fraction of a float64 whose
// exponent suits it, from Y10 and Y11. Taking off what those exponents add, in Y12, is exact.
// The sum of the halves is then rounded once, as a conversion is.
//
// func joinDecimalsAVX2(integers, corrections *byte, n, width int, scale float64)
TEXT ·joinDecimalsAVX2(SB), NOSPLIT, $0-40
	MOVQ         integers+0(FP), DI
	MOVQ         corrections+8(FP), DX
	MOVQ         n+16(FP), CX
	VBROADCASTSD scale+32(FP), Y8
	VPXOR        Y9, Y9, Y9
	SPLAT64(0x4330000000000000, Y10) // 2^52
	SPLAT64(0x4530000080000000, Y11) // 2^84 + 2^63, which also makes the high half unsigned
	SPLAT64(0x4530000080100000, Y12) // their sum
	XORL         BX, BX
	CMPQ         width+24(FP), $4
	JE           width4

width8:
	VMOVDQU  (DI)(BX*1), Y0
	VPBLENDD $0xaa, Y10, Y0, Y1
	VPSRLQ   $32, Y0, Y0
	VPXOR    Y11, Y0, Y0
	VSUBPD   Y12, Y0, Y0
	VADDPD   Y1, Y0, Y0
	VDIVPD   Y8, Y0, Y0
	CORRECT(Y0, Y1, Y2, Y9, VPSLLQ, VPSRLQ, VPSUBQ, VPADDQ, 63)
	NEXT(32, width8)

width4:
	VCVTDQ2PD  (DI)(BX*1), Y0
	VDIVPD     Y8, Y0, Y0
	VCVTPD2PSY Y0, X0
	CORRECT(X0, X1, X2, X9, VPSLLD, VPSRLD, VPSUBD, VPADDD, 31)
	NEXT(16, width4)
