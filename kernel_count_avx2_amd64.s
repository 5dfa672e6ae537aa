//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"

// The AVX2 steps of the kernels in kernel_count.go. Those of count are put together in
// kernel_amd64.go.

// tableGap is the distance between countAVX2's tables. It is not a power of two,
// because a CPU may make a load wait for a store whose address has the same low bits.
#define tableGap 1056

// COUNT counts the byte at offset+table from DI in that table from BX. It overwrites AX.
#define COUNT(offset, table) \
	MOVBLZX (offset+table)(DI), AX; \
	INCL    (table*tableGap)(BX)(AX*4)
#define COUNT8(offset) \
	COUNT(offset, 0); COUNT(offset, 1); COUNT(offset, 2); COUNT(offset, 3); \
	COUNT(offset, 4); COUNT(offset, 5); COUNT(offset, 6); COUNT(offset, 7)

// COUNT16 counts the next 16 bytes from DI. If DI has reached CX, it jumps to done instead.
#define COUNT16(done) \
	CMPQ DI, CX; \
	JAE  done;   \
	COUNT8(0);   \
	COUNT8(8);   \
	ADDQ $16, DI

// ONEHOT makes each byte of y from the byte at that offset from SI, by looking its low
// nibble up in Y14. Y15 is the mask of a nibble.
#define ONEHOT(offset, y) \
	VPAND   (offset)(SI), Y15, y; \
	VPSHUFB y, Y14, y

// ADD3 is a full adder on every bit: it adds a and b to sum, and leaves the carry in a.
// It overwrites b and Y4.
#define ADD3(sum, a, b) \
	VPXOR a, b, Y4;     \
	VPAND a, b, a;      \
	VPAND sum, Y4, b;   \
	VPXOR sum, Y4, sum; \
	VPOR  b, a, a

// ADD64 and ADD128 add that many bytes to the counters' low one and two digits, which
// are Y8 and Y9. They leave the carry in y, and overwrite Y2 to Y4.
#define ADD64(offset, y) \
	ONEHOT(offset, y); ONEHOT(offset+32, Y3); ADD3(Y8, y, Y3)
#define ADD128(offset, y) \
	ADD64(offset, y); ADD64(offset+64, Y2); ADD3(Y9, y, Y2)

// COLUMNS counts, for each bit of a byte, the bytes of y that have it set. It adds weight
// times that to the bit's total: R8 for the highest bit, down to R15 for the lowest. It
// overwrites y and AX.
#define COLUMN(y, weight, total) \
	VPMOVMSKB y, AX;                     \
	POPCNTL   AX, AX;                    \
	LEAL      (total)(AX*weight), total; \
	VPADDB    y, y, y
#define COLUMNS(y, weight) \
	COLUMN(y, weight, R8);  COLUMN(y, weight, R9);  COLUMN(y, weight, R10); COLUMN(y, weight, R11); \
	COLUMN(y, weight, R12); COLUMN(y, weight, R13); COLUMN(y, weight, R14); COLUMN(y, weight, R15)

// SUM8 sums the tables' eight counts at that offset from AX. It stores them at the same
// place in DI, and subtracts them from y. It overwrites Y0.
#define SUM8(offset, y) \
	VMOVDQU offset(BX)(AX*1), Y0;                  \
	VPADDD  (offset+1*tableGap)(BX)(AX*1), Y0, Y0; \
	VPADDD  (offset+2*tableGap)(BX)(AX*1), Y0, Y0; \
	VPADDD  (offset+3*tableGap)(BX)(AX*1), Y0, Y0; \
	VPADDD  (offset+4*tableGap)(BX)(AX*1), Y0, Y0; \
	VPADDD  (offset+5*tableGap)(BX)(AX*1), Y0, Y0; \
	VPADDD  (offset+6*tableGap)(BX)(AX*1), Y0, Y0; \
	VPADDD  (offset+7*tableGap)(BX)(AX*1), Y0, Y0; \
	VMOVDQU Y0, offset(DI)(AX*1);                  \
	VPSUBD  Y0, y, y

