//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The NEON versions of the kernels, whose contracts are in the Go file for each job. After
// the shared macros come planes, forks, flat subtrees, counting and the CRC. A bit string
// comes as the address of its first byte and a shift of 0 to 7 bits.

// Shared macros.

// The assembler has no mnemonics for these instructions, so they take the numbers of
// their registers, in its usual order: the destination d comes last.
#define ENCODE(opcode, m, n, d) WORD $((opcode) | (m)<<16 | (n)<<5 | (d))

#define CMHI(m, n, d) ENCODE(0x6e203400, m, n, d) // bytes of all ones where n > m, unsigned
#define CMHS(m, n, d) ENCODE(0x6e203c00, m, n, d) // the same where n >= m
#define SABD(m, n, d) ENCODE(0x4e207400, m, n, d) // the absolute differences of signed bytes

// LOAD16 and STORE16 move vector v from and to the sum of two general registers.
#define LOAD16(base, offset, v)  ENCODE(0x3ce06800, offset, base, v)
#define STORE16(v, base, offset) ENCODE(0x3ca06800, offset, base, v)

// The kernels that shuffle bytes by a bitmap take 64 at a time, in four groups of 16.
// No group waits for the one before, since one multiplication gives all their offsets.
// They and the macros below use these registers:
//
//	R4 next left    R5 next right    R6, R7 the two tables of controls
//	R8 64 bits of the bitmap    R9 the ones in each of its bytes    R10 the running sums of R9
//	R11, R12 scratch    R13 the ones before a group    R14 offsets into the second table
//	R21 0xff0    R22 a one in each byte    V0-V3 the groups    V17 each byte's bit in the bitmap

// START_GROUPS sets up the constants, for the tables at that address and distance.
#define START_GROUPS(controls, distance) \
	MOVD $controls(SB), R6;   \
	ADD  $(distance), R6, R7; \
	MOVD $0xff0, R21;         \
	MOVD $0x0101010101010101, R22

// START_ARRANGING does so for kernels that use MAKE_BITMAP and ARRANGE.
#define START_ARRANGING \
	START_GROUPS(·partitionControls, 257*16); \
	MOVD $0x8040201008040201, R8;             \
	VDUP R8, V17.D2

// MAKE_BITMAP sets R8 and V4 to the bitmap of the comparisons in V4 to V7. It keeps one
// bit of each byte, and adds neighbouring bytes three times over.
#define MAKE_BITMAP \
	VAND  V17.B16, V4.B16, V4.B16; \
	VAND  V17.B16, V5.B16, V5.B16; \
	VAND  V17.B16, V6.B16, V6.B16; \
	VAND  V17.B16, V7.B16, V7.B16; \
	VADDP V5.B16, V4.B16, V4.B16;  \
	VADDP V7.B16, V6.B16, V6.B16;  \
	VADDP V6.B16, V4.B16, V4.B16;  \
	VADDP V4.B16, V4.B16, V4.B16;  \
	FMOVD F4, R8

// COUNT_ONES sets R9 and R10 from the bitmap in V4. Only vectors have a bit count.
#define COUNT_ONES \
	VCNT  V4.B8, V4.B8; \
	FMOVD F4, R9;       \
	MUL   R22, R9, R10

// EACH_GROUP calls f(bit, v) for each group, with its place in the bitmap and its vector.
// It leaves the ones of all four in R13.
#define EACH_GROUP(f) \
	MOVD $0, R13;                      \
	f(0, V0);  UBFX $8, R10, $8, R13;  \
	f(16, V1); UBFX $24, R10, $8, R13; \
	f(32, V2); UBFX $40, R10, $8, R13; \
	f(48, V3); LSR  $56, R10, R13

// ROW sets r to 16 times the byte that starts at that bit of the bitmap, which is the
// offset of its row in a table of controls.
#define ROW(bit, r) AND R8@>((bit-4)&63), R21, r

// FIND_ROWS counts the ones, and sets each 16 bits of R14 to where that group reads the
// second table of partitionControls: in its high byte's row, past its low byte's ones.
#define FIND_ROWS \
	COUNT_ONES;                       \
	AND $0xff00ff00ff00ff00, R8, R11; \
	AND $0x00ff00ff00ff00ff, R9, R14; \
	ADD R11>>4, R14

