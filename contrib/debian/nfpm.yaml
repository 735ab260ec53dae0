# scripts/dist.sh sets the variables. No name or path here is also in Debian's caddy package.
name: caddy-paywall
arch: ${ARCH}
version: ${VERSION}
version_schema: none
maintainer: ${MAINTAINER}
section: httpd
description: |
  Caddy web server that sells access to sites, files and APIs
  This is Caddy with the caddy-paywall plugin built in. It can be installed
  beside Debian's caddy package.
depends: [ca-certificates, passwd]
recommends: [media-types] # Content-Type for the files that it serves

contents:
  - src: ${BINARY}
    dst: /usr/lib/caddy-paywall/caddy-paywall
    expand: true
    file_info: {mode: 0755}
  - src: wrapper.sh
    dst: /usr/bin/caddy-paywall
    file_info: {mode: 0755}
  - src: caddy-paywall.service
    dst: /usr/lib/systemd/system/caddy-paywall.service
    file_info: {mode: 0644}
  - src: Caddyfile
    dst: /etc/caddy-paywall/Caddyfile
    type: config|noreplace
    file_info: {mode: 0644}
  - src: env
    dst: /etc/caddy-paywall/env
    type: config|noreplace
    file_info: {mode: 0640}

scripts:
  postinstall: postinst.sh
  preremove: prerm.sh
  postremove: postrm.sh
