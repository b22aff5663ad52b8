#include "textflag.h"

// func transpose4AVX2(dst *float64, dstStride int, src *float64, srcStride, cols int)
TEXT ·transpose4AVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ dstStride+8(FP), DX
	MOVQ src+16(FP), SI
	MOVQ srcStride+24(FP), BX
	MOVQ cols+32(FP), CX
	SHLQ $3, DX
	SHLQ $3, BX
	LEAQ (BX)(BX*2), AX
	SUBQ $2, CX
	JLT  last

pair:
	VMOVUPD     (SI), X0
	VMOVUPD     (SI)(BX*1), X1
	VINSERTF128 $1, (SI)(BX*2), Y0, Y0
	VINSERTF128 $1, (SI)(AX*1), Y1, Y1
	VUNPCKLPD   Y1, Y0, Y2
	VUNPCKHPD   Y1, Y0, Y3
	VMOVUPD     Y2, (DI)
	VMOVUPD     Y3, (DI)(DX*1)
	ADDQ        $16, SI
	LEAQ        (DI)(DX*2), DI
	SUBQ        $2, CX
	JGE         pair

last:
	CMPQ    CX, $-1
	JNE     done
	VMOVSD  (SI), X0
	VMOVHPD (SI)(BX*1), X0, X0
	VMOVSD  (SI)(BX*2), X1
	VMOVHPD (SI)(AX*1), X1, X1
	VMOVUPD X0, (DI)
	VMOVUPD X1, 16(DI)

done:
	VZEROUPPER
	RET
