// The AVX2 and AVX-512 plane kernels have a loop for each width and transform. This file
// has the macros that they share, which use these registers:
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
