#!/bin/sh
set -eu

# In an upgrade the old version serves until postinst restarts it.
if [ "$1" = remove ] && [ -d /run/systemd/system ]; then
	deb-systemd-invoke stop caddy-paywall.service || true
fi
