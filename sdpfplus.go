// Package sdpfplus solves semidefinite programs.
package sdpfplus

// Version is the release of this package and of the sdpfplus command.
const Version = "0.1.0"
