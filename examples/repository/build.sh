#!/bin/sh
# Builds two small packages and their index, in the directory given or else
# where the Caddyfile looks. It needs Debian's dpkg-dev.
set -eu
umask 022
root=${1:-$(dirname "$0")/../../.data/repository/files}
mkdir -p "$root"
cd "$root"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# package NAME [FIELD]
package() {
	mkdir -p "$work/$1/DEBIAN" "$work/$1/usr/share/$1" "pool/main/t/$1"
	echo "High water is at noon." >"$work/$1/usr/share/$1/table"
	printf '%s\n' "Package: $1" "Version: 1.2" "Architecture: amd64" "Maintainer: Tide Tools <shop@example.com>" \
		"Description: a tide table" ${2:+"$2"} >"$work/$1/DEBIAN/control"
	dpkg-deb --root-owner-group --build "$work/$1" "pool/main/t/$1"
}
package tides
package tides-pro "Tag: cydia::commercial"

dpkg-scanpackages pool >Packages
cat >Release <<END
Origin: Tide Tools
Date: $(LC_ALL=C date -Ru)
Payment-Gateway: http://127.0.0.1:8080
SHA256:
 $(sha256sum Packages | cut -d' ' -f1) $(wc -c <Packages) Packages
END