// ARRANGE shuffles the group v into V4: the left bytes from its front, and the right ones
// from its back. It overwrites V5.
#define ARRANGE(bit, v) \
	ROW(bit, R11);               \
	UBFX $bit, R14, $16, R12;    \
	LOAD16(6, 11, 4);            \
	LOAD16(7, 12, 5);            \
	VORR V5.B16, V4.B16, V4.B16; \
	VTBL V4.B16, [v.B16], V4.B16

// KEEP_LEFT arranges a group and stores its left bytes.
#define KEEP_LEFT(bit, v) \
	ARRANGE(bit, v);    \
	SUB   R13, R4, R11; \
	FMOVQ F4, bit(R11)

// NEXT_LEFT moves R4 past the left bytes of all four groups.
#define NEXT_LEFT \
	ADD $64, R4; \
	SUB R13, R4

// Planes.
//
// These have a loop for each width and transform. Each takes 16 elements at a time, in as
// many vectors as there are planes.
//
//	R0 plane 0    R1 stride    R2 next element    R3 elements to go    R4 transform
//	R5 next plane    R6 the element before R2, in a split
//	V0-V15 elements and planes    V16, V17 elements in memory    V18, V19 scratch
//	V20 the bit of each element that holds its sign    V21-V23 the last input of each SUM

// The transforms serve every width. The end of this section defines WIDTH for each in turn,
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

// Forks.
//
// The registers that the partitions and the merges share are listed at the top.

// The partitions also use these:
//
//	R0 out    R1 ranks to go    R2 ranks    R3 shift    R20 63-shift
//	R19 bits carried to the next word    V16 threshold

// START_PARTITION sets them up from the arguments, with the threshold in R8. It zeroes
// the overshoot, so that it goes left and writes zero bits.
#define START_PARTITION \
	VDUP  R8, V16.B16;    \
	START_ARRANGING;      \
	MOVBU (R0), R19;      \
	EOR   $63, R3, R20;   \
	ADD   R1, R2, R8;     \
	VMOVI $0, V0.B16;     \
	FSTPQ (F0, F0), (R8); \
	FSTPQ (F0, F0), 32(R8)

// COMPARE loads the next 64 ranks, and makes their bitmap with compare(threshold, ranks, result).
#define COMPARE(compare) \
	VLD1.P 64(R2), [V0.B16, V1.B16, V2.B16, V3.B16];                            \
	compare(16, 0, 4); compare(16, 1, 5); compare(16, 2, 6); compare(16, 3, 7); \
	MAKE_BITMAP

// STORE_BITMAP does store8(out, carry | bitmap<<shift); carry = bitmap >> (64-shift), and
// advances R0. It shifts right in two steps, because a shift by 64 does nothing.
#define STORE_BITMAP \
	LSL    R3, R8, R9; \
	ORR    R19, R9;    \
	MOVD.P R9, 8(R0);  \
	LSR    $1, R8;     \
	LSR    R20, R8, R19

// KEEP_BOTH stores both sides of a group. It reverses the right ranks with V18.
#define KEEP_BOTH(bit, v) \
	KEEP_LEFT(bit, v);              \
	VTBL V18.B16, [V4.B16], V4.B16; \
	STORE16(4, 5, 13)

TEXT ·partitionNEON(SB), NOSPLIT, $0-56
	MOVD  out+0(FP), R0
	MOVD  shift+8(FP), R3
	MOVD  ranks+16(FP), R2
	MOVD  right+24(FP), R5
	MOVD  n+32(FP), R1
	MOVBU threshold+40(FP), R8
	START_PARTITION
	MOVD  R2, R4
	VMOVQ $0x08090a0b0c0d0e0f, $0x0001020304050607, V18

loop:
	COMPARE(CMHS)
	FIND_ROWS
	EACH_GROUP(KEEP_BOTH)
	NEXT_LEFT
	ADD  R13, R5
	STORE_BITMAP
	SUBS $64, R1
	BGT  loop

	MOVB R19, (R0)
	MOVD right+24(FP), R8
	SUB  R8, R5
	MOVD R5, ones+48(FP)
	RET

// BELOW is the opposite of CMHS.
#define BELOW(threshold, ranks, result) CMHI(ranks, threshold, result)

