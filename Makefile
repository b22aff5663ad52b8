GO ?= go
export CGO_ENABLED = 0

.PHONY: build test bench

build:
	$(GO) build -trimpath -o bin/sdpfplus ./cmd/sdpfplus

test:
	$(GO) test ./...

# Races the installed peers on generated problems, or on those in DIR. LIMIT is the time for each run.
LIMIT ?= 2m
bench: build
	$(GO) run ./internal/bench -limit '$(LIMIT)' -dir '$(DIR)'
