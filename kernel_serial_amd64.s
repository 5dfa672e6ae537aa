//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The amd64 versions of the kernels in kernel_serial.go, which has their contracts. The output
// comes as the address of its first byte, its length, and a shift of 0 to 7 bits. All
// return the end as a bit position from that byte.

// JOIN joins the entries of four bytes of src in AX, with the first operand's at the top,
// and leaves their sum in DX. It adds that to the size, and stops unless they fit.
#define JOIN(top, second, third, bottom) \
	MOVBLZX bottom(SI), AX;          \
	MOVQ    (R8)(AX*8), AX;          \
	MOVBLZX third(SI), BX;           \
	MOVQ    (R8)(BX*8), BX;          \
	LEAL    (AX)(BX*1), DX;          \
	SHRXQ   BX, AX, AX;              \
	ORQ     BX, AX;                  \
	PUSH(second);                    \
	PUSH(top);                       \
	LEAL    (CX)(DX*1), BX;          \
	CMPB    BX, $const_maxStoreBits; \
	JA      done

#define PUSH(i) \
	MOVBLZX i(SI), BX;      \
	MOVQ    (R8)(BX*8), BX; \
	ADDL    BX, DX;         \
	SHRXQ   BX, AX, AX;     \
	ORQ     BX, AX

// ADVANCE moves DI past the whole bytes among the BX bits that were just stored there.
#define ADVANCE \
	BEXTRL R12, BX, AX; \
	ADDQ   AX, DI;      \
	ANDL   $7, BX;      \
	MOVL   BX, CX;      \
	ADDQ   $4, SI

#define FOUR_LSB \
	JOIN(3, 2, 1, 0);    \
	SHRXQ  DX, R11, R11; \
	ORQ    AX, R11;      \
	MOVL   BX, DX;       \
	NEGL   DX;           \
	SHRXQ  DX, R11, AX;  \
	MOVQ   AX, (DI);     \
	ADVANCE

#define FOUR_MSB \
	JOIN(0, 1, 2, 3);   \
	SHRXQ  CX, AX, AX;  \
	ANDQ   $~0xff, AX;  \
	ORQ    R11, AX;     \
	MOVL   BX, DX;      \
	ANDL   $56, DX;     \
	SHLXQ  DX, AX, R11; \
	BSWAPQ AX;          \
	MOVQ   AX, (DI);    \
	ADVANCE

// packSerialBMI2 packs four codewords to a store, as the twin does, but with shifts that need
// no fixed register and one check of the bounds for 16 symbols. It serves the AVX2 set, whose
// shuffles would take as long just to look up the entries of any code as this whole loop takes.
//
//	DI out    R9 its limit    SI src    R10 its limit    R8 entries
//	R11 word    CX size    R12 the field of a size that counts bytes
TEXT ·packSerialBMI2(SB), NOSPLIT, $0-72
	MOVQ    out+0(FP), DI
	MOVQ    room+8(FP), R9
	MOVQ    shift+16(FP), CX
	MOVQ    src+24(FP), SI
	MOVQ    n+32(FP), R10
	MOVQ    entries+40(FP), R8
	LEAQ    -32(DI)(R9*1), R9
	LEAQ    -16(SI)(R10*1), R10
	MOVL    $0x0303, R12
	MOVBLZX (DI), R11
	CMPQ    order+48(FP), $const_LSBFirst
	JNE     startMSB
	RORQ    CX, R11

	PCALIGN $32
lsb:
	FOUR_LSB
	FOUR_LSB
	FOUR_LSB
	FOUR_LSB
	CMPQ SI, R10
	JA   done
	CMPQ DI, R9
	JBE  lsb
	JMP  done

startMSB:
	MOVL  $0xff00, AX
	SHRXL CX, AX, AX
	ANDL  AX, R11
	SHLQ  $56, R11

	PCALIGN $32
msb:
	FOUR_MSB
	FOUR_MSB
	FOUR_MSB
	FOUR_MSB
	CMPQ SI, R10
	JA   done
	CMPQ DI, R9
	JBE  msb

