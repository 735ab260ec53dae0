#!/bin/sh
# Installs package@version into .tools/, unless that version is there and was
# built by the current Go: a linter cannot read a newer standard library.
set -eu
cd "$(dirname "$0")/.."

spec=${1:?usage: go-tool.sh package@version}
tool=.tools/$(basename "${spec%@*}")

have=$(go version -m "$tool" 2>/dev/null | awk 'NR == 1 { go = $2 } $1 == "mod" { print go, $3 }')
if [ "$have" != "$(go env GOVERSION) ${spec##*@}" ]; then
	echo "Installing $spec into .tools/"
	GOBIN="$PWD/.tools" go install "$spec"
fi
