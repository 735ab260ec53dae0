# docs/guides/install.md shows how to run this image.
FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETARCH
ARG VERSION
RUN scripts/dist.sh binary linux "$TARGETARCH"

FROM debian:bookworm-slim
RUN apt-get update \
	&& apt-get install -y --no-install-recommends ca-certificates media-types \
	&& rm -rf /var/lib/apt/lists/* \
	&& useradd --uid 10402 --user-group --home-dir /var/lib/caddy-paywall --shell /usr/sbin/nologin caddy-paywall \
	&& install -d -m 700 -o caddy-paywall -g caddy-paywall /var/lib/caddy-paywall /var/backups/caddy-paywall /run/caddy-paywall
COPY --from=build /src/dist/caddy-paywall-linux-* /usr/bin/caddy-paywall
COPY contrib/debian/Caddyfile /etc/caddy-paywall/Caddyfile

ENV CADDY_ADMIN=unix//run/caddy-paywall/admin.sock
ENV XDG_DATA_HOME=/var/lib/caddy-paywall
ENV XDG_CONFIG_HOME=/var/lib/caddy-paywall
USER caddy-paywall
# Commands find the Caddyfile here without --config.
WORKDIR /etc/caddy-paywall
VOLUME /var/lib/caddy-paywall /var/backups/caddy-paywall
EXPOSE 80 443 443/udp
CMD ["caddy-paywall", "run", "--config", "/etc/caddy-paywall/Caddyfile"]
