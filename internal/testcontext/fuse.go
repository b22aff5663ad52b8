// Package testcontext lets a test cancel a computation at each moment at which it looks.
package testcontext

import "context"

// Fuse is a context that is cancelled once it has been consulted Left times.
type Fuse struct {
	context.Context
	Left int
}

// Err implements context.Context.
func (f *Fuse) Err() error {
	f.Left--
	if f.Left < 0 {
		return context.Canceled
	}
	return nil
}
