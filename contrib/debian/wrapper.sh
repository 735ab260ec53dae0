#!/bin/sh
# Runs Caddy. A command about the service gets the service's user, secrets, data
# directory and admin socket. Otherwise it would ask whichever Caddy is on port
# 2019, or leave root's files in the store. Any other command runs as it is typed.
set -eu

program=$(dirname "$(readlink -f "$0")")/../lib/caddy-paywall/caddy-paywall
user=caddy-paywall

# The body is a subshell, so that it changes none of the caller's variables.
about_the_service() (
	[ "$(id -un 2>/dev/null)" != "$user" ] || return 0
	[ "${1-}" != fmt ] || return 1 # it may rewrite the Caddyfile, which takes root
	config=Caddyfile previous=
	for argument; do
		case $previous in --config | -c) config=$argument ;; esac
		case $argument in --config=* | -c=*) config=${argument#*=} ;; esac
		previous=$argument
	done
	[ "$(dirname -- "$config")" -ef /etc/caddy-paywall ]
)

about_the_service "$@" || exec "$program" "$@"

if [ "$(id -u)" = 0 ] && id "$user" >/dev/null 2>&1; then
	exec setpriv --reuid "$user" --regid "$user" --init-groups --reset-env "$0" "$@"
fi

export CADDY_ADMIN=unix//run/caddy-paywall/admin.sock
export XDG_DATA_HOME=/var/lib/caddy-paywall
export XDG_CONFIG_HOME=/var/lib/caddy-paywall

# The file is read as systemd reads it, and not sourced: a secret may hold $, & or a space.
if [ -r /etc/caddy-paywall/env ]; then
	settings=$(sed -n -E 's/[[:space:]]+$//; s/^[[:space:]]*([A-Za-z_][A-Za-z0-9_]*)[[:space:]]*=[[:space:]]*/\1=/p' /etc/caddy-paywall/env |
		sed -E "s/^([^=]*)=(\"(.*)\"|'(.*)')\$/\1=\3\4/")
	while IFS= read -r setting; do
		[ -z "$setting" ] || export "${setting?}"
	done <<-END
		$settings
	END
fi

exec "$program" "$@"