// partitionLeafNEON shuffles by the inverse of the bitmap, so that the right ranks take
// the place of the left ones and need no reversal.
TEXT ·partitionLeafNEON(SB), NOSPLIT, $0-56
	MOVD  out+0(FP), R0
	MOVD  shift+8(FP), R3
	MOVD  ranks+16(FP), R2
	MOVD  right+24(FP), R4
	MOVD  n+32(FP), R1
	MOVBU threshold+40(FP), R8
	START_PARTITION

loop:
	COMPARE(BELOW)
	FIND_ROWS
	EACH_GROUP(KEEP_LEFT)
	NEXT_LEFT
	MVN  R8, R8
	STORE_BITMAP
	SUBS $64, R1
	BGT  loop

	MOVB R19, (R0)
	MOVD right+24(FP), R8
	SUB  R8, R4
	MOVD R4, ones+48(FP)
	RET

// The merges count the ones of each 64 bits an iteration early, because the sums take long to
// pass from the vectors through the multiplier, and every load of symbols waits for them. They
// also use these registers:
//
//	R0 dst    R1 bytes to go    R2 bitmap    V6, V7 a group's right and left bytes

// START_MERGE sets up their constants, passes the right side's margin, and makes the first sums.
#define START_MERGE \
	START_GROUPS(·mergeControls, 256*16); \
	ADD   $const_margin, R5;              \
	FMOVD (R2), F4;                       \
	COUNT_ONES

// MERGE64 merges the next 64 bytes with merge16, and advances all but R4.
#define MERGE64(merge16) \
	MOVD.P  8(R2), R8;        \
	FMOVD   (R2), F16;        \
	VCNT    V16.B8, V16.B8;   \
	FMOVD   F16, R9;          \
	EACH_GROUP(merge16);      \
	MUL     R22, R9, R10;     \
	ADD     R13, R5;          \
	FSTPQ   (F2, F3), 32(R0); \
	FSTPQ.P (F0, F1), 64(R0)

// MERGE_RIGHT merges a group's right bytes with the left ones in V7, into v.
#define MERGE_RIGHT(bit, v) \
	ROW(bit, R11);    \
	ROW(bit+8, R12);  \
	LOAD16(6, 11, 4); \
	LOAD16(7, 12, 5); \
	LOAD16(5, 13, 6); \
	SABD(5, 4, 4);    \
	VTBL V4.B16, [V6.B16, V7.B16], v.B16

// MERGE_BOTH loads the left ones first.
#define MERGE_BOTH(bit, v) \
	SUB   R13, R4, R11; \
	FMOVQ bit(R11), F7; \
	MERGE_RIGHT(bit, v)

TEXT ·mergeNEON(SB), NOSPLIT, $0-40
	MOVD dst+0(FP), R0
	MOVD n+8(FP), R1
	MOVD bitmap+16(FP), R2
	MOVD left+24(FP), R4
	MOVD right+32(FP), R5
	ADD  $const_margin, R4
	START_MERGE

loop:
	MERGE64(MERGE_BOTH)
	NEXT_LEFT
	SUBS $64, R1
	BGT  loop
	RET

TEXT ·mergeLeafNEON(SB), NOSPLIT, $0-40
	MOVD  dst+0(FP), R0
	MOVD  n+8(FP), R1
	MOVD  bitmap+16(FP), R2
	MOVBU leaf+24(FP), R8
	MOVD  right+32(FP), R5
	VDUP  R8, V7.B16
	START_MERGE

loop:
	MERGE64(MERGE_RIGHT)
	SUBS $64, R1
	BGT  loop
	RET

// countOnesNEON takes a positive multiple of 64 bytes.
//
//	R0 in    R1 bytes to go    V4 ones
TEXT ·countOnesNEON(SB), NOSPLIT, $0-24
	MOVD  in+0(FP), R0
	MOVD  n+8(FP), R1
	VMOVI $0, V4.B16

loop:
	VLD1.P  64(R0), [V0.B16, V1.B16, V2.B16, V3.B16]
	VCNT    V0.B16, V0.B16
	VCNT    V1.B16, V1.B16
	VCNT    V2.B16, V2.B16
	VCNT    V3.B16, V3.B16
	VADD    V1.B16, V0.B16, V0.B16
	VADD    V3.B16, V2.B16, V2.B16
	VADD    V2.B16, V0.B16, V0.B16
	VUADDLV V0.B16, V0
	VADD    V0.D2, V4.D2, V4.D2
	SUBS    $64, R1
	BGT     loop

	FMOVD F4, ones+16(FP)
	RET

