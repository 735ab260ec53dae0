paths:
  /oauth/token:
    post:
      operationId: issueProductToken
      summary: Trade an api_key for a token that lasts 15 minutes.
      tags: [Products]
      security: [{}, {apiKey: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              required: [grant_type]
              properties:
                grant_type: {type: string, enum: [client_credentials]}
                client_id: {type: string}
                client_secret: {type: string}
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [access_token, token_type, expires_in, scope]
                properties:
                  access_token: {type: string}
                  token_type: {type: string}
                  expires_in: {type: integer}
                  scope: {type: string}
        default: {$ref: '#/components/responses/OAuthError'}
  /api/2/product:
    post:
      operationId: createProduct
      summary: Create a product.
      tags: [Products]
      security: [{productToken: []}]
      requestBody:
        content: {application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/ProductInput'}}}
      responses:
        '201':
          description: Created.
          content: {application/json: {schema: {$ref: '#/components/schemas/ProductReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
  /api/2/product/{productId}:
    parameters:
      - {name: productId, in: path, required: true, schema: {type: string}}
    get:
      operationId: readProduct
      summary: Read a product.
      tags: [Products]
      security: [{productToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/ProductReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
    post:
      operationId: changeProduct
      summary: Change the fields that are sent.
      description: "An empty value clears a field that has no default. Fields that only the admin API knows are kept."
      tags: [Products]
      security: [{productToken: []}]
      requestBody:
        content: {application/x-www-form-urlencoded: {schema: {$ref: '#/components/schemas/ProductInput'}}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/ProductReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
  /api/2/products:
    get:
      operationId: listProducts
      summary: List products. An empty list is 404.
      description: >-
        Filters of one kind widen the list, and filters of different kinds narrow it. Deleted products are left out
        unless a filter names them, and the filter merchant changes nothing. since and until also take Unix time. name
        must match whole, in any letter case.
      tags: [Products]
      security: [{productToken: []}]
      parameters:
        - {name: limit, in: query, schema: {type: integer}}
        - {name: offset, in: query, schema: {type: integer}}
        - {name: since, in: query, schema: {type: string}}
        - {name: until, in: query, schema: {type: string}}
        - {name: filters, in: query, schema: {type: string}}
        - {name: productId, in: query, schema: {type: string}}
        - {name: code, in: query, schema: {type: string}}
        - {name: name, in: query, schema: {type: string}}
        - {name: price, in: query, schema: {type: integer}}
        - {name: parentProductId, in: query, schema: {type: string}}
        - name: sort
          in: query
          description: >-
            The field to sort by: productId (the default), parentProductId, code, name, price, type, status, created
            or changed. For another direction or several fields, write sort[price]=desc&sort[name]=asc. A sorted list
            reads the whole catalogue, unless it has productId or code.
          schema: {type: string}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/ProductsReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
  /api/2/bundle/{bundleId}/product/{productId}:
    parameters:
      - {name: bundleId, in: path, required: true, schema: {type: string}}
      - {name: productId, in: path, required: true, schema: {type: string}}
    post:
      operationId: putBundleItem
      summary: Add or change an item of a bundle.
      description: "sort orders the items. price and vat are only stored. A bundle cannot hold itself at any depth."
      tags: [Products]
      security: [{productToken: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              properties:
                sort: {type: integer}
                price: {type: integer}
                vat: {type: integer}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/BundleItemReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
    delete:
      operationId: removeBundleItem
      summary: Remove an item from a bundle.
      tags: [Products]
      security: [{productToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/BundleItemReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
  /api/2/user/{userId}/product/{productId}:
    parameters:
      - {name: userId, in: path, required: true, schema: {type: string}}
      - {name: productId, in: path, required: true, schema: {type: string}}
    get:
      operationId: checkUserProduct
      summary: "Check access. Without it, 404."
      tags: [Products]
      security: [{productToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/ProductAccessReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
    post:
      operationId: giveUserProduct
      summary: Give a product.
      tags: [Products]
      security: [{productToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/ProductAccessReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
    delete:
      operationId: revokeUserProduct
      summary: Revoke the grants of a product.
      description: "The reply's status is -1, or 3 if a subscription or bundle still opens the product."
      tags: [Products]
      security: [{productToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/UserProductReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
  /api/2/user/{userId}/products:
    parameters:
      - {name: userId, in: path, required: true, schema: {type: string}}
    get:
      operationId: listUserProducts
      summary: "List what a user may have, by product id."
      tags: [Products]
      security: [{productToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/UserProductsReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
  /api/2/user/{userId}/subscriptions:
    parameters:
      - {name: userId, in: path, required: true, schema: {type: string}}
    get:
      operationId: listUserSubscriptions
      summary: "List the subscriptions of a user, by id."
      tags: [Products]
      security: [{productToken: []}]
      parameters:
        - {name: limit, in: query, schema: {type: integer}}
        - {name: offset, in: query, schema: {type: integer}}
        - {name: since, in: query, schema: {type: string}}
        - {name: until, in: query, schema: {type: string}}
        - {name: filters, in: query, schema: {type: string}}
        - {name: productId, in: query, schema: {type: string}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/UserSubscriptionsReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
  /api/2/user/{userId}/subscription:
    parameters:
      - {name: userId, in: path, required: true, schema: {type: string}}
    post:
      operationId: giveUserSubscription
      summary: Give one period.
      description: "It runs from startDate to expires if they are set, and does not renew. An orderId is ignored."
      tags: [Products]
      security: [{productToken: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              required: [productId]
              properties:
                productId: {type: string}
                startDate: {type: string}
                expires: {type: string}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/UserSubscriptionReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
  /api/2/user/{userId}/subscription/{subscriptionId}:
    parameters:
      - {name: userId, in: path, required: true, schema: {type: string}}
      - {name: subscriptionId, in: path, required: true, schema: {type: string}}
    get:
      operationId: readUserSubscription
      summary: Read a subscription.
      tags: [Products]
      security: [{productToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/UserSubscriptionReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
    post:
      operationId: setAutoRenew
      summary: End or resume renewals.
      description: "It works even during the lock period."
      tags: [Products]
      security: [{productToken: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              required: [autoRenew]
              properties:
                autoRenew: {type: string}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/UserSubscriptionReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
    delete:
      operationId: endUserSubscription
      summary: End access and renewals now.
      tags: [Products]
      security: [{productToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/UserSubscriptionReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
  /api/2/subscriptions:
    get:
      operationId: listSubscriptions
      summary: List subscriptions.
      tags: [Products]
      security: [{productToken: []}]
      parameters:
        - {name: limit, in: query, schema: {type: integer}}
        - {name: offset, in: query, schema: {type: integer}}
        - {name: since, in: query, schema: {type: string}}
        - {name: until, in: query, schema: {type: string}}
        - {name: filters, in: query, schema: {type: string}}
        - {name: productId, in: query, schema: {type: string}}
        - {name: userId, in: query, schema: {type: string}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/SubscriptionsReply'}}}
        default: {$ref: '#/components/responses/ProductError'}
components:
  responses:
    OAuthError:
      description: "A refusal or a failure. A wrong key gets 400."
      content: {application/json: {schema: {$ref: '#/components/schemas/OAuthError'}}}
    ProductError:
      description: >-
        400 is a missing or bad parameter, a code that is taken, or a bad id in a bundle route. 403 is a missing,
        expired or unknown token, or a write with a read-only key's. 404 is an unknown product, user or subscription,
        or a contextClientId that is not one of the shop's keys. 409 is a write to a good from the Caddyfile, or
        resuming a subscription that cannot renew. 413 is a body over 1 MiB. 420 is a rate limit, and has Retry-After.
        503 is a failure of the store or a provider.
      content: {application/json: {schema: {$ref: '#/components/schemas/ProductError'}}}
  schemas:
    OAuthError:
      type: object
      required: [error, error_code, type, error_description]
      properties:
        error: {type: string}
        error_code: {type: integer}
        type: {type: string}
        error_description: {type: string}
    ProductError:
      $ref: '#/components/schemas/Envelope'
    Quota:
      type: object
      required: [limit, remaining, reset]
      properties:
        limit: {type: integer}
        remaining: {type: integer}
        reset: {type: integer}
    ListMeta:
      type: object
      required: [count, offset]
      properties:
        count: {type: integer}
        offset: {type: integer}
    ProductDebug:
      type: object
      properties:
        warnings: {type: array, items: {type: string}}
    ProductFault:
      type: object
      required: [code, type, description]
      properties:
        code: {type: integer}
        type: {type: string}
        description: {type: string}
    ProductInput:
      description: "Creating needs code, name, price, vat, type and currency."
      type: object
      properties:
        code: {type: string}
        name: {type: string}
        description: {type: string}
        url:
          description: >-
            An http or https URL or a path, of 3 to 1,024 characters. A site with hosts skips a product whose url
            names another host.
          type: string
        type: {type: string, description: "The word discount is read as 1."}
        currency: {type: string}
        price: {type: string, description: "For a subscription, the price of the first period."}
        vat: {type: string, description: "From 0 to 10000. It gives the payment's tax, unless the provider reports its own."}
        paymentOptions:
          description: "255 includes the providers of other plugins. The sandbox is always allowed."
          type: string
        status: {type: string}
        parentProductId: {type: string, description: "Stored as given, for look-ups. Default: the product's own id."}
        paths: {type: string}
        bundle: {type: string, description: "It cannot be set with type 2."}
        hideItems:
          description: >-
            Neither the offer nor the account page lists the items. Their secrets are only at
            /_paywall/goods/{good}/secret.
          type: string
        quantityLimit: {type: string}
        allowMultiSales: {type: string}
        saleStart: {type: string}
        saleStop: {type: string}
        availableStart: {type: string}
        availableStop: {type: string}
        subscriptionPeriod: {type: string, description: "Types other than 2 only store the subscription fields."}
        subscriptionRenewPeriod: {type: string}
        subscriptionRenewPrice: {type: string}
        subscriptionAutoRenew: {type: string}
        subscriptionAutoRenewDisabled: {type: string}
        subscriptionAutoRenewLockPeriod: {type: string}
        subscriptionGracePeriod: {type: string}
        subscriptionEmailReceiptLimit: {type: string, description: "0 is no receipts."}
        subscriptionFinalEndDate:
          description: "A period that has begun runs out. If Stripe charges for a later one, it is refunded."
          type: string
        subscriptionSurveyUrl: {type: string}
    Product:
      description: Every value is a string or null.
      type: object
      required: [productId, clientId, quantityCount, created, createdBy, changed, changedBy, purchaseUri, guardian, autopay, code, name, description, url, type, currency, price, vat, paymentOptions, status, parentProductId, paths, bundle, hideItems, quantityLimit, allowMultiSales, saleStart, saleStop, availableStart, availableStop, subscriptionPeriod, subscriptionRenewPeriod, subscriptionRenewPrice, subscriptionAutoRenew, subscriptionAutoRenewDisabled, subscriptionAutoRenewLockPeriod, subscriptionGracePeriod, subscriptionEmailReceiptLimit, subscriptionFinalEndDate, subscriptionSurveyUrl]
      properties:
        productId: {type: [string, 'null']}
        clientId: {type: [string, 'null']}
        quantityCount: {type: [string, 'null'], description: "The units sold."}
        created: {type: [string, 'null']}
        createdBy: {type: [string, 'null']}
        changed: {type: [string, 'null']}
        changedBy: {type: [string, 'null']}
        purchaseUri: {type: [string, 'null']}
        guardian: {type: [string, 'null']}
        autopay: {type: [string, 'null']}
        code: {type: [string, 'null']}
        name: {type: [string, 'null']}
        description: {type: [string, 'null']}
        url: {type: [string, 'null']}
        type: {type: [string, 'null']}
        currency: {type: [string, 'null']}
        price: {type: [string, 'null']}
        vat: {type: [string, 'null']}
        paymentOptions: {type: [string, 'null'], description: "255 for a good that was made elsewhere."}
        status: {type: [string, 'null']}
        parentProductId: {type: [string, 'null']}
        paths: {type: [string, 'null']}
        bundle: {type: [string, 'null']}
        hideItems: {type: [string, 'null']}
        quantityLimit: {type: [string, 'null']}
        allowMultiSales: {type: [string, 'null']}
        saleStart: {type: [string, 'null']}
        saleStop: {type: [string, 'null']}
        availableStart: {type: [string, 'null']}
        availableStop: {type: [string, 'null']}
        subscriptionPeriod:
          description: "A Caddyfile's month shows as 30 days, and its year as 365."
          type: [string, 'null']
        subscriptionRenewPeriod: {type: [string, 'null']}
        subscriptionRenewPrice: {type: [string, 'null']}
        subscriptionAutoRenew: {type: [string, 'null']}
        subscriptionAutoRenewDisabled: {type: [string, 'null']}
        subscriptionAutoRenewLockPeriod: {type: [string, 'null']}
        subscriptionGracePeriod: {type: [string, 'null']}
        subscriptionEmailReceiptLimit: {type: [string, 'null']}
        subscriptionFinalEndDate: {type: [string, 'null']}
        subscriptionSurveyUrl: {type: [string, 'null']}
    BundleItem:
      type: object
      required: [bundleItemId, bundle_item_id, bundleId, bundle_id, productId, product_id, status, sort, price, vat, updated, bundle, product]
      properties:
        bundleItemId: {type: [string, 'null']}
        bundle_item_id: {type: [string, 'null']}
        bundleId: {type: [string, 'null']}
        bundle_id: {type: [string, 'null']}
        productId: {type: [string, 'null']}
        product_id: {type: [string, 'null']}
        status: {type: [string, 'null']}
        sort: {type: [string, 'null']}
        price: {type: [string, 'null']}
        vat: {type: [string, 'null']}
        updated: {type: [string, 'null']}
        bundle: {type: object, additionalProperties: {type: [string, 'null']}}
        product: {type: object, additionalProperties: {type: [string, 'null']}}
    ProductAccess:
      type: object
      required: [productId, result]
      properties:
        productId: {type: string}
        result: {type: boolean}
        subscriptionId: {type: string}
        startDate: {type: string}
        expires: {type: string}
        autoRenew: {type: string}
        gracePeriod: {type: string}
    UserProduct:
      type: object
      required: [userProductId, productId, parentProductId, bundleId, clientId, userId, status, created, expires]
      properties:
        userProductId: {type: [string, 'null']}
        productId: {type: [string, 'null']}
        parentProductId: {type: [string, 'null']}
        bundleId: {type: [string, 'null']}
        clientId: {type: [string, 'null']}
        userId: {type: [string, 'null']}
        status: {type: [string, 'null']}
        created: {type: [string, 'null']}
        expires: {type: [string, 'null']}
    UserSubscription:
      type: object
      required: [subscriptionId, clientId, userId, productId, parentProductId, status, startDate, expires, autoRenew, autoRenewDisabled, autoRenewLockPeriod, renewPrice, currency, renewPeriod, gracePeriod, finalEndDate, emailReceiptCount, product]
      properties:
        subscriptionId: {type: [string, 'null']}
        clientId: {type: [string, 'null']}
        userId: {type: [string, 'null']}
        productId: {type: [string, 'null']}
        parentProductId: {type: [string, 'null']}
        status:
          description: >-
            1 is active, and -1 expired. 0 has not begun, or was bought with test money that no longer counts.
          type: [string, 'null']
        startDate: {type: [string, 'null']}
        expires: {type: [string, 'null']}
        autoRenew: {type: [string, 'null']}
        autoRenewDisabled: {type: [string, 'null']}
        autoRenewLockPeriod: {type: [string, 'null']}
        renewPrice: {type: [string, 'null']}
        currency: {type: [string, 'null']}
        renewPeriod: {type: [string, 'null']}
        gracePeriod: {type: [string, 'null']}
        finalEndDate: {type: [string, 'null']}
        emailReceiptCount: {type: [string, 'null']}
        product: {oneOf: [{$ref: '#/components/schemas/Product'}, {type: 'null'}]}
    Envelope:
      type: object
      required: [name, version, api, object, type, code, request, debug, meta, error, data]
      properties:
        name: {type: string}
        version: {type: string}
        api: {type: integer}
        object: {type: string}
        type: {type: string, enum: [element, collection]}
        code: {type: integer}
        request: {oneOf: [{$ref: '#/components/schemas/Quota'}, {type: 'null'}]}
        debug: {$ref: '#/components/schemas/ProductDebug'}
        meta: {oneOf: [{$ref: '#/components/schemas/ListMeta'}, {type: 'null'}]}
        error: {oneOf: [{$ref: '#/components/schemas/ProductFault'}, {type: 'null'}]}
        data: {$ref: '#/components/schemas/Anything'}
    Anything:
      {type: [object, array, 'null'], items: {}, description: The result or null.}
    ProductReply:
      allOf: [{$ref: '#/components/schemas/Envelope'}, {properties: {data: {$ref: '#/components/schemas/Product'}}, additionalProperties: true}]
    BundleItemReply:
      allOf: [{$ref: '#/components/schemas/Envelope'}, {properties: {data: {$ref: '#/components/schemas/BundleItem'}}, additionalProperties: true}]
    ProductAccessReply:
      allOf: [{$ref: '#/components/schemas/Envelope'}, {properties: {data: {$ref: '#/components/schemas/ProductAccess'}}, additionalProperties: true}]
    UserSubscriptionReply:
      allOf: [{$ref: '#/components/schemas/Envelope'}, {properties: {data: {$ref: '#/components/schemas/UserSubscription'}}, additionalProperties: true}]
    ProductsReply:
      allOf: [{$ref: '#/components/schemas/Envelope'}, {properties: {data: {type: array, items: {$ref: '#/components/schemas/Product'}}}, additionalProperties: true}]
    UserProductReply:
      allOf: [{$ref: '#/components/schemas/Envelope'}, {properties: {data: {$ref: '#/components/schemas/UserProduct'}}, additionalProperties: true}]
    UserProductsReply:
      allOf: [{$ref: '#/components/schemas/Envelope'}, {properties: {data: {type: object, additionalProperties: {$ref: '#/components/schemas/UserProduct'}}}, additionalProperties: true}]
    UserSubscriptionsReply:
      allOf: [{$ref: '#/components/schemas/Envelope'}, {properties: {data: {type: object, additionalProperties: {$ref: '#/components/schemas/UserSubscription'}}}, additionalProperties: true}]
    SubscriptionsReply:
      allOf: [{$ref: '#/components/schemas/Envelope'}, {properties: {data: {type: array, items: {$ref: '#/components/schemas/UserSubscription'}}}, additionalProperties: true}]
