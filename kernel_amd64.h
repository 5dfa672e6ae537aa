// Macros that several files of amd64 kernels use. All but the last are for AVX2.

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

// START_INDEX lets one register count a loop and index all its buffers. It turns DX from
// a number of symbols, rounded down to whole vectors, into minus the length of their
// bitmap, so that DX rises to zero. To match, it moves three pointers to where the loop ends:
// bitmap, symbols, and R8, which points to the left symbols. It sets the zero flag from DX.
#define START_INDEX(bitmap, symbols) \
	SHRQ $6, DX;                   \
	SHLQ $3, DX;                   \
	ADDQ DX, bitmap;               \
	LEAQ (symbols)(DX*8), symbols; \
	LEAQ (R8)(DX*8), R8;           \
	NEGQ DX