// extractOthersNEON makes the bitmap of the common bytes, so that the others go left. It
// skips the shuffles where all 64 are common. More registers are listed at the top.
//
//	R0 bitmap    R1 bytes to go    R2 src    R4 next other    R5 the end of their room
//	V16 common
TEXT ·extractOthersNEON(SB), NOSPLIT, $0-56
	MOVD  bitmap+0(FP), R0
	MOVD  others+8(FP), R4
	MOVD  room+16(FP), R5
	MOVD  src+24(FP), R2
	MOVD  n+32(FP), R1
	MOVBU common+40(FP), R8
	VDUP  R8, V16.B16
	ADD   R4, R5
	START_ARRANGING

loop:
	VLD1.P 64(R2), [V0.B16, V1.B16, V2.B16, V3.B16]
	VCMEQ  V16.B16, V0.B16, V4.B16
	VCMEQ  V16.B16, V1.B16, V5.B16
	VCMEQ  V16.B16, V2.B16, V6.B16
	VCMEQ  V16.B16, V3.B16, V7.B16
	MAKE_BITMAP
	MVN    R8, R9
	MOVD.P R9, 8(R0)
	CBZ    R9, next
	FIND_ROWS
	EACH_GROUP(KEEP_LEFT)
	NEXT_LEFT
	CMP    R5, R4
	BHI    done

next:
	SUBS $64, R1
	BGT  loop

done:
	MOVD others+8(FP), R8
	SUB  R8, R4
	MOVD R4, taken+48(FP)
	RET

// Flat subtrees.

// USHL shifts each lane of vector n by the signed low byte of that lane of vector
// m, to the left if it is positive, into vector d. The assembler has no mnemonic
// for a shift by a vector, so this takes register numbers and a lane size.
#define USHL(lanes, m, n, d) ENCODE(0x6e204400|(lanes)<<22, m, n, d)
#define LANES8  0
#define LANES16 1
#define LANES32 2
#define LANES64 3

// LOOKUPn sets V1 to the entries at the indexes in V0, which it may change. The
// table has n entries from V16 on, and V15 is 64. A lookup takes longer the more
// registers it spans, so each kernel has a loop for each size.
#define LOOKUP16 VTBL V0.B16, [V16.B16], V1.B16
#define LOOKUP32 VTBL V0.B16, [V16.B16, V17.B16], V1.B16
#define LOOKUP64 VTBL V0.B16, [V16.B16, V17.B16, V18.B16, V19.B16], V1.B16

#define NEXT64(a, b, c, d) \
	VSUB V15.B16, V0.B16, V0.B16; \
	VTBX V0.B16, [a.B16, b.B16, c.B16, d.B16], V1.B16

#define LOOKUP128 \
	LOOKUP64; \
	NEXT64(V20, V21, V22, V23)

#define LOOKUP256 \
	LOOKUP128;                  \
	NEXT64(V24, V25, V26, V27); \
	NEXT64(V28, V29, V30, V31)

// MAP fills the R1 bytes at R0, rounded up to a multiple of 16, and returns. It
// runs fetch to get the next 16 indexes into V0, and then lookup.
#define MAP(label, fetch, lookup) \
label:                       \
	fetch;                   \
	lookup;                  \
	VST1.P [V1.B16], 16(R0); \
	SUBS   $16, R1;          \
	BGT    label;            \
	RET

#define BYTES VLD1.P 16(R2), [V0.B16]

// translateNEON looks only at the part of the table that limit reaches.
//
//	R0 dst    R1 bytes to go    R2 src    R3 table    R4 limit
TEXT ·translateNEON(SB), NOSPLIT, $0-40
	MOVD   dst+0(FP), R0
	MOVD   src+8(FP), R2
	MOVD   n+16(FP), R1
	MOVD   table+24(FP), R3
	MOVD   limit+32(FP), R4
	VMOVI  $64, V15.B16
	VLD1.P 64(R3), [V16.B16, V17.B16, V18.B16, V19.B16]
	VLD1.P 64(R3), [V20.B16, V21.B16, V22.B16, V23.B16]
	VLD1.P 64(R3), [V24.B16, V25.B16, V26.B16, V27.B16]
	VLD1   (R3), [V28.B16, V29.B16, V30.B16, V31.B16]
	CMP    $64, R4
	BLE    quarter
	CMP    $128, R4
	BLE    half
	MAP(whole, BYTES, LOOKUP256)
	MAP(half, BYTES, LOOKUP128)
	MAP(quarter, BYTES, LOOKUP64)

