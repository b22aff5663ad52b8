package main

import "fmt"

// The exit codes. An error that a command returns gives exitFailure unless it is an exitError.
const (
	exitOK               = 0
	exitFailure          = 1
	exitUsage            = 2
	exitStoppedShort     = 3
	exitPrimalInfeasible = 4
	exitDualInfeasible   = 5
	exitMismatch         = 6
	exitInterrupted      = 130
)

// exitError ends the program with a chosen code, after printing the cause if there is one.
type exitError struct {
	code  int
	cause error
}

func (e *exitError) Error() string {
	if e.cause == nil {
		return fmt.Sprintf("exit code %d", e.code)
	}
	return e.cause.Error()
}

func (e *exitError) Unwrap() error { return e.cause }

// exitWith ends a command that has already said all there is to say.
func exitWith(code int) error {
	if code == exitOK {
		return nil
	}
	return &exitError{code: code}
}

// usageError marks a mistake in the command line.
func usageError(cause error) error { return &exitError{code: exitUsage, cause: cause} }
