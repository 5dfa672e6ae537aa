//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The NEON versions of the kernels in kernel_planes.go, which has their contracts.
//
// They have a loop for each width and transform. Each takes 16 elements at a time, in as
// many vectors as there are planes.
//
//	R0 plane 0    R1 stride    R2 next element    R3 elements to go    R4 transform
//	R5 next plane    R6 the element before R2, in a split
//	V0-V15 elements and planes    V16, V17 elements in memory    V18, V19 scratch
//	V20 the bit of each element that holds its sign    V21-V23 the last input of each SUM

// The transforms serve every width. The end of the file defines WIDTH for each in turn,
// with E, the arrangement of such elements, and SUMS, which is described at ACCUMULATE.

// LOAD, ROTATE_LEFT and SUBTRACT set a and b, which are consecutive, to the transform of
// the next 32 bytes.
#define LOAD(a, b) VLD1.P 32(R2), [a.B16, b.B16]

#define ROTATE_LEFT(a, b) \
	LOAD(V16, V17);                \
	VADD V16.E, V16.E, a.E;        \
	VADD V17.E, V17.E, b.E;        \
	VSRI $(8*WIDTH-1), V16.E, a.E; \
	VSRI $(8*WIDTH-1), V17.E, b.E

#define SUBTRACT(a, b) \
	LOAD(a, b);                        \
	VLD1.P 32(R6), [V16.B16, V17.B16]; \
	ZIGZAG(V16, a);                    \
	ZIGZAG(V17, b)

#define ZIGZAG(before, v) \
	VSUB   before.E, v.E, v.E; \
	VCMTST V20.E, v.E, V18.E;  \
	VADD   v.E, v.E, v.E;      \
	VEOR   V18.B16, v.B16, v.B16

// STORE, ROTATE_RIGHT and ACCUMULATE undo the transform of a and b, and store them.
#define STORE(a, b) VST1.P [a.B16, b.B16], 32(R2)

#define ROTATE_RIGHT(a, b) \
	VSHL $(8*WIDTH-1), a.E, V16.E; \
	VSHL $(8*WIDTH-1), b.E, V17.E; \
	VSRI $1, a.E, V16.E;           \
	VSRI $1, b.E, V17.E;           \
	STORE(V16, V17)

// ACCUMULATE undoes the zigzag. SUMS then turns each difference into the sum of the
// differences in the 16 bytes that end with it, by doubling the reach of the sums. That
// is how much the element exceeds the one a vector before it. V17 keeps the last vector.
#define ACCUMULATE(a, b) \
	UNZIGZAG(a);            \
	UNZIGZAG(b);            \
	SUMS(a, b);             \
	VADD a.E, V17.E, V16.E; \
	VADD b.E, V16.E, V17.E; \
	STORE(V16, V17)

#define UNZIGZAG(v) \
	VCMTST V20.E, v.E, V18.E; \
	VUSHR  $1, v.E, v.E;      \
	VEOR   V18.B16, v.B16, v.B16

// SUM adds to each element of a and b the one that many bytes before it. The first ones
// lie in last, where it keeps b for the next time.
#define SUM(bytes, last, a, b) \
	VEXT $(16-bytes), a.B16, last.B16, V18.B16; \
	VEXT $(16-bytes), b.B16, a.B16, V19.B16;    \
	VMOV b.B16, last.B16;                       \
	VADD V18.E, a.E, a.E;                       \
	VADD V19.E, b.E, b.E

#define SUMS_FROM8(a, b) SUM(8, V23, a, b)
#define SUMS_FROM4(a, b) SUM(4, V22, a, b); SUMS_FROM8(a, b)
#define SUMS_FROM2(a, b) SUM(2, V21, a, b); SUMS_FROM4(a, b)

// UNZIP deals the 32 bytes of a and b to even and odd in turn, and ZIP undoes that.
#define UNZIP(a, b, even, odd) VUZP1 b.B16, a.B16, even.B16; VUZP2 b.B16, a.B16, odd.B16
#define ZIP(even, odd, a, b)   VZIP1 odd.B16, even.B16, a.B16; VZIP2 odd.B16, even.B16, b.B16

// PUT and GET store and load 16 bytes of each of the next two planes.
#define PUT(a, b) VST1.P [a.B16], (R5)(R1); VST1.P [b.B16], (R5)(R1)
#define GET(a, b) VLD1.P (R5)(R1), [a.B16]; VLD1.P (R5)(R1), [b.B16]

// Each round of a split halves the distance between the bytes of a plane.
#define SPLIT2(load) \
	load(V0, V1);          \
	UNZIP(V0, V1, V8, V9); \
	PUT(V8, V9)

#define SPLIT4(load) \
	load(V0, V1); load(V2, V3);                     \
	UNZIP(V0, V1, V8, V9); UNZIP(V2, V3, V10, V11); \
	UNZIP(V8, V10, V0, V2); UNZIP(V9, V11, V1, V3); \
	PUT(V0, V1); PUT(V2, V3)