done:
	SUBQ out+0(FP), DI
	LEAQ (CX)(DI*8), DI
	MOVQ DI, end+56(FP)
	SUBQ src+24(FP), SI
	MOVQ SI, done+64(FP)
	RET

// PLACE turns four pieces into the words to store for them. The pieces are at the tops of y's
// lanes, with the bits that precede them below, and their lengths are in n. They start at the bit
// positions in at, which become byte offsets. A word starts with the first bit of its piece's
// first byte. PLACE leaves in n how many bits each word has to spare, and overwrites Y0.
#define PLACE(y, n, at) \
	VPAND   Y13, at, Y0; \
	VPSUBQ  n, Y14, n;   \
	VPSUBQ  Y0, n, n;    \
	VPXOR   Y12, y, y;   \
	VPSRLVQ n, y, y;     \
	VPSRLQ  $3, at, at

// STORE_WORD stores the word at that offset from SP. Its own offset lies 64 bytes further on.
#define STORE_WORD(offset) \
	MOVQ (offset)(SP), AX;    \
	MOVQ (offset+64)(SP), DX; \
	MOVQ AX, (DI)(DX*1)

// These shuffles put the second and the third byte of each 32-bit lane at its top.
DATA  secondBytes<>+0(SB)/8, $0x0580808001808080
DATA  secondBytes<>+8(SB)/8, $0x0d80808009808080
GLOBL secondBytes<>(SB), RODATA|NOPTR, $16
DATA  thirdBytes<>+0(SB)/8, $0x0680808002808080
DATA  thirdBytes<>+8(SB)/8, $0x0e8080800a808080
GLOBL thirdBytes<>(SB), RODATA|NOPTR, $16

// packCanonicalAVX2 packs n codewords, a positive multiple of 32, given their ends and lengths. It
// stops once it has stored at an offset past room, or at four codewords that do not fit a word.
//
// Codewords are held inverted at the top of a lane, so all their bits below the top eight are zero.
// Two are then joined by shifting the first down by the length of the second. That gives pairs,
// fours and eights, and a running sum gives their bit positions. Each four takes from the eight
// before it the bits that share its first byte, so no store has to wait for another.
//
//	DI out    R9 room    SI ends    BX lengths    CX index    R10 n    SP words and their offsets
//	Y7 the last eight, in the first lane    Y8 the bit position, in every lane
//	Y9 thirdBytes    Y10 secondBytes    Y11 the top byte of 32 bits    Y12 ones    Y13 7    Y14 64    Y15 0
TEXT ·packCanonicalAVX2(SB), NOSPLIT, $128-64
	MOVQ           out+0(FP), DI
	MOVQ           room+8(FP), R9
	MOVQ           ends+24(FP), SI
	MOVQ           lengths+32(FP), BX
	MOVQ           n+40(FP), R10
	VBROADCASTI128 thirdBytes<>(SB), Y9
	VBROADCASTI128 secondBytes<>(SB), Y10
	VPCMPEQB       Y12, Y12, Y12
	VPSLLD         $24, Y12, Y11
	VPSRLQ         $61, Y12, Y13
	MOVL           $64, AX
	VMOVQ          AX, X14
	VPBROADCASTQ   X14, Y14
	VPXOR          X15, X15, X15
	VPBROADCASTQ   shift+16(FP), Y8
	MOVQ           shift+16(FP), CX
	MOVBLZX        (DI), AX
	NOTQ           AX
	RORQ           CX, AX
	VMOVQ          AX, X7
	XORL           CX, CX

	PCALIGN $32
