#!/bin/sh
set -eu
name=caddy-paywall

if [ "$1" = remove ] && [ -d /run/systemd/system ]; then
	systemctl daemon-reload || true
fi

# The ledger is the only record of who bought what. It stays, and so does the user that owns it.
if [ "$1" = purge ]; then
	deb-systemd-helper purge $name.service >/dev/null || true
	dpkg-statoverride --quiet --remove /etc/$name/env || true
	echo "The shop's records are kept in /var/lib/$name and /var/backups/$name."
fi
