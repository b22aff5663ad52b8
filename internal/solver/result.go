// Package solver is the driver: it decides which stage runs, when one hands over, and which point
// is reported.
package solver

import (
	"time"

	"github.com/sdpfplus/sdpfplus/internal/kkt"
	"github.com/sdpfplus/sdpfplus/internal/model"
	"github.com/sdpfplus/sdpfplus/internal/solver/stage"
)

// Result is the end of a solve.
type Result struct {
	Status model.Status
	// Solution is the best point of the original problem, or the certificate of an infeasible status.
	Solution *model.Solution
	// Residuals belong to Solution. They are all NaN for a certificate.
	Residuals kkt.Residuals
	// CertificateError is the violation of a certificate, and NaN for a point.
	CertificateError float64
	Stages           []StageRun
	Presolve         []string // what presolve found and did, a phrase each
	Warnings         []string
}

// StageRun records one stage. There are none if presolve settled the problem.
type StageRun struct {
	Name string
	stage.Outcome
	Began   time.Time
	Elapsed time.Duration
}
