package record

import (
	"context"
	"slices"

	"github.com/sdpfplus/sdpfplus"
	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/linalg/dense"
	"github.com/sdpfplus/sdpfplus/internal/linalg/par"
)

// coarsestRankCut keeps a loose tolerance from hiding eigenvalues that are plainly there.
const coarsestRankCut = 1e-3

// numericalRanks counts, for each semidefinite block, the eigenvalues that stand clear of what the gap
// allowed at the tolerance can leave behind. It returns nil if they cannot be found before ctx ends.
func numericalRanks(ctx context.Context, blocks []sdpfplus.Value, s Settings) []int {
	team := par.NewTeam(s.Threads)
	defer team.Close()
	var spectra [][]float64
	largest := 0.0
	for _, block := range blocks {
		if block.Rank == 0 {
			continue
		}
		gram := dense.New(block.Rank, block.Rank) // RᵀR has the nonzero eigenvalues of RRᵀ
		dense.Syrk(team, dense.Trans, 1, dense.View(block.Size(), block.Rank, block.Rank, block.Data), 0, gram)
		values, err := dense.Eigenvalues(ctx, team, gram)
		if err != nil {
			return nil
		}
		spectra, largest = append(spectra, values), max(largest, slices.Max(values))
	}
	cut := min(kkt.GapAllowance*s.Tol, coarsestRankCut)
	var ranks []int
	for _, values := range spectra {
		rank, top := 0, slices.Max(values)
		vanishes := top <= cut*min(largest, 1)
		for _, value := range values {
			if !vanishes && value > cut*top {
				rank++
			}
		}
		ranks = append(ranks, rank)
	}
	return ranks
}