loop:
	// Y2 and Y3 become the first and the second pair of each 32-bit lane.
	VMOVDQU (SI)(CX*1), Y0
	VMOVDQU (BX)(CX*1), Y1
	VPSHUFB Y10, Y1, Y4
	VPSRLD  $24, Y4, Y4
	VPSLLD  $24, Y0, Y2
	VPSRLVD Y4, Y2, Y2
	VPSHUFB Y10, Y0, Y4
	VPOR    Y4, Y2, Y2
	VPSRLD  $24, Y1, Y5
	VPSHUFB Y9, Y0, Y3
	VPSRLVD Y5, Y3, Y3
	VPAND   Y11, Y0, Y0
	VPOR    Y0, Y3, Y3

	// Y4 and Y3 become the first and the second four of each 64-bit lane.
	VPSHUFB  Y9, Y1, Y0
	VPSRLD   $24, Y0, Y0
	VPADDD   Y0, Y5, Y5          // the lengths of the second pairs
	VPBLENDD $0xaa, Y15, Y5, Y0
	VPSLLQ   $32, Y2, Y4
	VPSRLVQ  Y0, Y4, Y4
	VPSLLQ   $32, Y3, Y0
	VPOR     Y0, Y4, Y4
	VPSRLQ   $32, Y5, Y5
	VPBLENDD $0x55, Y15, Y2, Y2
	VPSRLVQ  Y5, Y2, Y2
	VPBLENDD $0x55, Y15, Y3, Y3
	VPOR     Y2, Y3, Y3

	// Y5 and Y6 become their lengths, and Y1 that of both.
	VPBLENDD $0xaa, Y15, Y1, Y5
	VPSADBW  Y15, Y5, Y5
	VPSADBW  Y15, Y1, Y1
	VPSUBQ   Y5, Y1, Y6

	// Each four gets the bits before it.
	VPSRLVQ  Y6, Y4, Y0
	VPOR     Y0, Y3, Y3          // the eights
	VPERMQ   $0x93, Y3, Y0
	VPBLENDD $0x03, Y7, Y0, Y2   // the eights before
	VMOVDQA  Y0, Y7
	VPSRLVQ  Y5, Y2, Y0
	VPOR     Y0, Y4, Y4
	VPSRLVQ  Y1, Y2, Y0
	VPOR     Y0, Y3, Y3

	// Y2 becomes the position after each eight, and then Y1 and Y2 those of the fours.
	VPSLLDQ  $8, Y1, Y2
	VPADDQ   Y1, Y2, Y2
	VPERMQ   $0x55, Y2, Y0
	VPBLENDD $0x0f, Y15, Y0, Y0
	VPADDQ   Y0, Y2, Y2
	VPSUBQ   Y1, Y2, Y1
	VPERMQ   $0xff, Y2, Y0
	VPADDQ   Y8, Y1, Y1
	VMOVQ    X8, R8              // in case these 32 cannot be stored
	VPADDQ   Y0, Y8, Y8
	VPADDQ   Y5, Y1, Y2

	PLACE(Y4, Y5, Y1)
	PLACE(Y3, Y6, Y2)
	VPOR      Y5, Y6, Y0
	VMOVMSKPD Y0, AX
	TESTL     AX, AX
	JNZ       done
	VMOVDQU   Y4, (SP)
	VMOVDQU   Y3, 32(SP)
	VMOVDQU   Y1, 64(SP)
	VMOVDQU   Y2, 96(SP)
	STORE_WORD(0);  STORE_WORD(32)
	STORE_WORD(8);  STORE_WORD(40)
	STORE_WORD(16); STORE_WORD(48)
	STORE_WORD(24); STORE_WORD(56)

	ADDQ $32, CX
	CMPQ DX, R9
	JA   stored
	CMPQ CX, R10
	JB   loop

stored:
	VMOVQ X8, R8

done:
	MOVQ R8, end+48(FP)
	MOVQ CX, done+56(FP)
	VZEROUPPER
	RET

// PICK gathers in r the low bytes, the high bytes and the lengths of 16 entries.
#define PICK(at, r) \
	VMOVDQU64 (at)(R8), r; \
	VPERMT2B  (at+64)(R8), Z7, r

