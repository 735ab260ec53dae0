#!/bin/sh
# Installs the programs that the integration tests drive, when run as root on
# Debian. Anywhere else it only says what is missing. With the argument "bench",
# "lint" or "wordpress", it does the same for that job.
set -eu
PATH=$PATH:/usr/sbin:/usr/local/sbin

missing=
# need PACKAGE PROGRAM...: any one of the programs will do.
need() {
	package=$1
	shift
	for program; do
		command -v "$program" >/dev/null && return
	done
	missing="$missing $package"
}

# need_php PACKAGE EXTENSION
need_php() {
	php -m 2>/dev/null | grep -qx "$2" || missing="$missing $1"
}

case "${1-}" in
bench)
	need wrk wrk
	need pgbouncer pgbouncer
	need postgresql initdb /usr/lib/postgresql/*/bin/initdb
	;;
lint)
	need php-codesniffer phpcs
	;;
wordpress)
	need mariadb-server-core mariadbd
	need php-fpm php-fpm /usr/sbin/php-fpm[0-9]*
	need php-cli php
	need_php php-mysql mysqli
	need_php php-xml dom
	need_php php-mbstring mbstring
	need_php php-gd gd
	need zip zip
	;;
*)
	need chromium chromium chromium-browser google-chrome
	need varnish varnishd
	need pgbouncer pgbouncer
	need php-fpm php-fpm /usr/sbin/php-fpm[0-9]*
	need php-cli php
	need curl curl
	need openssl openssl
	need zip zip
	need zbar-tools zbarimg
	need npm npm
	need apt apt-get
	need dpkg-dev dpkg-scanpackages
	need postgresql initdb /usr/lib/postgresql/*/bin/initdb
	;;
esac
[ -n "$missing" ] || exit 0

if [ "$(id -u)" != 0 ] || ! grep -qsx 'ID=debian' /etc/os-release; then
	echo "Some tests will be skipped (or fail, with CI=true). To run them, install:$missing" >&2
	exit 0
fi

# Debian starts a server as it installs it, and Varnish would listen on every
# interface. The tests start their own, so forbid that for this install.
policy=/usr/sbin/policy-rc.d
if [ ! -e "$policy" ]; then
	trap 'rm -f "$policy"' EXIT
	trap 'exit 1' HUP INT TERM
	printf '#!/bin/sh\nexit 101\n' >"$policy"
	chmod +x "$policy"
fi

echo "Installing$missing"
export DEBIAN_FRONTEND=noninteractive
apt-get -qq update
# shellcheck disable=SC2086 # one word per package
apt-get -qq -o DPkg::Lock::Timeout=300 install --no-install-recommends $missing
