package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// impatience is how long after the first signal another Ctrl-C means "now". Sooner than that it is
// likely the same one, passed on by a wrapper such as timeout.
const impatience = time.Second

// untilInterrupted returns a context that ends at SIGINT, SIGTERM or the loss of the terminal, so that
// work can be saved. A later SIGINT ends the program at once.
func untilInterrupted(parent context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancel(parent)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		<-signals
		cancel()
		first := time.Now()
		for received := range signals {
			if received == os.Interrupt && time.Since(first) > impatience {
				os.Exit(exitInterrupted)
			}
		}
	}()
	return ctx, cancel
}
