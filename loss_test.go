package sdpfplus_test

import (
	"strings"
	"testing"

	"github.com/sdpfplus/sdpfplus"
)

// farFromCorrelation asks for the 2×2 correlation matrix nearest to one with 3 off the diagonal. The
// answer has 1 there, so two entries miss by 2.
func farFromCorrelation(loss sdpfplus.Loss, scale []float64) *sdpfplus.Problem {
	p := new(sdpfplus.Problem)
	x := p.AddBlock(sdpfplus.Semidefinite, 2)
	p.AddEquality(1, x.Entry(1, 0, 0))
	p.AddEquality(1, x.Entry(1, 1, 1))
	p.AddEntrywiseLoss(loss, x, []float64{1, 3, 3, 1}, scale)
	return p
}

func TestEntrywiseLossesReachADMM(t *testing.T) {
	for _, method := range []sdpfplus.Method{sdpfplus.MethodAuto, sdpfplus.MethodADMM} {
		options := sdpfplus.Options{Method: method}
		mustSolve(t, farFromCorrelation(sdpfplus.Square(3), nil), options, 12)
		mustSolve(t, farFromCorrelation(sdpfplus.Square(1), []float64{1, 0.5, 0.5, 1}), options, 1)
		mustSolve(t, farFromCorrelation(sdpfplus.Huber(1, 0.5), nil), options, 1.75)
	}
}

func TestLossOfRows(t *testing.T) {
	var p sdpfplus.Problem
	x := p.AddBlock(sdpfplus.Semidefinite, 2)
	// (tr X − 1)² + (tr X − 5)² is least at tr X = 3, and the last row then adds 2².
	p.AddLoss(sdpfplus.Square(2),
		sdpfplus.Affine{Terms: []sdpfplus.Term{x.Entry(1, 1, 1), x.Entry(1, 0, 0)}, Constant: -1},
		sdpfplus.Affine{Terms: []sdpfplus.Term{x.Trace(1)}, Constant: -5})
	v := p.AddBlock(sdpfplus.Nonnegative, 1)
	p.AddLoss(sdpfplus.Square(2), sdpfplus.Affine{Terms: []sdpfplus.Term{v.Element(1, 0)}, Constant: 2})
	mustSolve(t, &p, sdpfplus.Options{}, 12)
}

func TestBadLossesAreNamed(t *testing.T) {
	for want, add := range map[string]func(*sdpfplus.Problem, sdpfplus.Block){
		"no block 7":   func(p *sdpfplus.Problem, _ sdpfplus.Block) { p.AddEntrywiseLoss(sdpfplus.Square(1), 7, nil, nil) },
		"weight is -1": func(p *sdpfplus.Problem, x sdpfplus.Block) { p.AddEntrywiseLoss(sdpfplus.Square(-1), x, nil, nil) },
		"delta is 0":   func(p *sdpfplus.Problem, x sdpfplus.Block) { p.AddEntrywiseLoss(sdpfplus.Huber(1, 0), x, nil, nil) },
		"unknown loss": func(p *sdpfplus.Problem, x sdpfplus.Block) { p.AddEntrywiseLoss(sdpfplus.Loss{}, x, nil, nil) },
		"has 2 entries": func(p *sdpfplus.Problem, x sdpfplus.Block) {
			p.AddEntrywiseLoss(sdpfplus.Square(1), x, []float64{1, 2}, nil)
		},
		"index 3": func(p *sdpfplus.Problem, x sdpfplus.Block) {
			p.AddLoss(sdpfplus.Square(1), sdpfplus.Affine{Terms: []sdpfplus.Term{x.Entry(1, 0, 3)}})
		},
	} {
		p, x, _ := cycle(3)
		add(p, x)
		if err := p.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
