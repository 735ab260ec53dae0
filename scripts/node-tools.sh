#!/bin/sh
# Installs the pinned npm packages into .tools/node, where Go does not look.
set -eu
cd "$(dirname "$0")/.."

if ! command -v npm >/dev/null; then
	echo "Some tests will be skipped (or fail, with CI=true). To run them, install Node.js 20 and npm." >&2
	exit 0
fi
dir=.tools/node
cmp -s scripts/node/package-lock.json "$dir/installed.json" && exit 0

echo "Installing npm packages into $dir"
mkdir -p "$dir"
cp scripts/node/package.json scripts/node/package-lock.json scripts/node/.npmrc "$dir"
(cd "$dir" && npm ci --loglevel=error && cp package-lock.json installed.json)
