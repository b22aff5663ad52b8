GO ?= go
export CGO_ENABLED = 0

.PHONY: build test regression bench dist test-slurm

build:
	$(GO) build -trimpath -o bin/sdpfplus ./cmd/sdpfplus

test:
	$(GO) test ./...

# Solves the shipped problems, and fails if a status or an objective is not the known one.
regression: build
	bin/sdpfplus solve testdata/forms testdata/*.dat-s.gz --jobs 2 --max-time 5m --quiet \
		--expect testdata/expected.csv --junit bin/regression.xml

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
