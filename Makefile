GO ?= go
export CGO_ENABLED = 0

.PHONY: build test

build:
	$(GO) build -trimpath -o bin/sdpfplus ./cmd/sdpfplus

test:
	$(GO) test ./...
