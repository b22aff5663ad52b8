package sdpfplus

import (
	"cmp"

	"github.com/sdpfplus/sdpfplus/internal/format"
)

// Layout is a format of problem files.
type Layout string

// The layouts.
const (
	// LayoutByName is LayoutCBF if the file's name ends in .cbf. For .mat it is LayoutSeDuMi, or
	// LayoutSDPFPlus if the problem needs it. For any other name it is LayoutSDPA.
	LayoutByName   Layout = ""
	LayoutSDPA     Layout = format.SDPA
	LayoutSeDuMi   Layout = format.SeDuMi
	LayoutSDPT3    Layout = format.SDPT3
	LayoutSDPFPlus Layout = format.SDPFPlus
	LayoutCBF      Layout = format.CBF
)

// WriteProblem writes the problem with every digit kept, compressed if the name ends in .gz, .xz or
// .zst. The file is replaced atomically. A problem that the layout cannot hold is refused, and none
// holds an [Objective] or a [Projection].
//
// The warnings say how the problem will differ when it is read back, as in the sign of its objective.
func WriteProblem(path string, p *Problem, layout Layout) (warnings []string, err error) {
	problem, err := p.compile()
	if err != nil {
		return nil, err
	}
	chosen := cmp.Or(string(layout), format.ChooseLayout(path, problem))
	if err := format.WriteProblem(path, problem, chosen); err != nil {
		return nil, err
	}
	return append(format.Misnamed(path, chosen), format.Changes(problem, chosen)...), nil
}
