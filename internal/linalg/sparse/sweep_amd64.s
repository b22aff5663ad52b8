#include "go_asm.h"
#include "textflag.h"

// TERMS adds four lanes of the step at SI, from the given byte offset on, to two accumulators:
// the pairs of the first and third lanes to even, and those of the second and fourth to odd.
#define TERMS(offset, even, odd) \
	MOVL        (step_index+offset+0)(SI), R8   \
	MOVL        (step_index+offset+4)(SI), R9   \
	MOVL        (step_index+offset+8)(SI), R10  \
	MOVL        (step_index+offset+12)(SI), R11 \
	VCVTPS2PD   (step_value+offset)(SI), Y4     \
	VMOVUPD     (DI)(R8*8), X6                  \
	VMOVUPD     (DI)(R9*8), X7                  \
	VINSERTF128 $1, (DI)(R10*8), Y6, Y6         \
	VINSERTF128 $1, (DI)(R11*8), Y7, Y7         \
	VUNPCKHPD   Y4, Y4, Y5                      \
	VUNPCKLPD   Y4, Y4, Y4                      \
	VFMADD231PD Y6, Y4, even                    \
	VFMADD231PD Y7, Y5, odd

// SUBTRACT takes a sum from one target of the bundle at AX.
#define SUBTRACT(lane, sum) \
	MOVL    (bundle_target+4*lane)(AX), R8 \
	VMOVUPD (DI)(R8*8), X4                 \
	VSUBPD  sum, X4, X4                    \
	VMOVUPD X4, (DI)(R8*8)

// FINISH subtracts both halves of an accumulator.
#define FINISH(lane, low, whole) \
	VEXTRACTF128 $1, whole, X5 \
	SUBTRACT(lane, low)        \
	SUBTRACT((lane+2), X5)

// func sweepAVX2(bundles []bundle, steps []step, z []pair)
TEXT ·sweepAVX2(SB), NOSPLIT, $0-72
	MOVQ  bundles_base+0(FP), AX
	MOVQ  bundles_len+8(FP), BX
	MOVQ  steps_base+24(FP), SI
	MOVQ  z_base+48(FP), DI
	TESTQ BX, BX
	JZ    done

nextBundle:
	MOVL   bundle_steps(AX), CX
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	VXORPD X2, X2, X2
	VXORPD X3, X3, X3

nextStep:
	PREFETCHT0 (32*step__size)(SI)
	TERMS(0, Y0, Y1)
	TERMS(16, Y2, Y3)
	ADDQ $step__size, SI
	DECL CX
	JNZ  nextStep

	FINISH(0, X0, Y0)
	FINISH(1, X1, Y1)
	FINISH(4, X2, Y2)
	FINISH(5, X3, Y3)
	ADDQ $bundle__size, AX
	DECQ BX
	JNZ  nextBundle

done:
	VZEROUPPER
	RET