// packFlatNEON takes 16 ranks at a time. It slides neighbouring indexes together until
// they meet in the middle of a lane: in twos, fours and eights. It then moves each
// word of eight to the shift, and stores it over the unused end of the last.
//
//	R0 out    R1 ranks to go    R2 ranks    R3 shift    R4 width    R5 gap, 8-width
//	V2 carried bits    V16 first    V17 gap, 0    V18 gap, -gap
//	V19 2gap, -2gap    V20 shift-4gap    V21 -8width
TEXT ·packFlatNEON(SB), NOSPLIT, $0-48
	MOVD  out+0(FP), R0
	MOVD  shift+8(FP), R3
	MOVD  ranks+16(FP), R2
	MOVD  n+24(FP), R1
	MOVBU first+32(FP), R6
	MOVD  width+40(FP), R4
	VDUP  R6, V16.B16
	ADD   R1, R2, R6
	FMOVQ F16, (R6)        // so that the overshoot packs zeros
	MOVD  $8, R5
	SUB   R4, R5
	VDUP  R5, V17.H8
	SUB   R5<<16, R5, R6
	VDUP  R6, V18.S4
	SUB   R5<<32, R5, R6
	LSL   $1, R6
	VDUP  R6, V19.D2
	SUB   R5<<2, R3, R6
	VDUP  R6, V20.D2
	NEG   R4<<3, R6
	VDUP  R6, V21.D2
	MOVBU (R0), R6
	VDUP  R6, V2.D2

loop:
	VLD1.P 16(R2), [V0.B16]
	VSUB   V16.B16, V0.B16, V0.B16
	USHL(LANES8, 17, 0, 0)
	USHL(LANES16, 18, 0, 0)
	USHL(LANES32, 19, 0, 0)
	USHL(LANES64, 20, 0, 0)
	USHL(LANES64, 21, 0, 1)           // what the shift pushes out of each word
	VEXT   $8, V1.B16, V2.B16, V3.B16 // goes to the next
	VMOV   V1.B16, V2.B16
	VORR   V3.B16, V0.B16, V0.B16
	VST1.P [V0.B8], (R0)(R4)
	VST1.P V0.D[1], (R0)(R4)
	SUBS   $16, R1
	BGT    loop
	RET

// INDEXES cuts the next 16 indexes out of the two bytes that each may span, into V0. It
// uses the registers of unpackFlatNEON, and overwrites V1.
#define INDEXES \
	VLD1.P (R2)(R5), [V0.B16];       \
	VTBL   V9.B16, [V0.B16], V1.B16; \
	VTBL   V8.B16, [V0.B16], V0.B16; \
	USHL(LANES8, 11, 1, 1);          \
	USHL(LANES8, 10, 0, 0);          \
	VORR   V1.B16, V0.B16, V0.B16;   \
	VAND   V12.B16, V0.B16, V0.B16

