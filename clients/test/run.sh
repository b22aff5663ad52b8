#!/usr/bin/env bash
# Runs the manual's examples for Coq, Macaulay2 and Octave against bin/sdpfplus, and the tests of clients/matlab.
# It installs Debian's packages for those that are missing, which needs root.
set -euo pipefail
cd "$(dirname "$0")/../.."

if ! command -v coqc >/dev/null || ! command -v M2 >/dev/null || ! command -v octave-cli >/dev/null; then
	apt-get update
	DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends coq macaulay2 octave
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export PATH="$work/links:$PWD/bin:$PATH" CALLS=$work/calls

# Macaulay2 silently goes on to another csdp if the first fails, so this one records its calls.
mkdir "$work/links"
# shellcheck disable=SC2016
printf '#!/bin/sh\necho "$@" >>"$CALLS"\nexec sdpfplus csdp "$@"\n' >"$work/links/csdp"
chmod +x "$work/links/csdp"

example() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`\`\`/!p;}" docs/clients.md | grep . >"$work/$2"; }

# through_csdp NAME COMMAND ... must succeed and call csdp more than once, since a first call may be a probe.
through_csdp() {
	: >"$CALLS"
	(cd "$work" && HOME=$work "${@:2}")
	[ "$(wc -l <"$CALLS")" -gt 1 ]
	echo "$1: ok"
}

example coq Example.v
through_csdp Coq coqc Example.v
example macaulay2 example.m2
through_csdp Macaulay2 M2 --script example.m2
example matlab manual.m
for script in "$work/manual.m" clients/test/test_matlab.m; do
	octave-cli --quiet --no-init-file --no-history "$script"
done
