//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_planes_amd64.h"

// The AVX-512 versions of the kernels in kernel_planes.go, which has their contracts.
//
// They take 64 elements at a time, in as many vectors as there are planes. The included
// file lists the general registers, and these are the vectors:
//
//	Z0-Z7 elements or planes    Z8 scratch    Z9, Z10 a pair of planeControls
//	Z16 the last elements that ACCUMULATE stored    Z17-Z21 the last input of each SUM
#define STEP 64

// The transforms serve every width. The end of the file defines WIDTH for each in turn,
// with the instructions EADD, ESUB, ESHL, ESHR, ESAR, ESHLD and ESHRD for elements of
// that width, and SUMS, which is described at ACCUMULATE.

// LOAD, ROTATE_LEFT and SUBTRACT set z to vector i of the transformed elements.
#define LOAD(i, z) VMOVDQU64 (64*i)(SI), z

#define ROTATE_LEFT(i, z) \
	LOAD(i, z); \
	ESHLD $1, z, z, z

#define SUBTRACT(i, z) \
	LOAD(i, z);                    \
	ESUB   (64*i-WIDTH)(SI), z, z; \
	ESAR   $(8*WIDTH-1), z, Z8;    \
	EADD   z, z, z;                \
	VPXORQ Z8, z, z

// STORE, ROTATE_RIGHT and ACCUMULATE undo the transform of z, and store it as vector i.
#define STORE(i, z) VMOVDQU64 z, (64*i)(SI)

#define ROTATE_RIGHT(i, z) \
	ESHRD $1, z, z, z; \
	STORE(i, z)

// ACCUMULATE undoes the zigzag. SUMS then turns each difference into the sum of the
// differences in the 64 bytes that end with it, by doubling the reach of the sums. That
// is how much the element exceeds the one a vector before it.
#define ACCUMULATE(i, z) \
	ESHL   $(8*WIDTH-1), z, Z8;  \
	ESAR   $(8*WIDTH-1), Z8, Z8; \
	ESHR   $1, z, z;             \
	VPXORQ Z8, z, z;             \
	SUMS(z);                     \
	EADD   z, Z16, Z16;          \
	STORE(i, Z16)

// SUM adds to each element of z the one that many bytes before it, a multiple of 4. The
// first ones lie in last, where it keeps z for the next time. SUM2 does so for 2 bytes.
#define SUM(bytes, z, last) \
	VALIGND   $(16-bytes/4), last, z, Z8; \
	VMOVDQA64 z, last;                    \
	EADD      Z8, z, z

#define SUM2(z, last) \
	VALIGND   $15, last, z, Z8; \
	VPSHRDD   $16, z, Z8, Z8;   \
	VMOVDQA64 z, last;          \
	EADD      Z8, z, z

#define SUMS_FROM8(z) SUM(8, z, Z19); SUM(16, z, Z20); SUM(32, z, Z21)
#define SUMS_FROM4(z) SUM(4, z, Z18); SUMS_FROM8(z)
#define SUMS_FROM2(z) SUM2(z, Z17); SUMS_FROM4(z)

// PERMUTE rearranges the 128 bytes of a and b. In a split it moves the even bytes to a
// and the odd ones to b, and in a join it moves them back.
#define PERMUTE(a, b) \
	VMOVDQA64 a, Z8;    \
	VPERMT2B  b, Z9, a; \
	VPERMT2B  Z8, Z10, b

// Each round of a split halves the distance between the bytes of a plane.
#define SPLIT2(load) \
	load(0, Z0); load(1, Z1); \
	PERMUTE(Z0, Z1);          \
	VMOVDQU64 Z0, PLANE0; VMOVDQU64 Z1, PLANE1

#define SPLIT4(load) \
	load(0, Z0); load(1, Z1); load(2, Z2); load(3, Z3); \
	PERMUTE(Z0, Z1); PERMUTE(Z2, Z3);                   \
	PERMUTE(Z0, Z2); PERMUTE(Z1, Z3);                   \
	VMOVDQU64 Z0, PLANE0; VMOVDQU64 Z1, PLANE1; VMOVDQU64 Z2, PLANE2; VMOVDQU64 Z3, PLANE3