// unpackFlatNEON takes a width of 1 to 7.
//
//	R0 dst    R1 bytes to go    R2 in    R4 width    R5 bytes in 16 indexes
//	V8, V9 each index's two bytes    V10, V11 their shifts    V12 mask of an index
TEXT ·unpackFlatNEON(SB), NOSPLIT, $0-48
	MOVD   dst+0(FP), R0
	MOVD   n+8(FP), R1
	MOVD   in+16(FP), R2
	MOVD   shift+24(FP), R3
	MOVD   symbols+32(FP), R6
	MOVD   width+40(FP), R4
	LSL    $1, R4, R5
	VMOVI  $64, V15.B16
	VLD1.P 64(R6), [V16.B16, V17.B16, V18.B16, V19.B16]
	VLD1   (R6), [V20.B16, V21.B16, V22.B16, V23.B16]

	// Index i starts at bit shift + i*width, which fits a byte of V0.
	MOVD  $0x0706050403020100, R6
	MUL   R4, R6
	MOVD  $0x0f0e0d0c0b0a0908, R7
	MUL   R4, R7
	FMOVD R6, F0
	VMOV  R7, V0.D[1]
	VDUP  R3, V1.B16
	VADD  V1.B16, V0.B16, V0.B16

	VMOVI $1, V1.B16
	VMOVI $8, V2.B16
	VUSHR $3, V0.B16, V8.B16
	VADD  V1.B16, V8.B16, V9.B16
	VSHL  $3, V8.B16, V10.B16
	VSUB  V0.B16, V10.B16, V10.B16
	VADD  V2.B16, V10.B16, V11.B16
	MOVD  $1, R6
	LSL   R4, R6
	SUB   $1, R6
	VDUP  R6, V12.B16

	CMP $5, R4
	BLT narrow
	BEQ five
	CMP $6, R4
	BEQ six
	MAP(seven, INDEXES, LOOKUP128)
	MAP(six, INDEXES, LOOKUP64)
	MAP(five, INDEXES, LOOKUP32)
	MAP(narrow, INDEXES, LOOKUP16)

// Counting.

// COUNT4 counts the four bytes from that bit of r, one in each table. It loads all four
// counts before it stores any, which suits cores that run instructions in order. It
// overwrites R10-R13 and R19-R22.
#define COUNT4(r, bit) \
	UBFX  $(bit), r, $8, R10;    \
	UBFX  $(bit+8), r, $8, R11;  \
	UBFX  $(bit+16), r, $8, R12; \
	UBFX  $(bit+24), r, $8, R13; \
	MOVWU (R4)(R10<<2), R19;     \
	MOVWU (R5)(R11<<2), R20;     \
	MOVWU (R6)(R12<<2), R21;     \
	MOVWU (R7)(R13<<2), R22;     \
	ADDW  $1, R19;               \
	ADDW  $1, R20;               \
	ADDW  $1, R21;               \
	ADDW  $1, R22;               \
	MOVW  R19, (R4)(R10<<2);     \
	MOVW  R20, (R5)(R11<<2);     \
	MOVW  R21, (R6)(R12<<2);     \
	MOVW  R22, (R7)(R13<<2)

// countNEON counts in four tables, which must be zero, as the twin does. It gains by
// loading 16 bytes at once, and by summing the tables with vectors.
//
//	R0 h    R1 src    R2 bytes to go    R4-R7 the tables    R8, R9 the next bytes
TEXT ·countNEON(SB), NOSPLIT, $0-32
	MOVD h+0(FP), R0
	MOVD tables+8(FP), R4
	MOVD src+16(FP), R1
	MOVD n+24(FP), R2
	ADD  $1024, R4, R5
	ADD  $2048, R4, R6
	ADD  $3072, R4, R7

loop:
	LDP.P 16(R1), (R8, R9)
	COUNT4(R8, 0)
	COUNT4(R8, 32)
	COUNT4(R9, 0)
	COUNT4(R9, 32)
	SUBS  $16, R2
	BGT   loop

	MOVD $1024, R2

sum:
	VLD1.P 32(R4), [V0.S4, V1.S4]
	VLD1.P 32(R5), [V2.S4, V3.S4]
	VLD1.P 32(R6), [V4.S4, V5.S4]
	VLD1.P 32(R7), [V6.S4, V7.S4]
	VADD   V2.S4, V0.S4, V0.S4
	VADD   V3.S4, V1.S4, V1.S4
	VADD   V6.S4, V4.S4, V4.S4
	VADD   V7.S4, V5.S4, V5.S4
	VADD   V4.S4, V0.S4, V0.S4
	VADD   V5.S4, V1.S4, V1.S4
	VST1.P [V0.S4, V1.S4], 32(R0)
	SUBS   $32, R2
	BGT    sum
	RET

// KNOWN makes each byte of v all ones if it is in the set, and otherwise zero. It overwrites V4.
#define KNOWN(v) \
	VUSHR  $3, v.B16, V4.B16;                  \
	VTBL   V4.B16, [V16.B16, V17.B16], V4.B16; \
	VAND   V19.B16, v.B16, v.B16;              \
	VTBL   v.B16, [V18.B16], v.B16;            \
	VCMTST V4.B16, v.B16, v.B16

