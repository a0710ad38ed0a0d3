//go:build !purego

#include "textflag.h"

// The number of bits in each nibble.
DATA nibbleBits<>+0(SB)/8, $0x0302020102010100
DATA nibbleBits<>+8(SB)/8, $0x0403030203020201
GLOBL nibbleBits<>(SB), RODATA|NOPTR, $16

// COUNTING sets Y15 to the query in AX, Y14 to nibbleBits, Y13 to the low nibbles and Y12 to zero.
#define COUNTING \
	VMOVQ          AX, X15                  \
	VPBROADCASTQ   X15, Y15                 \
	VBROADCASTI128 nibbleBits<>(SB), Y14    \
	MOVL           $15, AX                  \
	VMOVQ          AX, X13                  \
	VPBROADCASTB   X13, Y13                 \
	VPXOR          Y12, Y12, Y12

// COMMON sets each word of sums to the bits that one of four masks has in common with the query.
#define COMMON(masks, sums) \
	VPAND   masks, Y15, sums  \
	VPSRLW  $4, sums, Y11     \
	VPAND   Y13, sums, sums   \
	VPAND   Y13, Y11, Y11     \
	VPSHUFB sums, Y14, sums   \
	VPSHUFB Y11, Y14, Y11     \
	VPADDB  Y11, sums, sums   \
	VPSADBW Y12, sums, sums

// func addColumnAVX2(counts *tally, masks *uint64, eights int, query uint64)
TEXT ·addColumnAVX2(SB), NOSPLIT, $0-32
	MOVQ counts+0(FP), DI
	MOVQ masks+8(FP), SI
	MOVQ eights+16(FP), CX
	MOVQ query+24(FP), AX
	COUNTING

next:
	COMMON((SI), Y0)
	COMMON(32(SI), Y1)
	VPACKUSDW    Y1, Y0, Y0     // 0 1 4 5 | 2 3 6 7
	VEXTRACTI128 $1, Y0, X1
	VPACKUSDW    X1, X0, X0     // 0 1 4 5 2 3 6 7
	VPSHUFD      $0xd8, X0, X0
	VPADDW       (DI), X0, X0
	VMOVDQU      X0, (DI)
	ADDQ         $64, SI
	ADDQ         $16, DI
	DECQ         CX
	JNZ          next
	VZEROUPPER
	RET

// ABOVE sets a bit of found for each of 32 counts that is above bar. The bits are not in order.
#define ABOVE(offset, bar, found) \
	VMOVDQU   offset(SI)(DX*1), Y1      \
	VMOVDQU   (offset+32)(SI)(DX*1), Y2 \
	VPCMPGTW  bar, Y1, Y1               \
	VPCMPGTW  bar, Y2, Y2               \
	VPACKSSWB Y2, Y1, Y1                \
	VPMOVMSKB Y1, found

// INORDER does the same, and then puts the bits in order.
#define INORDER(offset, bar, found) \
	ABOVE(offset, bar, found) \
	VPERMQ    $0xd8, Y1, Y1   \
	VPMOVMSKB Y1, found

// func cutAVX2(counts *tally, words, k, least, steps int, above, reaching *slotBits)
TEXT ·cutAVX2(SB), NOSPLIT, $0-56
	MOVQ counts+0(FP), SI
	MOVQ words+8(FP), R8
	SHLQ $7, R8               // the bytes to read
	MOVQ k+16(FP), R9
	MOVQ least+24(FP), R10    // the cut so far
	MOVQ steps+32(FP), CX
	MOVL $1, R11
	SHLQ CX, R11
	MOVL $0x8000, R13
	JMP  halve

	// The cut goes up by R11 if k counts still reach it. No count reaches R13.
try:
	LEAQ         (R10)(R11*1), R12
	CMPQ         R12, R13
	CMOVQGT      R13, R12
	LEAQ         -1(R12), AX
	VMOVQ        AX, X0
	VPBROADCASTW X0, Y0
	XORL         DX, DX
	XORL         DI, DI

count:
	ABOVE(0, Y0, AX)
	ABOVE(64, Y0, BX)
	POPCNTL AX, AX
	POPCNTL BX, BX
	ADDL    BX, AX
	ADDQ    AX, DI
	ADDQ    $128, DX
	CMPQ    DX, R8
	JLT     count
	CMPQ    DI, R9
	CMOVQGE R12, R10

halve:
	SHRQ $1, R11
	JNZ  try

	VMOVQ        R10, X0
	VPBROADCASTW X0, Y0
	VPCMPEQW     Y3, Y3, Y3
	VPADDW       Y0, Y3, Y3  // one less
	MOVQ         above+40(FP), DI
	MOVQ         reaching+48(FP), BX
	XORL         DX, DX

mark:
	INORDER(0, Y0, AX)
	MOVL AX, (DI)
	INORDER(0, Y3, AX)
	MOVL AX, (BX)
	ADDQ $4, DI
	ADDQ $4, BX
	ADDQ $64, DX
	CMPQ DX, R8
	JLT  mark
	VZEROUPPER
	RET

// func sortSixteenAVX2(from *[16]ranked, n int, into *ranked)
TEXT ·sortSixteenAVX2(SB), NOSPLIT, $0-24
	MOVQ    from+0(FP), SI
	MOVQ    n+8(FP), CX
	MOVQ    into+16(FP), DI
	VMOVDQU (SI), Y0
	VMOVDQU 32(SI), Y1

	// Each goes to the place that the number of greater ones gives.
place:
	VPBROADCASTD (SI), Y2
	VPCMPGTD     Y2, Y0, Y3
	VPCMPGTD     Y2, Y1, Y4
	VPACKSSDW    Y4, Y3, Y3
	VPMOVMSKB    Y3, AX
	POPCNTL      AX, AX      // two bits for each
	VMOVD        X2, (DI)(AX*2)
	ADDQ         $4, SI
	DECQ         CX
	JNZ          place
	VZEROUPPER
	RET
