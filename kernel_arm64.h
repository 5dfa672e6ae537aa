// Macros that the NEON kernels of more than one job use.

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
