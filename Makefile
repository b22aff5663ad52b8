GO ?= go
export CGO_ENABLED = 0

.PHONY: build test bench dist test-slurm

build:
	$(GO) build -trimpath -o bin/sdpfplus ./cmd/sdpfplus

test:
	$(GO) test ./...

# Races the installed peers on generated problems, or on those in DIR. LIMIT is the time for each run.
LIMIT ?= 2m
bench: build
	$(GO) run ./internal/bench -limit '$(LIMIT)' -dir '$(DIR)'

# Archives for every platform, in dist/.
dist:
	GO=$(GO) scripts/dist.sh

# Runs scripts/solve-array.sbatch on a private one-node Slurm. It needs root, and installs Debian's slurm-wlm.
test-slurm: build
	scripts/test-slurm.sh
