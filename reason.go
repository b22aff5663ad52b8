package sdpfplus

// The values of Stage.Reason. Later releases may add others.
const (
	ReasonConverged         = "converged"
	ReasonCertificateFound  = "certificate_found"
	ReasonCancelled         = "cancelled" // by the context or by MaxTime
	ReasonIterationLimit    = "iteration_limit"
	ReasonStalled           = "stalled"
	ReasonDiverged          = "diverged"            // the objective ran away
	ReasonCholeskyTooCostly = "cholesky_too_costly" // this and the next two end the feasible method
	ReasonRetractionFailed  = "retraction_failed"
	ReasonDegenerate        = "degenerate"
	ReasonRescueCheaper     = "rescue_cheaper" // the interior-point method should finish sooner
	ReasonADMMCheaper       = "admm_cheaper"
	ReasonLowRankCheaper    = "low_rank_cheaper"
)
