openapi: 3.1.0
info:
  title: caddy-paywall
  version: '1'
  description: |
    Each group of routes is served by one directive, and may have a host or a prefix of its own: Reader by `paywall`,
    Package gateway by `paywall_gateway`, Coins by `paywall_iap`, and the rest by `paywall_admin`.

    Admin routes under `/v1` are also under `/v2`. Their lists name the next page in a `Link` header. Paths under
    `/api/2` may end in `.json` or `.jsonp`. Amounts are whole minor units, beside exact decimal strings.
    Replies may gain fields.
components:
  securitySchemes:
    apiKey: {type: http, scheme: basic, description: An api_key and its secret.}
    productToken: {type: http, scheme: bearer, description: A token from /oauth/token.}
    buyerToken: {type: http, scheme: bearer, description: A token that starts with pw_. Browsers use the cookie instead.}