// skipKnownNEON returns the offset of the first 64 bytes of src that are not all in the set, or
// else n, which is a positive multiple of 64. The set has a bit for each symbol.
//
//	R0 src    R1 n    R2 offset    V16, V17 the set    V18 the bits of a byte    V19 7
TEXT ·skipKnownNEON(SB), NOSPLIT, $0-32
	MOVD  src+0(FP), R0
	MOVD  n+8(FP), R1
	MOVD  set+16(FP), R3
	VLD1  (R3), [V16.B16, V17.B16]
	MOVD  $0x8040201008040201, R3
	VDUP  R3, V18.D2
	VMOVI $7, V19.B16
	MOVD  ZR, R2

loop:
	VLD1.P 64(R0), [V0.B16, V1.B16, V2.B16, V3.B16]
	KNOWN(V0)
	KNOWN(V1)
	KNOWN(V2)
	KNOWN(V3)
	VAND   V1.B16, V0.B16, V0.B16
	VAND   V3.B16, V2.B16, V2.B16
	VAND   V2.B16, V0.B16, V0.B16
	VMOV   V0.D[0], R3
	VMOV   V0.D[1], R4
	AND    R4, R3
	CMN    $1, R3
	BNE    done
	ADD    $64, R2
	CMP    R1, R2
	BLT    loop

done:
	MOVD R2, skipped+24(FP)
	RET

// These work on unsigned lanes. The ones that end in 2 take the high halves of m and n.
#define UCVTF(n, d)     ENCODE(0x6e21d800, 0, n, d) // 32-bit integers to floats
#define UMAXV(n, d)     ENCODE(0x6eb0a800, 0, n, d) // the largest 32-bit lane
#define UMULL(m, n, d)  ENCODE(0x2e60c000, m, n, d) // the 32-bit products of 16-bit lanes
#define UMULL2(m, n, d) ENCODE(0x6e60c000, m, n, d)
#define UMLAL(m, n, d)  ENCODE(0x2ea08000, m, n, d) // adds the 64-bit products of 32-bit lanes
#define UMLAL2(m, n, d) ENCODE(0x6ea08000, m, n, d)

// MULTIPLY sets v to the products of the 16-bit fractions in the vectors numbered m and n.
// It overwrites V30 and V31.
#define MULTIPLY(m, n, v) \
	UMULL(m, n, 30);  \
	UMULL2(m, n, 31); \
	VUZP2 V31.H8, V30.H8, v.H8

// TALLY adds the counts in v to maxCount and distinct. It overwrites V30.
#define TALLY(v) \
	VUMAX  v.S4, V16.S4, V16.S4; \
	VCMTST v.S4, v.S4, V30.S4;   \
	VSUB   V30.S4, V17.S4, V17.S4

// SPLAT fills lanes with a constant, through R4.
#define SPLAT(value, lanes) MOVD $(value), R4; VDUP R4, lanes

// addHistogramsNEON takes eight counts at a time. It finds each one's exponent and fraction
// by converting it to a float, which is exact under 2^24. The rest is xLogX's integer
// arithmetic.
//
//	R0 sum    R1 a    R2 b    R3 counts to go    V16 maxCount    V17 distinct    V18, V19 sumXLogX
//	V20 0xffff    V21 exponent bias    V22-V24 logA, logB, logC
TEXT ·addHistogramsNEON(SB), NOSPLIT, $0-48
	MOVD  sum+0(FP), R0
	MOVD  a+8(FP), R1
	MOVD  b+16(FP), R2
	MOVD  $256, R3
	VMOVI $0, V16.B16
	VMOVI $0, V17.B16
	VMOVI $0, V18.B16
	VMOVI $0, V19.B16
	VMOVI $0xff, V20.B16
	SPLAT(127<<16, V21.S4)
	SPLAT(const_logA, V22.H8)
	SPLAT(const_logB, V23.H8)
	SPLAT(const_logC, V24.H8)

