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
