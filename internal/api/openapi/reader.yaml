paths:
  /_paywall/goods/{good}:
    parameters:
      - {name: good, in: path, required: true, schema: {type: string}}
    get:
      operationId: readOffer
      summary: "Read the public offer, and whether the caller owns it."
      description: >-
        An owner gets no offers, unless they can buy the good again. With a coupon, each offer has the lower price and
        a discount, and its renewal keeps the full price.
      tags: [Reader]
      security: [{}, {buyerToken: []}]
      parameters:
        - {name: coupon, in: query, schema: {type: string}, description: "Takes this coupon off the offers. One that lowers none of them is refused."}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/GoodOffer'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/goods/{good}/secret:
    parameters:
      - {name: good, in: path, required: true, schema: {type: string}}
    get:
      operationId: releaseSecret
      summary: Get the secret of a good that the caller owns.
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                properties:
                  secret: {type: string}
                  paymentReceipt: {type: string}
        '402':
          description: The caller does not own it.
          content: {application/json: {schema: {$ref: '#/components/schemas/Wall'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/checkout:
    post:
      operationId: checkOut
      summary: Open an order. A caller with no account gets a token.
      description: >-
        A refused field gets 400, and is named in field. An order that costs nothing has the status paid at once. The
        coupon may also be in the query.
      tags: [Reader]
      security: [{}, {buyerToken: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [good]
              properties:
                good: {type: string}
                plan: {type: string, description: "A plan's id, such as year. Default: the first."}
                provider: {type: string}
                returnTo: {type: string}
                renew: {type: boolean}
                idempotencyKey: {type: string}
                coupon: {type: string, description: "A coupon's code, in any letter case."}
                amount:
                  description: "For a good that is pay what you want: the price of one seat, in minor units. Default: the minimum."
                  oneOf: [{type: integer}, {type: string}]
                exactAmount: {type: string, description: "The same as a decimal, such as 7.50."}
                seats:
                  description: "How many people it is for, with the buyer. Default: 1, or as many as their subscription has."
                  oneOf: [{type: integer}, {type: string}]
                gift: {type: boolean, description: Buys one period for someone else.}
                giftFrom: {type: string, description: "The giver's name."}
                giftMessage: {type: string}
                giftTo: {type: string, description: "An address to mail the gift's link to."}
                giftSendOn: {type: string, description: "The day to mail it, such as 2030-12-24. Default: once it is paid."}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/StartedOrder'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/orders/{order}:
    parameters:
      - {name: order, in: path, required: true, schema: {type: string}}
    get:
      operationId: readOrder
      summary: "Read an order, asking its provider if it is open."
      description: "Anyone but its buyer gets 404."
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [id, status, good, provider, price, exactPrice, currency, expires]
                properties:
                  id: {type: string}
                  status: {type: string, enum: [open, pending, scheduled, paid, failed, expired]}
                  good: {type: string}
                  provider: {type: string}
                  price: {type: integer}
                  exactPrice: {type: string}
                  currency: {type: string}
                  expires: {type: string, format: date-time}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/lightning/{order}/status:
    parameters:
      - {name: order, in: path, required: true, schema: {type: string}}
    get:
      operationId: readInvoiceStatus
      summary: Learn whether a Lightning invoice should still be shown.
      tags: [Reader]
      security: [{}, {buyerToken: []}]
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [payable, unchecked]
                properties:
                  payable: {type: boolean}
                  unchecked: {type: boolean}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/gifts:
    get:
      operationId: findGift
      summary: "Read the gift link that the caller has made for a page, if any."
      tags: [Reader]
      security: [{buyerToken: []}]
      parameters:
        - {name: page, in: query, required: true, schema: {type: string}}
        - {name: good, in: query, schema: {type: string}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Gift'}}}
        default: {$ref: '#/components/responses/Problem'}
    post:
      operationId: makeGift
      summary: Make a gift link.
      tags: [Reader]
      security: [{buyerToken: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [page]
              properties:
                page: {type: string}
                good: {type: string}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Gift'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/signin:
    post:
      operationId: startSignIn
      summary: Mail a sign-in code and link.
      description: >-
        The answer is the same whether or not the address has an account. It is 404 in a shop that has neither mail
        nor the sandbox.
      tags: [Reader]
      security: [{}, {buyerToken: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [email]
              properties:
                email: {type: string}
                returnTo: {type: string}
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [id]
                properties:
                  id: {type: string}
                  test: {$ref: '#/components/schemas/TestMessage'}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/signin/code:
    post:
      operationId: signInWithCode
      summary: Sign in with the code.
      tags: [Reader]
      security: [{}, {buyerToken: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [id, code]
              properties:
                id: {type: string}
                code: {type: string}
                returnTo: {type: string}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/SignedIn'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/signin/link:
    post:
      operationId: signInWithLink
      summary: Sign in with the key in the link.
      tags: [Reader]
      security: [{}, {buyerToken: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [key]
              properties:
                key: {type: string}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/SignedIn'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/signout:
    post:
      operationId: signOut
      summary: Sign out.
      tags: [Reader]
      security: [{buyerToken: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                confirm: {type: boolean}
                returnTo: {type: string, description: "Where a form is sent afterwards. Default: /."}
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                properties: {}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account:
    get:
      operationId: readOwnAccount
      summary: Read the account of the caller.
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/OwnAccount'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/export:
    get:
      operationId: exportOwnAccount
      summary: Read all that is held about the caller.
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/AccountExport'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/subscriptions/{id}/cancel:
    parameters:
      - {name: id, in: path, required: true, schema: {type: string}}
    post:
      operationId: cancelSubscription
      summary: End renewals.
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/OwnSubscription'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/subscriptions/{id}/resume:
    parameters:
      - {name: id, in: path, required: true, schema: {type: string}}
    post:
      operationId: resumeSubscription
      summary: Resume renewals.
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/OwnSubscription'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/subscriptions/{id}/portal:
    parameters:
      - {name: id, in: path, required: true, schema: {type: string}}
    post:
      operationId: openPortal
      summary: Get a link to cards and invoices at the provider.
      tags: [Reader]
      security: [{buyerToken: []}]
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
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/tokens:
    post:
      operationId: makeContentToken
      summary: Make a token that opens content only.
      tags: [Reader]
      security: [{buyerToken: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                label: {type: string}
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [id, scope, created, token]
                properties:
                  id: {type: string}
                  scope: {type: string, enum: [account, content]}
                  label: {type: string}
                  current: {type: boolean}
                  created: {type: string, format: date-time}
                  token: {type: string}
                  feeds: {type: array, items: {type: string}, description: The private feed addresses.}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/tokens/{id}/revoke:
    parameters:
      - {name: id, in: path, required: true, schema: {type: string}}
    post:
      operationId: revokeOwnToken
      summary: Revoke a token.
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '204':
          description: Done.
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/delete:
    post:
      operationId: deleteOwnAccount
      summary: Delete the account.
      tags: [Reader]
      security: [{buyerToken: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [confirm]
              properties:
                confirm: {type: boolean}
      responses:
        '204':
          description: Done.
        default: {$ref: '#/components/responses/Problem'}
components:
  schemas:
    Wall:
      description: The 402 of any covered address. The secret route may leave out all but the error.
      type: object
      required: [name, message, statusCode, errorCode]
      properties:
        name: {type: string}
        message: {type: string}
        statusCode: {type: integer}
        errorCode: {type: integer}
        field: {type: string}
        goods: {type: array, items: {$ref: '#/components/schemas/PublicGood'}}
        checkout: {type: string}
        x402Version: {type: integer}
        error: {type: string}
        accepts: {type: array, items: {type: object, additionalProperties: true}}
    PublicGood:
      type: object
      required: [id, title, price, exactPrice, currency, offers]
      properties:
        id: {type: string}
        code: {type: string}
        title: {type: string}
        description: {type: string}
        price: {type: integer}
        exactPrice: {type: string}
        currency: {type: string}
        vat: {type: integer}
        purchaseValidityPeriod: {type: integer}
        period: {$ref: '#/components/schemas/Period'}
        uses: {type: integer}
        coins: {type: object, additionalProperties: {type: integer}}
        includes: {type: array, items: {type: string}, description: "The titles of a bundle's first 20 items."}
        offSale: {type: string}
        availableFrom: {type: string, format: date-time, description: "Given when offSale is not-yet."}
        promotion: {$ref: '#/components/schemas/Promotion'}
        offers: {type: array, items: {$ref: '#/components/schemas/Offer'}}
        plans: {type: array, items: {$ref: '#/components/schemas/PublicPlan'}}
        trial: {$ref: '#/components/schemas/Period'}
        benefits: {type: array, items: {type: string}}
        signup: {type: boolean}
        payWhatYouWant: {type: boolean, description: Every price is a minimum.}
        suggested: {$ref: '#/components/schemas/Price'}
        page: {type: string, description: Where a buyer chooses the amount.}
        maxSeats: {type: integer}
        giftable: {type: boolean}
    GoodOffer:
      type: object
      description: In a list, checkout stands beside the goods instead.
      required: [id, title, price, exactPrice, currency, offers, owned]
      properties:
        id: {type: string}
        code: {type: string}
        title: {type: string}
        description: {type: string}
        price: {type: integer}
        exactPrice: {type: string}
        currency: {type: string}
        vat: {type: integer}
        purchaseValidityPeriod: {type: integer}
        period: {$ref: '#/components/schemas/Period'}
        uses: {type: integer}
        coins: {type: object, additionalProperties: {type: integer}}
        includes: {type: array, items: {type: string}, description: "The titles of a bundle's first 20 items."}
        offSale: {type: string}
        availableFrom: {type: string, format: date-time, description: "Given when offSale is not-yet."}
        promotion: {$ref: '#/components/schemas/Promotion'}
        offers: {type: array, items: {$ref: '#/components/schemas/Offer'}}
        plans: {type: array, items: {$ref: '#/components/schemas/PublicPlan'}}
        trial: {$ref: '#/components/schemas/Period'}
        benefits: {type: array, items: {type: string}}
        signup: {type: boolean}
        payWhatYouWant: {type: boolean, description: Every price is a minimum.}
        suggested: {$ref: '#/components/schemas/Price'}
        page: {type: string, description: Where a buyer chooses the amount.}
        maxSeats: {type: integer}
        giftable: {type: boolean}
        owned: {type: boolean}
        via: {$ref: '#/components/schemas/Via'}
        extends: {type: boolean}
        summary: {type: string, description: "A subscription's prices, in words."}
        checkout: {type: string}
    Period:
      type: object
      properties:
        months: {type: integer}
        millis: {type: integer}
    Promotion:
      description: "Present during a sale window. The price does not change."
      type: object
      properties:
        ends: {type: string, format: date-time}
    Offer:
      type: object
      required: [provider, price, exactPrice, currency]
      properties:
        provider: {type: string}
        price: {type: integer}
        exactPrice: {type: string}
        currency: {type: string}
        renewal: {$ref: '#/components/schemas/Renewal'}
        trial: {$ref: '#/components/schemas/Period'}
        addsTax: {type: boolean}
        direct: {type: boolean}
        discount: {$ref: '#/components/schemas/Discount'}
    Renewal:
      type: object
      required: [price, exactPrice, currency, period, optional]
      properties:
        price: {type: integer}
        exactPrice: {type: string}
        currency: {type: string}
        period: {$ref: '#/components/schemas/Period'}
        optional: {type: boolean, description: "It renews only if the checkout sends renew."}
        minimumTerm: {$ref: '#/components/schemas/Period'}
        ends: {type: string, format: date-time, description: "No period begins after this."}
    Price:
      type: object
      required: [price, exactPrice, currency]
      properties:
        price: {type: integer}
        exactPrice: {type: string}
        currency: {type: string}
    Sum:
      type: object
      required: [amount, exactAmount, currency]
      properties:
        amount: {type: integer}
        exactAmount: {type: string}
        currency: {type: string}
    Gift:
      type: object
      required: [left, renews]
      properties:
        url: {type: string}
        expires: {type: string, format: date-time}
        left: {type: integer, description: "The links that the caller may still make this month."}
        renews: {type: string, format: date-time, description: "When that count starts again."}
    TestMessage:
      type: object
      required: [link, code]
      properties:
        link: {type: string}
        code: {type: string}
    SignedIn:
      type: object
      required: [token, returnTo]
      properties:
        login:
          description: >-
            With `identity`, whether the caller's login was linked to the address. taken means that the address
            belongs to another login. not_asker means that the link was opened under a different login from the one
            that asked for it; use the code instead.
          type: string
          enum: [linked, taken, not_asker]
        token: {type: string}
        returnTo: {type: string}
    OwnAccount:
      type: object
      required: [id, created, purchases, balances, subscriptions, payments, tokens]
      properties:
        id: {type: string}
        email: {type: string}
        externalId: {type: string}
        created: {type: string, format: date-time}
        purchases: {type: array, items: {$ref: '#/components/schemas/Purchase'}}
        balances: {type: object, additionalProperties: {type: integer}}
        subscriptions: {type: array, items: {$ref: '#/components/schemas/OwnSubscription'}}
        payments: {type: array, items: {$ref: '#/components/schemas/OwnPayment'}}
        tokens: {type: array, items: {$ref: '#/components/schemas/OwnToken'}}
    AccountExport:
      type: object
      required: [id, created, purchases, balances, subscriptions, payments, tokens, exported, grants, orders, coinEntries]
      properties:
        id: {type: string}
        email: {type: string}
        externalId: {type: string}
        created: {type: string, format: date-time}
        purchases: {type: array, items: {$ref: '#/components/schemas/Purchase'}}
        balances: {type: object, additionalProperties: {type: integer}}
        subscriptions: {type: array, items: {$ref: '#/components/schemas/OwnSubscription'}}
        payments: {type: array, items: {$ref: '#/components/schemas/OwnPayment'}}
        tokens: {type: array, items: {$ref: '#/components/schemas/OwnToken'}}
        otherEmails: {type: array, items: {type: string}}
        sellerNote: {type: string}
        exported: {type: string, format: date-time}
        grants: {type: array, items: {$ref: '#/components/schemas/OwnGrant'}}
        orders: {type: array, items: {$ref: '#/components/schemas/OwnOrder'}}
        coinEntries: {type: array, items: {$ref: '#/components/schemas/OwnCoinEntry'}}
    Purchase:
      type: object
      required: [good, title]
      properties:
        good: {type: string}
        title: {type: string}
        path: {type: string}
        bundle: {type: string}
        expires: {type: string, format: date-time}
        usesLeft: {type: integer}
        secret: {type: string}
    OwnSubscription:
      type: object
      required: [id, good, title, state, active, started, canCancel, canResume, hasPortal]
      properties:
        id: {type: string}
        good: {type: string}
        title: {type: string}
        state: {type: string, enum: [renewing, overdue, cancelled, prepaid, waiting, ended]}
        active: {type: boolean, description: "It gives access now."}
        started: {type: string, format: date-time}
        paidThrough: {type: string, format: date-time}
        accessUntil: {type: string, format: date-time}
        unpaid: {type: string, enum: [processing, invoiced, paused, waived, suspended]}
        renewal: {$ref: '#/components/schemas/Price'}
        renewsAt: {type: string, format: date-time}
        cancelPending: {type: boolean}
        lockedUntil: {type: string, format: date-time}
        surveyUrl: {type: string, description: "The seller's survey, once it is cancelled."}
        canCancel: {type: boolean}
        canResume: {type: boolean}
        hasPortal: {type: boolean}
    OwnPayment:
      type: object
      required: [id, provider, amount, exactAmount, currency, created]
      properties:
        id: {type: string}
        good: {type: string}
        title: {type: string}
        provider: {type: string}
        test: {type: boolean}
        amount: {type: integer}
        exactAmount: {type: string}
        currency: {type: string}
        tax: {$ref: '#/components/schemas/Sum'}
        refunded: {$ref: '#/components/schemas/Sum'}
        dispute: {type: string, enum: [open, won, lost]}
        email: {type: string}
        created: {type: string, format: date-time}
    OwnToken:
      type: object
      required: [id, scope, created]
      properties:
        id: {type: string}
        scope: {type: string, enum: [account, content]}
        label: {type: string}
        current: {type: boolean}
        created: {type: string, format: date-time}
    OwnGrant:
      type: object
      required: [id, good, status, created]
      properties:
        id: {type: string}
        good: {type: string}
        status: {type: string, enum: [active, waiting, expired, spent, reversed, revoked, test]}
        created: {type: string, format: date-time}
        expires: {type: string, format: date-time}
        uses: {type: integer}
        used: {type: integer}
    OwnOrder:
      type: object
      required: [id, good, title, provider, status, price, exactPrice, currency, returnTo, created]
      properties:
        id: {type: string}
        good: {type: string}
        title: {type: string}
        provider: {type: string}
        status: {type: string, enum: [open, pending, scheduled, paid, failed, expired]}
        price: {type: integer}
        exactPrice: {type: string}
        currency: {type: string}
        returnTo: {type: string}
        created: {type: string, format: date-time}
    OwnCoinEntry:
      type: object
      required: [id, coins, created]
      properties:
        id: {type: string}
        coins: {type: object, additionalProperties: {type: integer}}
        payment: {type: string}
        reason: {type: string}
        created: {type: string, format: date-time}
