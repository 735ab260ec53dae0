paths:
  /v2/info:
    get:
      operationId: readVendor
      summary: Read about the seller.
      description: >-
        The name defaults to the host, and the icon to /favicon.ico. A signed-in caller gets no call_to_action.
      tags: [Package gateway]
      security: [{}, {buyerToken: []}]
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [name, icon]
                properties:
                  name: {type: string}
                  icon: {type: string}
                  description: {type: string}
                  call_to_action: {$ref: '#/components/schemas/CallToAction'}
                  advisory: {$ref: '#/components/schemas/Advisory'}
        default: {$ref: '#/components/responses/Problem'}
  /v2/user:
    get:
      operationId: readGatewayUser
      summary: "Read who is signed in, and their packages."
      description: >-
        Purchases include those from bundles and running subscriptions. The answer is 401 without a valid bearer
        token, since cookies do not count, and 403 for a content-only token.
      tags: [Package gateway]
      security: [{buyerToken: []}]
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [user, purchases, buttons]
                properties:
                  user: {$ref: '#/components/schemas/GatewayUser'}
                  purchases: {type: array, items: {type: string}}
                  buttons: {type: array, items: {$ref: '#/components/schemas/GatewayButton'}}
        default: {$ref: '#/components/responses/Problem'}
  /v2/packages:
    get:
      operationId: listPackages
      summary: List prices.
      description: >-
        Hidden and withdrawn packages are listed too, because clients take an unlisted package to be free. Prices are
        rounded up to the currency's digits.
      tags: [Package gateway]
      security: [{}, {buyerToken: []}]
      parameters:
        - name: currency
          in: query
          description: "If it is unknown, or some package has no price in it, all prices are in USD."
          schema: {type: string}
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [currency, packages]
                properties:
                  currency: {type: string}
                  packages: {type: array, items: {$ref: '#/components/schemas/PackagePrice'}}
        '304':
          description: The ETag still holds.
        default: {$ref: '#/components/responses/Problem'}
  /v2/packages/{package}:
    parameters:
      - {name: package, in: path, required: true, schema: {type: string}}
    get:
      operationId: readPackage
      summary: Read one price.
      description: "The answer is 404 for an unknown package, and for one that has no price in USD."
      tags: [Package gateway]
      security: [{}, {buyerToken: []}]
      parameters:
        - name: currency
          in: query
          description: "If the package has no price in it, the price is in USD."
          schema: {type: string}
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [currency, id, price]
                properties:
                  currency: {type: string}
                  id: {type: string}
                  price: {type: string}
        default: {$ref: '#/components/responses/Problem'}
  /v2/authenticate:
    post:
      operationId: connectApp
      summary: Get the page that signs an app in.
      description: >-
        The callback must be on the callbacks list. It gets auth_token, payment_secret and a refresh_token, which has
        no use because there is no refresh route.
      tags: [Package gateway]
      security: [{}, {buyerToken: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [callback]
              properties:
                callback: {type: string}
                model: {type: string}
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [auth_url]
                properties:
                  auth_url: {type: string}
        default: {$ref: '#/components/responses/Problem'}
  /v2/revoke:
    post:
      operationId: disconnectApp
      summary: End a token.
      description: "It also succeeds if the token has ended already. The default is the bearer token."
      tags: [Package gateway]
      security: [{}, {buyerToken: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                auth_token: {type: string}
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                properties: {}
        default: {$ref: '#/components/responses/Problem'}
  /v2/purchase:
    post:
      operationId: purchasePackage
      summary: Begin a purchase.
      description: >-
        The client adds its callback to the Location, and the browser reaches that callback once the account owns the
        package. A wrong payment_secret gets 403. With an empty one, the buyer can pay through a provider but cannot
        spend coins.
      tags: [Package gateway]
      security: [{buyerToken: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [package_id, payment_secret]
              properties:
                package_id: {type: string}
                payment_secret: {type: string}
      responses:
        '202':
          description: It is owned already.
          content:
            application/json:
              schema:
                type: object
                properties: {}
        '303':
          description: Open Location in a browser.
        default: {$ref: '#/components/responses/Problem'}
  /v2/download:
    get:
      operationId: downloadPackage
      summary: Get a signed link to a package.
      description: >-
        The answer is 401 without a valid token, 402 if the caller does not own the package, and 409 if none of the
        good's paths fits the version. It is 204 for a free package, or one that covers no address.
      tags: [Package gateway]
      security: [{buyerToken: []}]
      parameters:
        - {name: packageId, in: query, required: true, schema: {type: string}}
        - {name: version, in: query, required: true, schema: {type: string}}
        - {name: architecture, in: query, schema: {type: string}}
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [url]
                properties:
                  url: {type: string}
        '204':
          description: Use the address in the index.
        default: {$ref: '#/components/responses/Problem'}
  /payment_endpoint:
    get:
      operationId: sileoEndpoint
      summary: "Sileo: read the address of this API."
      tags: [Package gateway]
      security: []
      responses:
        '200':
          description: Done.
          content: {text/plain: {schema: {type: string}}}
        default: {$ref: '#/components/responses/SileoError'}
  /dists/{suite}/payment_endpoint:
    get:
      operationId: sileoSuiteEndpoint
      summary: "Sileo: the same, for a repository with suites."
      tags: [Package gateway]
      security: []
      parameters:
        - {name: suite, in: path, required: true, schema: {type: string}}
      responses:
        '200':
          description: Done.
          content: {text/plain: {schema: {type: string}}}
        default: {$ref: '#/components/responses/SileoError'}
  /dists/{suite}/{part}/payment_endpoint:
    get:
      operationId: sileoNestedSuiteEndpoint
      summary: "Sileo: the same, for a repository with suites."
      tags: [Package gateway]
      security: []
      parameters:
        - {name: suite, in: path, required: true, schema: {type: string}}
        - {name: part, in: path, required: true, schema: {type: string}}
      responses:
        '200':
          description: Done.
          content: {text/plain: {schema: {type: string}}}
        default: {$ref: '#/components/responses/SileoError'}
  /info:
    get:
      operationId: sileoInfo
      summary: "Sileo: read about the seller."
      description: >-
        The vendor's call to action is the authentication_banner. The app signs in at GET /authenticate?model=, whose
        pages end at sileo://authentication_success?token=&payment_secret=.
      tags: [Package gateway]
      security: []
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [name, icon, description]
                properties:
                  name: {type: string}
                  icon: {type: string}
                  description: {type: string}
                  authentication_banner: {$ref: '#/components/schemas/SileoBanner'}
        default: {$ref: '#/components/responses/SileoError'}
  /sign_out:
    post:
      operationId: sileoSignOut
      summary: "Sileo: end a token."
      tags: [Package gateway]
      security: []
      requestBody:
        content: {application/json: {schema: {$ref: '#/components/schemas/SileoCall'}}}
      responses:
        '200':
          description: "Done, or refused."
          content: {application/json: {schema: {oneOf: [{$ref: '#/components/schemas/SileoSignOutResult'}, {$ref: '#/components/schemas/SileoError'}]}}}
        default: {$ref: '#/components/responses/SileoError'}
  /user_info:
    post:
      operationId: sileoUser
      summary: "Sileo: read who is signed in, and their packages."
      tags: [Package gateway]
      security: []
      requestBody:
        content: {application/json: {schema: {$ref: '#/components/schemas/SileoCall'}}}
      responses:
        '200':
          description: "Done, or refused."
          content: {application/json: {schema: {oneOf: [{$ref: '#/components/schemas/SileoUserResult'}, {$ref: '#/components/schemas/SileoError'}]}}}
        default: {$ref: '#/components/responses/SileoError'}
  /package/{package}/info:
    parameters:
      - {name: package, in: path, required: true, schema: {type: string}}
    get:
      operationId: sileoPackage
      summary: "Sileo: read one price."
      tags: [Package gateway]
      security: []
      responses:
        '200':
          description: "Done, or refused."
          content: {application/json: {schema: {oneOf: [{$ref: '#/components/schemas/SileoPackage'}, {$ref: '#/components/schemas/SileoError'}]}}}
        default: {$ref: '#/components/responses/SileoError'}
    post:
      operationId: sileoOwnPackage
      summary: "Sileo: read one price, and whether it is owned."
      tags: [Package gateway]
      security: []
      requestBody:
        content: {application/json: {schema: {$ref: '#/components/schemas/SileoCall'}}}
      responses:
        '200':
          description: "Done, or refused."
          content: {application/json: {schema: {oneOf: [{$ref: '#/components/schemas/SileoPackage'}, {$ref: '#/components/schemas/SileoError'}]}}}
        default: {$ref: '#/components/responses/SileoError'}
  /package/{package}/purchase:
    parameters:
      - {name: package, in: path, required: true, schema: {type: string}}
    post:
      operationId: sileoPurchase
      summary: "Sileo: begin a purchase."
      tags: [Package gateway]
      security: []
      requestBody:
        content: {application/json: {schema: {$ref: '#/components/schemas/SileoCall'}}}
      responses:
        '200':
          description: "Done, or refused."
          content: {application/json: {schema: {oneOf: [{$ref: '#/components/schemas/SileoPurchaseResult'}, {$ref: '#/components/schemas/SileoError'}]}}}
        default: {$ref: '#/components/responses/SileoError'}
  /package/{package}/authorize_download:
    parameters:
      - {name: package, in: path, required: true, schema: {type: string}}
    post:
      operationId: sileoDownload
      summary: "Sileo: get a signed link to a package."
      tags: [Package gateway]
      security: []
      requestBody:
        content: {application/json: {schema: {$ref: '#/components/schemas/SileoCall'}}}
      responses:
        '200':
          description: "Done, or refused."
          content: {application/json: {schema: {oneOf: [{$ref: '#/components/schemas/SileoDownloadResult'}, {$ref: '#/components/schemas/SileoError'}]}}}
        default: {$ref: '#/components/responses/SileoError'}
components:
  responses:
    SileoError:
      description: "A failure, such as an outage with 503. A refusal has the same body and status 200."
      content: {application/json: {schema: {$ref: '#/components/schemas/SileoError'}}}
  schemas:
    CallToAction:
      type: object
      required: [message, button_text]
      properties:
        message: {type: string}
        button_text: {type: string}
    Advisory:
      type: object
      properties:
        tos: {type: string}
        privacy: {type: string}
    GatewayUser:
      type: object
      properties:
        email: {type: string}
        username: {type: string}
    GatewayButton:
      type: object
      required: [button_name, button_link]
      properties:
        button_name: {type: string}
        button_link: {type: string}
    PackagePrice:
      type: object
      required: [id, price]
      properties:
        id: {type: string}
        price: {type: string}
    SileoCall:
      description: "The body of every POST. The device's udid is ignored, and never stored."
      type: object
      properties:
        token: {type: string, description: "It may start with BEARER and a space."}
        payment_secret: {type: string}
        version: {type: string}
        repo:
          description: "With repositories set, a download needs one of them here, or a suite under its dists/."
          type: string
        architecture: {type: string}
    SileoBanner:
      type: object
      required: [message, button]
      properties:
        message: {type: string}
        button: {type: string}
    SileoUser:
      type: object
      required: [name, email]
      properties:
        name: {type: string}
        email: {type: string}
    SileoPackage:
      type: object
      required: [price, purchased, available]
      properties:
        price: {type: string, description: "Formatted for display."}
        purchased: {type: boolean}
        available: {type: boolean}
    SileoError:
      type: object
      required: [success, status, error]
      properties:
        success: {type: boolean}
        status: {type: integer, description: "Always -1."}
        error: {type: string}
        recovery_url: {type: string}
        invalidate: {type: boolean, description: "The token has ended, so the app should forget it."}
    SileoSignOutResult:
      type: object
      required: [success]
      properties:
        success: {type: boolean}
    SileoUserResult:
      type: object
      required: [items, user]
      properties:
        items: {type: array, items: {type: string}}
        user: {$ref: '#/components/schemas/SileoUser'}
    SileoPurchaseResult:
      type: object
      required: [status]
      properties:
        status: {type: integer, description: "0 if the package is owned, or 1 if the app must open url."}
        url: {type: string, description: "A checkout that ends at sileo://payment_completed."}
    SileoDownloadResult:
      type: object
      required: [url]
      properties:
        url: {type: string}