// countAVX2 sets h to the histogram of the nRest bytes at rest, a multiple of 16. It does
// that as the twin does, but with eight tables, which vectors make cheap to clear and to
// sum. It also counts the low nibbles of the n bytes at src, a multiple of 256. It sets
// nibbles[i] to how many more bytes have the low nibble i in src than in rest, unless n
// is zero. Meanwhile it prefetches n bytes from ahead.
//
// The two jobs share a loop because one waits for stores and the other for vector units.
// The nibbles take two passes over src, for the values 0-7 and 8-15. A pass turns each
// nibble into one set bit of a byte. It keeps 256 binary counters, one for each bit of a
// vector, with a vector for each of their three digits. Only the carries out of the top
// digit are added to the totals.
//
//	DI rest    CX its end    BX tables    SI src    DX its end    R8-R15 totals
//	Y8-Y10 the ones, twos and fours    Y14 the bit for each nibble    Y15 the mask of a nibble
TEXT ·countAVX2(SB), 0, $8496-56
	LEAQ  31(SP), BX
	ANDQ  $-32, BX
	VPXOR X0, X0, X0
	XORL  AX, AX

clear:
	VMOVDQA Y0, (BX)(AX*1)
	VMOVDQA Y0, 32(BX)(AX*1)
	ADDQ    $64, AX
	CMPQ    AX, $(8*tableGap)
	JB      clear

	MOVQ rest+16(FP), DI
	MOVQ nRest+24(FP), CX
	ADDQ DI, CX
	CMPQ n+40(FP), $0
	JE   rest

	SPLAT(0x0f0f0f0f, Y15)
	MOVQ         $0x8040201008040201, AX
	VMOVQ        AX, X14
	VINSERTI128  $1, X14, Y14, Y14
	MOVQ         $0, offset-8(SP)        // of this pass's totals in nibbles
	MOVQ         ahead+48(FP), AX
	MOVQ         AX, next-16(SP)

pass:
	MOVQ src+32(FP), SI
	MOVQ n+40(FP), DX
	ADDQ SI, DX
	VPXOR X8, X8, X8; VPXOR X9, X9, X9; VPXOR X10, X10, X10
	XORL R8, R8;   XORL R9, R9;   XORL R10, R10; XORL R11, R11
	XORL R12, R12; XORL R13, R13; XORL R14, R14; XORL R15, R15

	PCALIGN $32
both:
	ADD128(0, Y0)
	COUNT16(second)

second:
	ADD128(128, Y1)
	ADD3(Y10, Y0, Y1)
	COUNT16(carries)

carries:
	COLUMNS(Y0, 8)
	MOVQ       next-16(SP), AX
	PREFETCHT0 (AX)
	PREFETCHT0 64(AX)
	ADDQ       $128, next-16(SP)
	ADDQ       $256, SI
	CMPQ       SI, DX
	JB         both

	COLUMNS(Y10, 4)
	COLUMNS(Y9, 2)
	COLUMNS(Y8, 1)
	MOVQ nibbles+8(FP), AX
	ADDQ offset-8(SP), AX
	MOVL R15, (AX);   MOVL R14, 4(AX);  MOVL R13, 8(AX); MOVL R12, 12(AX)
	MOVL R11, 16(AX); MOVL R10, 20(AX); MOVL R9, 24(AX); MOVL R8, 28(AX)
	VPSLLDQ $8, Y14, Y14
	XORQ    $32, offset-8(SP)
	JNZ     pass

	PCALIGN $32
rest:
	COUNT16(counted)
	JMP rest

counted:
	MOVQ    h+0(FP), DI
	MOVQ    nibbles+8(FP), SI
	VMOVDQU (SI), Y2
	VMOVDQU 32(SI), Y3
	XORL    AX, AX

	// Each iteration sums the counts of 16 symbols, one for each low nibble.
