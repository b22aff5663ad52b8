package format

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/sdpfplus/sdpfplus/internal/format/mat"
	"github.com/sdpfplus/sdpfplus/internal/format/sdpa"
	"github.com/sdpfplus/sdpfplus/internal/model"
)

// mostExpanded is the number of entries that low-rank parts may become in a layout that has none.
const mostExpanded = 1 << 27

// ChooseLayout returns the layout for a file's name: SDPA unless it ends in .mat, and then SeDuMi's
// unless the problem needs or gains from the richer one of SDPT3.
func ChooseLayout(path string, p *model.Problem) string {
	switch {
	case !hasMATName(path):
		return SDPA
	case len(unheld(p, SeDuMi)) > 0 || len(unheld(p, SDPT3)) == 0 && (hasLowRank(p) || p.Defaults != model.Defaults{}):
		return SDPT3
	}
	return SeDuMi
}

// WriteProblem writes a valid problem in a layout: SDPA, SeDuMi, SDPT3, or "" to choose by the name.
// It refuses a problem that the layout cannot hold.
func WriteProblem(path string, p *model.Problem, layout string) error {
	if layout == "" {
		layout = ChooseLayout(path, p)
	}
	return writeFile(path, func(out io.Writer) error { return EncodeProblem(out, p, layout) })
}

// EncodeProblem is WriteProblem for a stream and a given layout.
func EncodeProblem(out io.Writer, p *model.Problem, layout string) error {
	if !slices.Contains([]string{SDPA, SeDuMi, SDPT3}, layout) {
		return fmt.Errorf("unknown layout %q; the layouts are %s, %s and %s", layout, SDPA, SeDuMi, SDPT3)
	}
	if lost := unheld(p, layout); len(lost) > 0 {
		hint := ""
		for _, other := range [...]string{SDPT3, SeDuMi} {
			if len(unheld(p, other)) == 0 {
				hint = fmt.Sprintf("; write a .mat file with --layout %s", other)
			}
		}
		return fmt.Errorf("the %s layout cannot hold %s%s", layout, strings.Join(lost, ", "), hint)
	}
	if layout == SDPT3 {
		return mat.WriteSDPT3(out, p)
	}
	p, err := expandLowRank(p)
	switch {
	case err != nil:
		return err
	case layout == SeDuMi:
		return mat.WriteSeDuMi(out, p)
	}
	return sdpa.Write(out, p)
}

func anyBlock(p *model.Problem, has func(b *model.Block) bool) bool {
	for k := range p.Blocks {
		if has(&p.Blocks[k]) {
			return true
		}
	}
	return false
}

func hasFace(b *model.Block) bool { return len(b.Face) > 0 }

func hasLowRank(p *model.Problem) bool {
	return anyBlock(p, func(b *model.Block) bool { return len(b.C.LowRank)+len(b.A.LowRank) > 0 })
}

// phrases collects those that apply.
type phrases []string

func (list *phrases) addIf(applies bool, phrase string) {
	if applies {
		*list = append(*list, phrase)
	}
}

// unheld names the parts of a problem for which a layout has no place.
func unheld(p *model.Problem, layout string) (lost phrases) {
	has := func(kind model.Kind) bool { return anyBlock(p, func(b *model.Block) bool { return b.Kind == kind }) }
	plain := layout != SDPT3
	lost.addIf(layout == SDPA && has(model.Free), "free variables")
	lost.addIf(layout == SDPA && has(model.SecondOrder), "second-order cones")
	lost.addIf(layout != SeDuMi && has(model.Rotated), "rotated cones")
	lost.addIf(plain && len(p.Lower) > 0, "inequalities")
	lost.addIf(plain && anyBlock(p, (*model.Block).Bounded), "entrywise bounds")
	lost.addIf(plain && len(p.Offset) > 0, "a conic constraint")
	lost.addIf(plain && anyBlock(p, hasFace), "faces")
	lost.addIf(plain && len(p.Terms) > 0, "a nonlinear objective")
	lost.addIf(!plain && !mat.InSeDuMiOrder(p.Cones), "cones of Q in an order other than l, q, r")
	lost.addIf(p.Custom != nil || p.ProjectP != nil || p.ProjectQ != nil, "Go functions")
	return lost
}

// Changes says how a problem read back from a layout that can hold it would differ from p.
func Changes(p *model.Problem, layout string) []string {
	cones, flat := make([]model.Cone, len(p.Blocks)), map[model.Kind]int{}
	for k := range p.Blocks {
		cones[k].Kind = p.Blocks[k].Kind
		flat[cones[k].Kind]++
	}
	var notes phrases
	notes.addIf(p.Negated != (layout == SDPA), "the objective changes its sign: SDPA files report the value of the opposite problem")
	notes.addIf(layout == SeDuMi && (!mat.InSeDuMiOrder(cones) || flat[model.Free] > 1 || flat[model.Nonnegative] > 1),
		"the SeDuMi layout cannot hold the order of the blocks: they become one free block, one nonnegative block, and then q, r and s")
	notes.addIf(layout != SDPT3 && hasLowRank(p), "low-rank parts are multiplied out, since only the sdpt3 layout holds them")
	notes.addIf(layout != SDPT3 && p.Defaults != model.Defaults{}, "tol, maxiter and maxtime are left out, since only the sdpt3 layout holds them")
	notes.addIf(p.Origin != nil && (len(p.Origin.ComplexRows) > 0 ||
		slices.ContainsFunc(p.Origin.Blocks, func(f model.FileBlock) bool { return f.Hermitian || len(f.Imaginary) > 0 })),
		"complex data is written in its real form, in which a Hermitian block has twice the order")
	return notes
}

// expandLowRank returns a problem with the same C and A, but only entries.
func expandLowRank(p *model.Problem) (*model.Problem, error) {
	if !hasLowRank(p) {
		return p, nil
	}
	count := 0
	for k := range p.Blocks {
		for _, part := range slices.Concat(p.Blocks[k].C.LowRank, p.Blocks[k].A.LowRank) {
			n := len(support(part.Vector))
			count += n * (n + 1) / 2
		}
	}
	if count > mostExpanded {
		return nil, fmt.Errorf("the low-rank parts would become %d entries, and the limit is %d; write a .mat file with --layout sdpt3", count, mostExpanded)
	}
	expanded := *p
	expanded.Blocks = slices.Clone(p.Blocks)
	for k := range expanded.Blocks {
		b := &expanded.Blocks[k]
		b.C, b.A = multipliedOut(b.C), multipliedOut(b.A)
	}
	return &expanded, nil
}

func multipliedOut(m model.Map) model.Map {
	if len(m.LowRank) == 0 {
		return m
	}
	out := model.Map{Entries: slices.Clone(m.Entries)}
	for _, part := range m.LowRank {
		nonzero := support(part.Vector)
		out.Entries = slices.Grow(out.Entries, len(nonzero)*(len(nonzero)+1)/2)
		for k, i := range nonzero {
			for _, j := range nonzero[k:] {
				out.Entries = append(out.Entries, model.Entry{Row: int32(part.Row), I: i, J: j, Value: part.Weight * part.Vector[i] * part.Vector[j]})
			}
		}
	}
	out.Canonicalize()
	return out
}

func support(u []float64) (nonzero []int32) {
	for i, x := range u {
		if x != 0 {
			nonzero = append(nonzero, int32(i))
		}
	}
	return nonzero
}