loop:
	// V0, V1 = a[i] + b[i]; sum[i] = V0, V1
	VLD1.P 32(R1), [V0.S4, V1.S4]
	VLD1.P 32(R2), [V2.S4, V3.S4]
	VADD   V2.S4, V0.S4, V0.S4
	VADD   V3.S4, V1.S4, V1.S4
	VST1.P [V0.S4, V1.S4], 32(R0)
	TALLY(V0)
	TALLY(V1)

	// V2, V3 = exponent<<logScale + m; V4 = m
	UCVTF(0, 2)
	UCVTF(1, 3)
	VUSHR $7, V2.S4, V2.S4
	VUSHR $7, V3.S4, V3.S4
	VUZP1 V3.H8, V2.H8, V4.H8
	VSUB  V21.S4, V2.S4, V2.S4
	VSUB  V21.S4, V3.S4, V3.S4

	// V5 = quadratic
	MULTIPLY(4, 24, V5)
	VSUB V5.H8, V23.H8, V5.H8
	MULTIPLY(4, 5, V5)
	VSUB V5.H8, V22.H8, V5.H8

	// V6 = correction
	VSUB V4.H8, V20.H8, V6.H8
	MULTIPLY(4, 6, V6)
	MULTIPLY(5, 6, V6)

	// sumXLogX += count * (exponent<<logScale + m + correction)
	VUADDW  V6.H4, V2.S4, V2.S4
	VUADDW2 V6.H8, V3.S4, V3.S4
	UMLAL(0, 2, 18)
	UMLAL2(0, 2, 19)
	UMLAL(1, 3, 18)
	UMLAL2(1, 3, 19)
	SUBS    $8, R3
	BGT     loop

	VADD  V19.D2, V18.D2, V18.D2
	VADDP V18.D2, V18.D2, V18.D2
	FMOVD F18, sumXLogX+24(FP)
	UMAXV(16, 16)
	FMOVS F16, maxCount+32(FP)
	VADDV V17.S4, V17
	FMOVD F17, distinct+40(FP)
	RET

// The CRC.

// FOLD multiplies v by the factors in V20, which moves it further along the message, and
// adds the bytes that are there. It overwrites V21.
#define FOLD(v, there) \
	VPMULL  V20.D1, v.D1, V21.Q1;        \
	VEOR    there.B16, V21.B16, V21.B16; \
	VPMULL2 V20.D2, v.D2, v.Q1;          \
	VEOR    V21.B16, v.B16, v.B16

// FOLD_IN folds four vectors onto the next 64 bytes of src.
#define FOLD_IN(a, b, c, d) \
	VLD1.P 64(R1), [V16.B16, V17.B16, V18.B16, V19.B16]; \
	FOLD(a, V16); FOLD(b, V17); FOLD(c, V18); FOLD(d, V19)

// foldNEON adds the CRC's state to the first four of n bytes, and shortens them to 64 that
// have the same remainder. N is a multiple of foldLen, and at least twice that. It needs PMULL.
//
//	R1 src    R2 its end    R3 foldFactors    V0-V15 the message so far    V16-V19 the next bytes
//	V20 a pair of factors
TEXT ·foldNEON(SB), NOSPLIT, $0-28
	MOVD   src+8(FP), R1
	MOVD   n+16(FP), R2
	ADD    R1, R2
	MOVD   $·foldFactors(SB), R3
	FMOVQ  (R3), F20
	MOVWU  state+24(FP), R4
	FMOVD  R4, F16
	VLD1.P 64(R1), [V0.B16, V1.B16, V2.B16, V3.B16]
	VLD1.P 64(R1), [V4.B16, V5.B16, V6.B16, V7.B16]
	VLD1.P 64(R1), [V8.B16, V9.B16, V10.B16, V11.B16]
	VLD1.P 64(R1), [V12.B16, V13.B16, V14.B16, V15.B16]
	VEOR   V16.B16, V0.B16, V0.B16

loop:
	FOLD_IN(V0, V1, V2, V3)
	FOLD_IN(V4, V5, V6, V7)
	FOLD_IN(V8, V9, V10, V11)
	FOLD_IN(V12, V13, V14, V15)
	CMP R2, R1
	BLO loop

	FMOVQ 32(R3), F20
	FOLD(V0, V4); FOLD(V1, V5); FOLD(V2, V6); FOLD(V3, V7)
	FOLD(V0, V8); FOLD(V1, V9); FOLD(V2, V10); FOLD(V3, V11)
	FOLD(V0, V12); FOLD(V1, V13); FOLD(V2, V14); FOLD(V3, V15)
	MOVD  folded+0(FP), R0
	VST1  [V0.B16, V1.B16, V2.B16, V3.B16], (R0)
	RET