// TABLES turns the 64 entries from the given byte of R8 into a vector of each table.
#define TABLES(at, low, high, gap) \
	PICK(at, Z0);                       \
	PICK(at+128, Z1);                   \
	PICK(at+256, Z2);                   \
	PICK(at+384, Z3);                   \
	VSHUFI64X2     $0x44, Z1, Z0, Z4;   \
	VSHUFI64X2     $0x44, Z3, Z2, Z5;   \
	VSHUFI64X2     $0x88, Z5, Z4, low;  \
	VSHUFI64X2     $0xdd, Z5, Z4, high; \
	VGF2P8AFFINEQB $0, Z10, low, low;   \
	VGF2P8AFFINEQB $0, Z10, high, high; \
	VSHUFI64X2     $0xee, Z1, Z0, Z4;   \
	VSHUFI64X2     $0xee, Z3, Z2, Z5;   \
	VSHUFI64X2     $0x88, Z5, Z4, gap;  \
	VPSUBUSB       gap, Z6, gap

// LOOK_UP replaces the bytes of r from a table. K5 marks those under 128, and K6 the others.
#define LOOK_UP(t0, t1, t2, t3, r) \
	VPERMI2B t1, t0, K5, r; \
	VPERMI2B t3, t2, K6, r

// FOURS joins the four codewords in each 64-bit lane of r, at its bottom, and sums their
// gaps. Neighbours are first moved to meet in the middle, and then down together.
#define FOURS(r, gaps) \
	VPSLLVW  gaps, r, K1, r; \
	VPSRLVW  gaps, r, K2, r; \
	VPRORVD  gaps, r, r;     \
	VPMADDWD Z11, gaps, Z0;  \
	VPSLLVD  Z0, r, K3, r;   \
	VPRORVQ  Z0, r, r;       \
	VPSADBW  Z14, gaps, gaps

// STORE appends the whole bytes of four pieces. Z1 and Z2 have the halves of all eight, and
// Z6 their sizes.
#define STORE(half) \
	VMOVDQU64      (serialControl_pieces+half*64)(R11), Z0;        \
	VPERMI2Q       Z2, Z1, Z0;                                     \
	VGF2P8AFFINEQB $0, Z10, Z0, Z0;                                \
	VMOVDQU64      (serialControl_sizes+half*64)(R11), Z3;         \
	VPERMB         Z6, Z3, Z3;                                     \
	VPCMPUB        $5, (serialControl_needs+half*64)(R11), Z3, K7; \
	VPCOMPRESSB.Z  Z0, K7, Z0;                                     \
	VMOVDQU64      Z0, (DI);                                       \
	KMOVQ          K7, AX;                                         \
	POPCNTQ        AX, AX;                                         \
	LEAQ           -half(DI)(AX*1), DI

// packSerialAVX512 takes 64 symbols at a time, and stops at a codeword of over 15 bits. It
// always packs from the lowest bit; for MSBFirst, it mirrors the bytes of the tables and of
// the output.
//
// A codeword's gap is how far it falls short of its lane, at first of 16 bits. Eight
// codewords are joined into a piece of up to 120 bits, whose halves are in two vectors. A
// running sum gives the bit position of each piece, which then takes from the piece before
// the bits that share its first byte. That leaves only whole bytes to gather.
//
//	DI out    R9 its limit    SI src    R10 its limit    R8 entries    R11 controls
//	Z8 the bit position, in every lane    Z9 the last bits, at the top of the last lane
//	Z10 mirror or identity    Z11 16-bit ones    Z12 sevens    Z13 128s    Z14 zeros
//	Z15 firstBytes    Z16-Z19 low bytes    Z20-Z23 high bytes    Z24-Z27 gaps
//	K1, K2 the 16-bit lanes to move up, and down    K3 even 32-bit lanes
//	K4 for each 64-bit lane, a byte for it and each lane before
TEXT ·packSerialAVX512(SB), NOSPLIT, $0-72
	MOVQ out+0(FP), DI
	MOVQ room+8(FP), R9
	MOVQ shift+16(FP), CX
	MOVQ src+24(FP), SI
	MOVQ n+32(FP), R10
	MOVQ entries+40(FP), R8
	LEAQ -128(DI)(R9*1), R9
	LEAQ -64(SI)(R10*1), R10
	LEAQ ·serialControls(SB), R11
	CMPQ order+48(FP), $const_LSBFirst
	JNE  setUp
	ADDQ $serialControl__size, R11