#define SPLIT8(load) \
	load(0, Z0); load(1, Z1); load(2, Z2); load(3, Z3);                                     \
	load(4, Z4); load(5, Z5); load(6, Z6); load(7, Z7);                                     \
	PERMUTE(Z0, Z1); PERMUTE(Z2, Z3); PERMUTE(Z4, Z5); PERMUTE(Z6, Z7);                     \
	PERMUTE(Z0, Z2); PERMUTE(Z1, Z3); PERMUTE(Z4, Z6); PERMUTE(Z5, Z7);                     \
	PERMUTE(Z0, Z4); PERMUTE(Z1, Z5); PERMUTE(Z2, Z6); PERMUTE(Z3, Z7);                     \
	VMOVDQU64 Z0, PLANE0; VMOVDQU64 Z1, PLANE1; VMOVDQU64 Z2, PLANE2; VMOVDQU64 Z3, PLANE3; \
	VMOVDQU64 Z4, PLANE4; VMOVDQU64 Z5, PLANE5; VMOVDQU64 Z6, PLANE6; VMOVDQU64 Z7, PLANE7

// A join takes the rounds in reverse order.
#define JOIN2(store) \
	VMOVDQU64 PLANE0, Z0; VMOVDQU64 PLANE1, Z1; \
	PERMUTE(Z0, Z1);                            \
	store(0, Z0); store(1, Z1)

#define JOIN4(store) \
	VMOVDQU64 PLANE0, Z0; VMOVDQU64 PLANE1, Z1; VMOVDQU64 PLANE2, Z2; VMOVDQU64 PLANE3, Z3; \
	PERMUTE(Z0, Z2); PERMUTE(Z1, Z3);                                                       \
	PERMUTE(Z0, Z1); PERMUTE(Z2, Z3);                                                       \
	store(0, Z0); store(1, Z1); store(2, Z2); store(3, Z3)

#define JOIN8(store) \
	VMOVDQU64 PLANE0, Z0; VMOVDQU64 PLANE1, Z1; VMOVDQU64 PLANE2, Z2; VMOVDQU64 PLANE3, Z3; \
	VMOVDQU64 PLANE4, Z4; VMOVDQU64 PLANE5, Z5; VMOVDQU64 PLANE6, Z6; VMOVDQU64 PLANE7, Z7; \
	PERMUTE(Z0, Z4); PERMUTE(Z1, Z5); PERMUTE(Z2, Z6); PERMUTE(Z3, Z7);                     \
	PERMUTE(Z0, Z2); PERMUTE(Z1, Z3); PERMUTE(Z4, Z6); PERMUTE(Z5, Z7);                     \
	PERMUTE(Z0, Z1); PERMUTE(Z2, Z3); PERMUTE(Z4, Z5); PERMUTE(Z6, Z7);                     \
	store(0, Z0); store(1, Z1); store(2, Z2); store(3, Z3);                                 \
	store(4, Z4); store(5, Z5); store(6, Z6); store(7, Z7)

// SPLIT is the function for one width.
#define SPLIT(body) \
	VMOVDQU64 ·planeControls+0(SB), Z9;   \
	VMOVDQU64 ·planeControls+64(SB), Z10; \
	LOOPS(body, LOAD, ROTATE_LEFT, SUBTRACT)

// JOIN is the function for one width, whose elements broadcast repeats. It starts as if
// the whole vector before the first were copies of the predecessor.
#define JOIN(body, broadcast) \
	VMOVDQU64 ·planeControls+128(SB), Z9;  \
	VMOVDQU64 ·planeControls+192(SB), Z10; \
	broadcast (-WIDTH)(SI), Z16;           \
	VPXORQ    X17, X17, X17;               \
	VPXORQ    X18, X18, X18;               \
	VPXORQ    X19, X19, X19;               \
	VPXORQ    X20, X20, X20;               \
	VPXORQ    X21, X21, X21;               \
	LOOPS(body, STORE, ROTATE_RIGHT, ACCUMULATE)

TEXT ·splitPlanesAVX512(SB), NOSPLIT, $0-41
	DISPATCH(split2<>, split4<>, split8<>)

TEXT ·joinPlanesAVX512(SB), NOSPLIT, $0-41
	DISPATCH(join2<>, join4<>, join8<>)

#define WIDTH 2
#define EADD  VPADDW
#define ESUB  VPSUBW
#define ESHL  VPSLLW
#define ESHR  VPSRLW
#define ESAR  VPSRAW
#define ESHLD VPSHLDW
#define ESHRD VPSHRDW
#define SUMS  SUMS_FROM2

TEXT split2<>(SB), NOSPLIT, $0
	SPLIT(SPLIT2)

TEXT join2<>(SB), NOSPLIT, $0
	JOIN(JOIN2, VPBROADCASTW)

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

TEXT split4<>(SB), NOSPLIT, $0
	SPLIT(SPLIT4)

TEXT join4<>(SB), NOSPLIT, $0
	JOIN(JOIN4, VPBROADCASTD)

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

TEXT split8<>(SB), NOSPLIT, $0
	SPLIT(SPLIT8)

TEXT join8<>(SB), NOSPLIT, $0
	JOIN(JOIN8, VPBROADCASTQ)
