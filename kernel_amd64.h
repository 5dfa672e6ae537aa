// Macros that several files of amd64 kernels use. All but the last two are for AVX2.

// SPLAT fills the 32-bit lanes of y with a constant, through AX and X0.
#define SPLAT(value, y) \
	MOVL         $(value), AX; \
	VMOVD        AX, X0;       \
	VPBROADCASTD X0, y

// ROW sets r to 16 times the byte that starts at that bit of AX, which is the offset of
// its row in a table of controls.
#define ROW(bit, r) \
	RORXQ $((bit-4)&63), AX, r; \
	ANDL  $0xff0, r

// ARRANGE loads the 16 bytes at that offset from SI, and shuffles them into x: the left
// ones from its front, and the right ones from its back. Their bits are at the same
// offset in AX. It reads partitionControls at R11, and overwrites R12, R13 and X0.
#define ARRANGE(offset, x) \
	ROW(offset, R12);                     \
	ROW(offset+8, R13);                   \
	VMOVDQU (R11)(R12*1), X0;             \
	POPCNTL R12, R12;                     \
	ADDL    R12, R13;                     \
	VPOR    (257*16)(R11)(R13*1), X0, X0; \
	VMOVDQU offset(SI), x;                \
	VPSHUFB X0, x, x

// ARRANGE64 arranges 64 bytes into X4 to X7.
#define ARRANGE64 ARRANGE(0, X4); ARRANGE(16, X5); ARRANGE(32, X6); ARRANGE(48, X7)

// COUNT_ONES sets R12, R13 and R14 to the number of ones in the low 16, 32 and 48 bits
// of AX. The multiplication is a shift that needs no copy first.
#define COUNT_ONES \
	MOVWLZX AX, R12;         \
	POPCNTL R12, R12;        \
	POPCNTL AX, R13;         \
	IMUL3Q  $65536, AX, R14; \
	POPCNTQ R14, R14

// KEEP_ZEROS appends to R9 those of the 64 bytes at SI whose bits in AX are zero. It
// inverts AX, and overwrites what ARRANGE64 and COUNT_ONES do.
#define KEEP_ZEROS \
	ARRANGE64;               \
	NOTQ    AX;              \
	COUNT_ONES;              \
	VMOVDQU X4, (R9);        \
	VMOVDQU X5, (R9)(R12*1); \
	VMOVDQU X6, (R9)(R13*1); \
	VMOVDQU X7, (R9)(R14*1); \
	POPCNTQ AX, R12;         \
	ADDQ    R12, R9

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