#define SPLIT8(load) \
	load(V0, V1); load(V2, V3); load(V4, V5); load(V6, V7); \
	UNZIP(V0, V1, V8, V9); UNZIP(V2, V3, V10, V11);         \
	UNZIP(V4, V5, V12, V13); UNZIP(V6, V7, V14, V15);       \
	UNZIP(V8, V10, V0, V2); UNZIP(V9, V11, V1, V3);         \
	UNZIP(V12, V14, V4, V6); UNZIP(V13, V15, V5, V7);       \
	UNZIP(V0, V4, V8, V12); UNZIP(V1, V5, V9, V13);         \
	UNZIP(V2, V6, V10, V14); UNZIP(V3, V7, V11, V15);       \
	PUT(V8, V9); PUT(V10, V11); PUT(V12, V13); PUT(V14, V15)

// A join takes the rounds in reverse order.
#define JOIN2(store) \
	GET(V8, V9);         \
	ZIP(V8, V9, V0, V1); \
	store(V0, V1)

#define JOIN4(store) \
	GET(V0, V1); GET(V2, V3);                   \
	ZIP(V0, V2, V8, V10); ZIP(V1, V3, V9, V11); \
	ZIP(V8, V9, V0, V1); ZIP(V10, V11, V2, V3); \
	store(V0, V1); store(V2, V3)

#define JOIN8(store) \
	GET(V8, V9); GET(V10, V11); GET(V12, V13); GET(V14, V15); \
	ZIP(V8, V12, V0, V4); ZIP(V9, V13, V1, V5);               \
	ZIP(V10, V14, V2, V6); ZIP(V11, V15, V3, V7);             \
	ZIP(V0, V2, V8, V10); ZIP(V1, V3, V9, V11);               \
	ZIP(V4, V6, V12, V14); ZIP(V5, V7, V13, V15);             \
	ZIP(V8, V9, V0, V1); ZIP(V10, V11, V2, V3);               \
	ZIP(V12, V13, V4, V5); ZIP(V14, V15, V6, V7);             \
	store(V0, V1); store(V2, V3); store(V4, V5); store(V6, V7)

// LOOP runs body(transform) until no elements are left, and returns from the kernel.
#define LOOP(label, body, transform) \
label:               \
	MOVD R0, R5;     \
	body(transform); \
	ADD  $16, R0;    \
	SUBS $16, R3;    \
	BGT  label;      \
	RET

// LOOPS runs body with whichever of the three macros belongs to the transform in R4.
#define LOOPS(body, none, rotate, delta) \
	CMP $const_transformRotate, R4; \
	BEQ rotated;                    \
	BHI subtracted;                 \
	LOOP(unchanged, body, none);    \
	LOOP(rotated, body, rotate);    \
	LOOP(subtracted, body, delta)

// SPLIT is the function for one width.
#define SPLIT(body) \
	SUB  $WIDTH, R2, R6;        \
	MOVD $(1<<(8*WIDTH-1)), R5; \
	VDUP R5, V20.E;             \
	LOOPS(body, LOAD, ROTATE_LEFT, SUBTRACT)

// JOIN is the function for one width. It starts as if the whole vector before the first
// were copies of the predecessor.
#define JOIN(body) \
	SUB   $WIDTH, R2, R5; \
	VLD1R (R5), [V17.E];  \
	MOVD  $1, R5;         \
	VDUP  R5, V20.E;      \
	VMOVI $0, V21.B16;    \
	VMOVI $0, V22.B16;    \
	VMOVI $0, V23.B16;    \
	LOOPS(body, STORE, ROTATE_RIGHT, ACCUMULATE)

// DISPATCH loads a kernel's arguments, and jumps to the function for their width.
// That function returns to the kernel's caller.
#define DISPATCH(width2, width4, width8) \
	MOVD  planes+0(FP), R0;    \
	MOVD  stride+8(FP), R1;    \
	MOVD  elements+16(FP), R2; \
	MOVD  n+24(FP), R3;        \
	MOVD  width+32(FP), R5;    \
	MOVBU t+40(FP), R4;        \
	CMP   $4, R5;              \
	BGE   2(PC);               \
	JMP   width2(SB);          \
	BGT   2(PC);               \
	JMP   width4(SB);          \
	JMP   width8(SB)

TEXT ·splitPlanesNEON(SB), NOSPLIT, $0-41
	DISPATCH(split2<>, split4<>, split8<>)

TEXT ·joinPlanesNEON(SB), NOSPLIT, $0-41
	DISPATCH(join2<>, join4<>, join8<>)

#define WIDTH 2
#define E     H8
#define SUMS  SUMS_FROM2

TEXT split2<>(SB), NOSPLIT, $0
	SPLIT(SPLIT2)

TEXT join2<>(SB), NOSPLIT, $0
	JOIN(JOIN2)

#undef WIDTH
#undef E
#undef SUMS
#define WIDTH 4
#define E     S4
#define SUMS  SUMS_FROM4

TEXT split4<>(SB), NOSPLIT, $0
	SPLIT(SPLIT4)

TEXT join4<>(SB), NOSPLIT, $0
	JOIN(JOIN4)

#undef WIDTH
#undef E
#undef SUMS
#define WIDTH 8
#define E     D2
#define SUMS  SUMS_FROM8

TEXT split8<>(SB), NOSPLIT, $0
	SPLIT(SPLIT8)

TEXT join8<>(SB), NOSPLIT, $0
	JOIN(JOIN8)