setUp:
	VPBROADCASTQ serialControl_matrix(R11), Z10
	VMOVDQU64    serialControl_pick(R11), Z7
	MOVL         $16, AX
	VPBROADCASTB AX, Z6
	TABLES(0, Z16, Z20, Z24)
	TABLES(512, Z17, Z21, Z25)
	TABLES(1024, Z18, Z22, Z26)
	TABLES(1536, Z19, Z23, Z27)

	KMOVD        serialControl_up(R11), K1
	KMOVD        serialControl_down(R11), K2
	MOVL         $0x5555, AX
	KMOVW        AX, K3
	MOVQ         $0xff7f3f1f0f070301, AX
	KMOVQ        AX, K4
	MOVL         $1, AX
	VPBROADCASTW AX, Z11
	MOVL         $7, AX
	VPBROADCASTQ AX, Z12
	MOVL         $128, AX
	VPBROADCASTQ AX, Z13
	VPXORQ       Z14, Z14, Z14
	MOVQ         $0x3830282018100800, AX
	VPBROADCASTQ AX, Z15

	VPBROADCASTQ   CX, Z8
	VPBROADCASTB   (DI), Z9
	VGF2P8AFFINEQB $0, Z10, Z9, Z9
	VPRORVQ        Z8, Z9, Z9

	PCALIGN $64
loop:
	// The shuffle makes the unpacking below give each piece's first four codewords to Z3,
	// and its last four to Z4.
	VPSHUFD   $0xd8, (SI), Z0
	VPMOVB2M  Z0, K6
	KNOTQ     K6, K5
	VMOVDQA64 Z0, Z1
	VMOVDQA64 Z0, Z2
	LOOK_UP(Z24, Z25, Z26, Z27, Z0)
	VPTESTNMB Z0, Z0, K7
	KORTESTQ  K7, K7
	JNZ       done
	LOOK_UP(Z16, Z17, Z18, Z19, Z1)
	LOOK_UP(Z20, Z21, Z22, Z23, Z2)
	VPUNPCKLBW Z14, Z0, Z5
	VPUNPCKHBW Z14, Z0, Z6
	VPUNPCKLBW Z2, Z1, Z3
	VPUNPCKHBW Z2, Z1, Z4
	FOURS(Z3, Z5)
	FOURS(Z4, Z6)

	// Z1 and Z2 become the low and the high halves of the pieces, and Z4 their last bits.
	VPSLLVQ   Z5, Z3, Z3
	VMOVDQA64 Z3, Z1
	VPSHRDVQ  Z5, Z4, Z1
	VPSRLVQ   Z5, Z4, Z2
	VPSHLDVQ  Z6, Z3, Z4

	// Z6 becomes their lengths, and Z5 their positions in their first bytes.
	VPSUBQ   Z5, Z13, Z5
	VPSUBQ   Z6, Z5, Z6
	VPERMB.Z Z6, Z15, K4, Z5
	VPSADBW  Z14, Z5, Z5
	VPADDQ   Z8, Z5, Z5
	VPERMQ   Z5, Z12, Z8
	VPSUBQ   Z6, Z5, Z5
	VPANDQ   Z12, Z5, Z5

	// Each piece moves up to that position, and the last bits of the one before fill in.
	VALIGNQ   $7, Z9, Z4, Z3
	VMOVDQA64 Z4, Z9
	VPSHLDVQ  Z5, Z1, Z2
	VPSHLDVQ  Z5, Z3, Z1
	VPADDQ    Z5, Z6, Z6
	STORE(0)
	STORE(1)

	ADDQ $64, SI
	CMPQ SI, R10
	JA   done
	CMPQ DI, R9
	JBE  loop

done:
	VMOVQ X8, end+56(FP)
	SUBQ  src+24(FP), SI
	MOVQ  SI, done+64(FP)
	VZEROUPPER
	RET
