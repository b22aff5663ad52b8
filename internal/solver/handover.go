package solver

import "github.com/sdpfplus/sdpfplus/internal/solver/stage"

// handOver gives the running stage a reason to make way for another, or none.
func (d *driver) handOver(now stage.Progress) stage.Reason {
	if now.Stage == stage.ADMM {
		return d.splittingEnds(now)
	}
	d.trail.add(now)
	switch {
	case d.splitting != nil && d.splitting.due(now, d.trail, d.options.Tol):
		return stage.SplittingCheaper
	case d.rescue != nil && d.rescue.due(d.trail, now.Work, d.options.Tol):
		return stage.RescueCheaper
	case d.workLimit > 0 && now.Work > d.workLimit:
		return stage.Stalled
	}
	return ""
}

func (d *driver) splittingEnds(now stage.Progress) stage.Reason {
	s := d.splitting
	if s == nil {
		return ""
	}
	slow := s.follow(now)
	switch {
	case d.rescue != nil && d.rescue.due(s.trail, s.spent, d.options.Tol):
		return stage.RescueCheaper
	case slow:
		return stage.LowRankCheaper
	}
	return ""
}
