#!/bin/sh
# Builds what a publisher installs, into dist/ or $DIST.
#
#	dist.sh all                 everything below, and SHA256SUMS
#	dist.sh binary OS ARCH      a static binary
#	dist.sh deb BINARY ARCH     a .deb around that binary
#	dist.sh wordpress           the WordPress plugin's zip
#
# VERSION replaces the version that git gives. MAINTAINER goes into the .deb.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)

fail() {
	echo "dist.sh: $*" >&2
	exit 1
}

absolute() {
	case $1 in
	/*) echo "$1" ;;
	*) echo "$PWD/$1" ;;
	esac
}

# A tag such as v1.2.0 gives 1.2.0. A later commit adds its time, so that apt sees an upgrade.
git_version() (
	cd "$root"
	if [ ! -e .git ]; then
		echo 0.0.0+unknown
		return
	fi
	tag=$(git describe --tags --match 'v[0-9]*' --abbrev=0 2>/dev/null) || tag=
	commit=$(TZ=UTC git log -1 --date=format-local:%Y%m%d%H%M%S --format=%cd.%h)
	if [ -n "$(git status --porcelain)" ]; then
		echo "${tag:-0.0.0}+git$commit.modified"
	elif [ -n "$tag" ] && [ -z "$(git rev-list -1 "$tag..HEAD")" ]; then
		echo "$tag"
	else
		echo "${tag:-0.0.0}+git$commit"
	fi
)

set_version() {
	version=${VERSION:-$(git_version)}
	version=${version#v}
	case $version in
	'' | [!0-9]* | *[!0-9A-Za-z.+~-]*) fail "the version '$version' must look like 1.2.0 or 1.2.0-rc1" ;;
	esac
}

# The flags are xcaddy's, so the two share Go's build cache. The tags leave out
# the databases of Caddy's ACME server, not the paywall's.
binary() {
	echo "Building caddy-paywall-$1-$2"
	caddy=github.com/caddyserver/caddy/v2
	CGO_ENABLED=0 GOOS=$1 GOARCH=$2 go -C "$root" build -trimpath -buildvcs=false -tags nobadger,nomysql,nopgx \
		-ldflags "-s -w -X $caddy.CustomBinaryName=caddy-paywall -X '$caddy.CustomVersion=caddy-paywall $version, Caddy'" \
		-o "$dist/caddy-paywall-$1-$2" ./cmd/caddy
}

deb() (
	[ -f "$1" ] || fail "there is no binary at $1"
	[ -x "$root/.tools/nfpm" ] || fail "nfpm is missing; run make dist-tools"
	cd "$root/contrib/debian"
	# Debian sorts 1.2.0~rc1 before 1.2.0, and 1.2.0-rc1 after it.
	BINARY=$1 ARCH=$2 VERSION=$(echo "$version" | tr - '~') "$root/.tools/nfpm" package --packager deb --target "$dist"
)

# WordPress wants the plugin's folder at the top of the zip.
wordpress() (
	command -v zip >/dev/null || fail "zip is missing; install it"
	cd "$root/contrib/wordpress"
	rm -f "$dist/caddy-paywall-wordpress.zip"
	zip -q -r -X "$dist/caddy-paywall-wordpress.zip" caddy-paywall -x '*/.*' '*~'
)

checksums() (
	cd "$dist"
	if command -v sha256sum >/dev/null; then
		sha256sum caddy-paywall*
	else
		shasum -a 256 caddy-paywall*
	fi >SHA256SUMS
)

dist=$(absolute "${DIST:-$root/dist}")
mkdir -p "$dist"

case "${1-} $#" in
"all 1")
	set_version
	rm -f "$dist"/caddy-paywall_*.deb "$dist/SHA256SUMS"
	wordpress
	for arch in amd64 arm64; do
		binary linux $arch
		deb "$dist/caddy-paywall-linux-$arch" $arch
	done
	binary darwin arm64
	binary darwin amd64
	checksums
	;;
"binary 3")
	set_version
	binary "$2" "$3"
	;;
"deb 3")
	set_version
	deb "$(absolute "$2")" "$3"
	;;
"wordpress 1") wordpress ;;
*) fail "usage: dist.sh all | binary OS ARCH | deb BINARY ARCH | wordpress" ;;
esac
