#!/bin/sh
set -eu
name=caddy-paywall

case $1 in
configure | abort-upgrade | abort-deconfigure | abort-remove) ;;
*) exit 0 ;;
esac

getent group $name >/dev/null || groupadd --system $name
getent passwd $name >/dev/null ||
	useradd --system --gid $name --home-dir /var/lib/$name --no-create-home --shell /usr/sbin/nologin $name

# These are made here, and are not in the package, so that dpkg never removes them.
for dir in /var/lib/$name /var/backups/$name; do
	[ -e $dir ] || install -d -m 700 -o $name -g $name $dir
done

dpkg-statoverride --list /etc/$name/env >/dev/null || dpkg-statoverride --update --add root $name 640 /etc/$name/env

# A first install counts as enabled. A service that was disabled stays so.
if deb-systemd-helper --quiet was-enabled $name.service; then
	deb-systemd-helper enable $name.service >/dev/null || true
else
	deb-systemd-helper update-state $name.service >/dev/null || true
fi

if [ -d /run/systemd/system ]; then
	systemctl daemon-reload || true
	deb-systemd-invoke restart $name.service || echo "$name did not start. See: journalctl -u $name" >&2
fi
