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

    Admin routes work with or without a trailing slash. They read a body as JSON whatever its content type, in UTF-8,
    UTF-16, UTF-32 or a declared charset. They answer a write that another site made a browser send with 403, a body
    that is too large with 413, and a failure of the store with 503.

    Parameters under `/api/2` go in the query or a form, URL-encoded or multipart. A list is comma-separated, a
    repeated `name[]`, or a JSON array. A time is `2030-01-31 12:00:00` in UTC, RFC 3339, or a date, which means 00:00.
    The text `null` counts as empty. A `callback`, which is a dotted name of up to 128 characters, gives JSON-P with
    the same status. A `method` parameter must match the request's own.

    Coin routes take their parameters from the query, a form or a JSON object.

    With `repositories` set, a Payment Gateway v2 request gets 403 unless its `X-Repository-URI` header names one.
components:
  securitySchemes:
    apiKey: {type: http, scheme: basic, description: An api_key and its secret. The 401 has no challenge.}
    productToken: {type: http, scheme: bearer, description: A token from /oauth/token.}
    buyerToken: {type: http, scheme: bearer, description: A token that starts with pw_. Browsers use the cookie instead.}
