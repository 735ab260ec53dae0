#!/bin/sh
# Remakes every picture in docs/images, with Chromium and the real WordPress and Ghost.
set -eu
cd "$(dirname "$0")/.."

scripts/system-packages.sh
if ! command -v pngquant >/dev/null; then
	echo "Install pngquant, which makes the pictures small." >&2
	exit 1
fi
scripts/real/wordpress.sh
scripts/real/ghost.sh

taken=$(mktemp -d)
trap 'rm -rf "$taken"' EXIT
# With CI=true a missing program fails its test, instead of skipping it.
export CI=true PAYWALL_TEST_SCREENSHOTS="$taken"
go test -count=1 ./integration/screenshots
# The pictures need none of their other subtests.
go test -count=1 -tags real -timeout 20m -run 'TestWordPress/^plugin/panel|TestGhost/^$' ./integration/real/wordpress ./integration/real/ghost

for picture in "$taken"/docs-*.png; do
	pngquant --force --strip --nofs --speed 1 --output "docs/images/${picture#"$taken"/docs-}" "$picture"
done
for image in docs/images/*; do
	if [ ! -e "$taken/docs-${image##*/}" ]; then
		echo "No test takes $image." >&2
		exit 1
	fi
	if [ "$(wc -c <"$image")" -gt 150000 ]; then
		echo "$image is over 150 KB." >&2
		exit 1
	fi
done