sum:
	SUM8(0, Y2)
	SUM8(32, Y3)
	ADDQ $64, AX
	CMPQ AX, $1024
	JB   sum

	VMOVDQU Y2, (SI)
	VMOVDQU Y3, 32(SI)
	VZEROUPPER
	RET

// REDUCE combines the four words of y into the lowest with op. X is the low half of y.
// It overwrites X0.
#define REDUCE(op, y, x) \
	VEXTRACTI128 $1, y, X0;  \
	op           X0, x, x;   \
	VPSRLDQ      $8, x, X0;  \
	op           X0, x, x

// addHistogramsAVX2 finds each count's exponent and fraction by converting it to a
// float, which is exact under 2^24. The rest is xLogX's integer arithmetic, in which
// VPMULHUW multiplies two fractions.
//
//	DI sum    SI a    BX b    CX offset    Y4 sumXLogX    Y5 maxCount
//	Y6 minus the number of zero counts
//	Y7 0    Y8 0xffff    Y9 exponent bias    Y10-Y12 logA, logB, logC
TEXT ·addHistogramsAVX2(SB), NOSPLIT, $0-48
	MOVQ  sum+0(FP), DI
	MOVQ  a+8(FP), SI
	MOVQ  b+16(FP), BX
	SPLAT(0xffff, Y8)
	SPLAT(127<<16, Y9)
	SPLAT(const_logA, Y10)
	SPLAT(const_logB, Y11)
	SPLAT(const_logC, Y12)
	VPXOR X4, X4, X4
	VPXOR X5, X5, X5
	VPXOR X6, X6, X6
	VPXOR X7, X7, X7
	XORL  CX, CX

loop:
	// count := a[i] + b[i]; sum[i] = count
	VMOVDQU  (SI)(CX*1), Y0
	VPADDD   (BX)(CX*1), Y0, Y0
	VMOVDQU  Y0, (DI)(CX*1)
	VPCMPEQD Y0, Y7, Y1
	VPADDD   Y1, Y6, Y6
	VPTEST   Y0, Y0
	JZ       next                // text leaves most of a histogram empty
	VPMAXUD  Y0, Y5, Y5

	// Y1 = log2(count)
	VCVTDQ2PS Y0, Y1
	VPSRLD    $7, Y1, Y1
	VPSUBD    Y9, Y1, Y1  // exponent<<logScale + m
	VPMULHUW  Y12, Y1, Y2
	VPSUBD    Y2, Y11, Y2
	VPMULHUW  Y2, Y1, Y2
	VPSUBD    Y2, Y10, Y2 // quadratic
	VPANDN    Y8, Y1, Y3
	VPMULHUW  Y3, Y1, Y3
	VPMULHUW  Y3, Y2, Y2  // correction
	VPADDD    Y2, Y1, Y1

	// sumXLogX += count * Y1, for the even lanes and then the odd ones
	VPMULUDQ Y0, Y1, Y2
	VPSRLQ   $32, Y0, Y0
	VPSRLQ   $32, Y1, Y1
	VPMULUDQ Y0, Y1, Y1
	VPADDQ   Y2, Y4, Y4
	VPADDQ   Y1, Y4, Y4

next:
	ADDQ $32, CX
	CMPQ CX, $1024
	JB   loop

	REDUCE(VPADDQ, Y4, X4)
	VMOVQ   X4, sumXLogX+24(FP)
	REDUCE(VPMAXUD, Y5, X5)
	VPSRLQ  $32, X5, X0
	VPMAXUD X0, X5, X5
	VMOVD   X5, AX
	MOVL    AX, maxCount+32(FP)
	REDUCE(VPADDD, Y6, X6)
	VPHADDD X6, X6, X6
	VMOVD   X6, AX
	ADDL    $256, AX
	MOVQ    AX, distinct+40(FP)
	VZEROUPPER
	RET

// findCommonAVX2 sets common[i] to the symbol with the largest count in h, of those whose
// low nibble is i.
//
//	SI h    CX offset    Y2, Y3 the symbols of 16 counts    Y4 8    Y5 16
//	Y6, Y7 the largest count<<8 | symbol for the nibbles 0-7 and 8-15
TEXT ·findCommonAVX2(SB), NOSPLIT, $0-16
	MOVQ         h+8(FP), SI
	MOVQ         $0x0706050403020100, AX
	VMOVQ        AX, X2
	VPMOVZXBD    X2, Y2
	SPLAT(8, Y4)
	VPADDD       Y4, Y2, Y3
	VPADDD       Y4, Y4, Y5
	VPXOR        X6, X6, X6
	VPXOR        X7, X7, X7
	XORL         CX, CX

loop:
	VMOVDQU (SI)(CX*1), Y0
	VMOVDQU 32(SI)(CX*1), Y1
	VPSLLD  $8, Y0, Y0
	VPSLLD  $8, Y1, Y1
	VPOR    Y2, Y0, Y0
	VPOR    Y3, Y1, Y1
	VPMAXUD Y0, Y6, Y6
	VPMAXUD Y1, Y7, Y7
	VPADDD  Y5, Y2, Y2
	VPADDD  Y5, Y3, Y3
	ADDL    $64, CX
	CMPL    CX, $1024
	JB      loop

	// Keep the low byte of each lane. Packing works within the halves of a vector.
	SPLAT(0xff, Y0)
	VPAND        Y0, Y6, Y6
	VPAND        Y0, Y7, Y7
	VPACKUSDW    Y7, Y6, Y6
	VPERMQ       $0xd8, Y6, Y6
	VEXTRACTI128 $1, Y6, X7
	VPACKUSWB    X7, X6, X6
	MOVQ         common+0(FP), DI
	VMOVDQU      X6, (DI)
	VZEROUPPER
	RET

// MATCH32 makes r the bitmap of which of the 32 bytes at that offset from SI are in Y8.
// It overwrites Y1 and Y2.
#define MATCH32(offset, r) \
	VMOVDQU   (offset)(SI), Y1; \
	VPAND     Y15, Y1, Y2;      \
	VPSHUFB   Y2, Y8, Y2;       \
	VPCMPEQB  Y1, Y2, Y2;       \
	VPMOVMSKB Y2, r

// MATCH makes BX the bitmap of 64 bytes. It also overwrites R12.
#define MATCH(offset) \
	MATCH32(offset, BX);     \
	MATCH32(offset+32, R12); \
	SHLQ $32, R12;           \
	ORQ  R12, BX

// dropCommonAVX2 copies to dst the bytes of src that are not in common, and returns
// their number. N is a positive multiple of 64. Dst may be src. Like partitionAVX2 it
// compares one iteration ahead, but it must not read past src, which has no slack.
//
//	R9 next dst    SI src    DX its last 64 bytes    R11 partitionControls
//	AX bitmap      BX the next    Y8 common    Y15 the mask of a nibble
TEXT ·dropCommonAVX2(SB), NOSPLIT, $0-40
	MOVQ           dst+0(FP), R9
	MOVQ           src+8(FP), SI
	MOVQ           n+16(FP), DX
	LEAQ           -64(SI)(DX*1), DX
	MOVQ           common+24(FP), AX
	VBROADCASTI128 (AX), Y8
	SPLAT(0x0f0f0f0f, Y15)
	LEAQ           ·partitionControls(SB), R11
	MATCH(0)
	CMPQ           SI, DX
	JAE            last

	PCALIGN $32
loop:
	MOVQ BX, AX
	MATCH(64)
	KEEP_ZEROS
	ADDQ $64, SI
	CMPQ SI, DX
	JB   loop

last:
	MOVQ BX, AX
	KEEP_ZEROS
	SUBQ dst+0(FP), R9
	MOVQ R9, kept+32(FP)
	VZEROUPPER
	RET
