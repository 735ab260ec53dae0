paths:
  /v1/accounts:
    get:
      operationId: listAccounts
      summary: List accounts.
      tags: [Ledger]
      security: [{apiKey: []}]
      parameters:
        - {name: limit, in: query, schema: {type: integer}}
        - {name: after, in: query, schema: {type: string}}
        - {name: email, in: query, schema: {type: string}}
        - {name: externalId, in: query, schema: {type: string}}
        - {name: state, in: query, schema: {$ref: '#/components/schemas/MemberState'}}
        - {name: q, in: query, description: "Any part of a name, an address or an external id; or a whole id or payment reference.", schema: {type: string}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {type: array, items: {$ref: '#/components/schemas/Account'}}}}
        default: {$ref: '#/components/responses/Problem'}
    post:
      operationId: ensureAccount
      summary: Find or create an account.
      description: "With neither field, it always creates one."
      tags: [Ledger]
      security: [{apiKey: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                email: {type: string}
                externalId: {type: string}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Account'}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/accounts/{account}:
    parameters:
      - {name: account, in: path, required: true, schema: {type: string}}
    get:
      operationId: readAccount
      summary: Read an account.
      tags: [Ledger]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Account'}}}
        default: {$ref: '#/components/responses/Problem'}
    patch:
      operationId: editAccount
      summary: "Change an account's name, note or address."
      description: "A field that is left out stays as it is, and null removes a name or a note."
      tags: [Ledger]
      security: [{apiKey: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                name: {type: [string, 'null']}
                note: {type: [string, 'null']}
                email: {type: string, description: "One that another account has is refused with 409."}
                signOut: {type: boolean, description: "End all of the account's tokens."}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Account'}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/export/accounts:
    get:
      operationId: exportAccounts
      summary: "Export the list of members as CSV, with a row for each account."
      tags: [Import and export]
      security: [{apiKey: []}]
      parameters:
        - {name: state, in: query, schema: {$ref: '#/components/schemas/MemberState'}}
        - {name: q, in: query, description: "Any part of a name, an address or an external id; or a whole id or payment reference.", schema: {type: string}}
      responses:
        '200':
          description: Done.
          content: {text/csv: {schema: {type: string}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/accounts/{account}/tokens:
    parameters:
      - {name: account, in: path, required: true, schema: {type: string}}
    post:
      operationId: issueToken
      summary: "Issue a token, which is shown once."
      tags: [Ledger]
      security: [{apiKey: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                scope: {type: string, enum: [account, content]}
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [id, token, scope]
                properties:
                  id: {type: string}
                  token: {type: string}
                  scope: {type: string, enum: [account, content]}
        default: {$ref: '#/components/responses/Problem'}
  /v1/accounts/{account}/tokens/{token}:
    parameters:
      - {name: account, in: path, required: true, schema: {type: string}}
      - {name: token, in: path, required: true, schema: {type: string}}
    delete:
      operationId: revokeToken
      summary: "Revoke a token, by its id."
      tags: [Ledger]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
        default: {$ref: '#/components/responses/Problem'}
  /v1/accounts/{account}/grants:
    parameters:
      - {name: account, in: path, required: true, schema: {type: string}}
    post:
      operationId: giveGood
      summary: Give a good.
      tags: [Ledger]
      security: [{apiKey: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [good]
              properties:
                good: {type: string}
                expires: {type: string, description: "A time, a date or never. By default the good's own terms."}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Grant'}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/accounts/{account}/grants/{grant}:
    parameters:
      - {name: account, in: path, required: true, schema: {type: string}}
      - {name: grant, in: path, required: true, schema: {type: string}}
    delete:
      operationId: revokeGrant
      summary: Revoke a grant.
      tags: [Ledger]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
        default: {$ref: '#/components/responses/Problem'}
  /v1/accounts/{account}/coins:
    parameters:
      - {name: account, in: path, required: true, schema: {type: string}}
    get:
      operationId: listCoinEntries
      summary: "List changes to coins, oldest first."
      description: "Entries of test money that no longer counts are listed, but are not in the balance."
      tags: [Ledger]
      security: [{apiKey: []}]
      parameters:
        - {name: limit, in: query, schema: {type: integer}}
        - {name: after, in: query, schema: {type: string}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {type: array, items: {$ref: '#/components/schemas/CoinEntry'}}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/accounts/{account}/coins/credit:
    parameters:
      - {name: account, in: path, required: true, schema: {type: string}}
    post:
      operationId: creditCoins
      summary: Add coins.
      description: >-
        A repeat with the same idempotencyKey changes nothing, and another change under that key gets 409. Keys are
        kept for each account, apart from those that its app uses.
      tags: [Ledger]
      security: [{apiKey: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [coin, amount, reason]
              properties:
                coin: {type: string}
                amount: {type: integer}
                reason: {type: string}
                idempotencyKey: {type: string}
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [balances]
                properties:
                  balances: {type: object, additionalProperties: {type: integer}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/accounts/{account}/coins/debit:
    parameters:
      - {name: account, in: path, required: true, schema: {type: string}}
    post:
      operationId: debitCoins
      summary: Take coins.
      description: "A debit beyond the balance gets 402. The idempotencyKey works as for a credit."
      tags: [Ledger]
      security: [{apiKey: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [coin, amount, reason]
              properties:
                coin: {type: string}
                amount: {type: integer}
                reason: {type: string}
                idempotencyKey: {type: string}
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [balances]
                properties:
                  balances: {type: object, additionalProperties: {type: integer}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/accounts/{account}/links:
    parameters:
      - {name: account, in: path, required: true, schema: {type: string}}
    post:
      operationId: signLink
      summary: Sign a link to one address for an owner.
      description: "The answer is 409 if the account does not own the good."
      tags: [Ledger]
      security: [{apiKey: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [good]
              properties:
                good: {type: string}
                path: {type: string}
                expires: {type: string}
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [url, expires]
                properties:
                  url: {type: string}
                  expires: {type: string, format: date-time}
        default: {$ref: '#/components/responses/Problem'}
  /v1/payments:
    get:
      operationId: listPayments
      summary: "List payments, oldest first."
      tags: [Ledger]
      security: [{apiKey: []}]
      parameters:
        - {name: limit, in: query, schema: {type: integer}}
        - {name: after, in: query, schema: {type: string}}
        - {name: account, in: query, schema: {type: string}}
        - {name: flagged, in: query, schema: {type: boolean}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {type: array, items: {$ref: '#/components/schemas/Payment'}}}}
        default: {$ref: '#/components/responses/Problem'}
    post:
      operationId: recordPayment
      summary: "Record a payment taken elsewhere, once for each reference."
      description: >-
        A repeat with other contents or another date gets 409. A date in the future or before 1990 gets 400. Past
        payments join the member's prepaid subscription even across a gap, so a member who left and came back counts
        as one subscriber. An old payment lengthens a running subscription only if its period reaches into it. Where a
        plan's first period has its own length, only a payment of exactly the first price gives that length.
      tags: [Ledger]
      security: [{apiKey: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [reference, account, good, currency]
              properties:
                reference: {type: string}
                account: {type: string}
                good: {type: string}
                amount: {type: integer}
                exactAmount: {type: string}
                currency: {type: string}
                plan: {type: string, description: "One of a subscription's plans, such as year. By default the first."}
                seats: {type: integer, description: "Pays for a group of that many, the account included."}
                date: {type: string, description: "When it was paid, if earlier: RFC 3339, or a date, meaning 00:00 UTC. It counts from then, and no receipt is mailed."}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Payment'}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/payments/{payment}:
    parameters:
      - {name: payment, in: path, required: true, schema: {type: string}}
    get:
      operationId: readPayment
      summary: Read a payment.
      tags: [Ledger]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Payment'}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/payments/{payment}/deliver:
    parameters:
      - {name: payment, in: path, required: true, schema: {type: string}}
    post:
      operationId: deliverPayment
      summary: Deliver a payment that has given nothing. The account and the good default to its own.
      description: "The answer is 409 if the payment has given something else, or has been taken back."
      tags: [Ledger]
      security: [{apiKey: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                account: {type: string}
                good: {type: string}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Payment'}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/payments/{payment}/dismiss:
    parameters:
      - {name: payment, in: path, required: true, schema: {type: string}}
    post:
      operationId: dismissPayment
      summary: Take the flag off a payment.
      tags: [Ledger]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Payment'}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/audit:
    get:
      operationId: listAuditRecords
      summary: "List audit records, newest first."
      description: >-
        A record is stored in the same transaction as its change. Signing a link leaves one too, and so does asking a
        provider for a refund or a change of renewal. A batch leaves one, and work that takes several transactions
        leaves one for each.
      tags: [Ledger]
      security: [{apiKey: []}]
      parameters:
        - {name: limit, in: query, schema: {type: integer}}
        - {name: after, in: query, schema: {type: string}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {type: array, items: {$ref: '#/components/schemas/AuditRecord'}}}}
        default: {$ref: '#/components/responses/Problem'}
components:
  schemas:
    Account:
      type: object
      required: [id, created, grants, subscriptions, balances]
      properties:
        id: {type: string}
        email: {type: string}
        name: {type: string}
        note: {type: string}
        state: {$ref: '#/components/schemas/MemberState'}
        externalId: {type: string}
        created: {type: string, format: date-time}
        grants: {type: array, items: {$ref: '#/components/schemas/Grant'}}
        subscriptions: {type: array, items: {$ref: '#/components/schemas/Subscription'}}
        balances: {type: object, additionalProperties: {type: integer}}
    MemberState: {type: string, enum: [paying, trial, overdue, cancelling, free, given]}
    Grant:
      type: object
      required: [id, good, status, environment, created]
      properties:
        id: {type: string}
        good: {type: string}
        status: {type: string, enum: [active, waiting, expired, spent, reversed, revoked, test]}
        environment: {type: string}
        payment: {type: string}
        subscription: {type: string}
        created: {type: string, format: date-time}
        starts: {type: string, format: date-time}
        expires: {type: string, format: date-time}
        uses: {type: integer}
        used: {type: integer}
        gift: {type: string, description: "The giver's payment, if it is a redeemed gift."}
        seats: {type: integer}
        group: {type: string}
    Subscription:
      type: object
      required: [id, number, good, environment, started, active, renews, overdue]
      properties:
        id: {type: string}
        number: {type: integer, description: "Its id in the product API."}
        good: {type: string}
        provider: {type: string, description: "Left out for a gift."}
        environment: {type: string}
        reference: {type: string, description: "Only where the provider charges by itself."}
        started: {type: string, format: date-time}
        paidThrough: {type: string, format: date-time}
        active: {type: boolean}
        renews: {type: boolean}
        overdue: {type: boolean}
        plan: {type: string}
        trialEnds: {type: string, format: date-time}
        seats: {type: integer}
        coupon: {type: string, description: "The coupon that lowers its next period."}
        couponPeriodsLeft: {type: integer, description: "Left out if the coupon lasts for all periods."}
        giftedThrough: {type: string, format: date-time}
        next:
          description: A switch that begins when the paid period ends.
          type: object
          required: [good, plan]
          properties:
            good: {type: string}
            plan: {type: string}
    Payment:
      type: object
      required: [id, provider, environment, reference, created, amount, exactAmount, currency, tax, status, refunded, reversals, flagged]
      properties:
        id: {type: string}
        provider: {type: string}
        environment: {type: string}
        reference: {type: string, description: "Unique together with provider and environment."}
        charge: {type: string}
        account: {type: string}
        good: {type: string}
        order: {type: string}
        subscription: {type: string}
        created: {type: string, format: date-time}
        amount: {type: integer}
        exactAmount: {type: string}
        currency: {type: string}
        tax: {type: integer}
        vat: {type: integer, description: "The good's rate, if tax was worked out from it. 2500 is 25%."}
        coupon: {type: string}
        discount: {type: integer, description: "What the coupon took off."}
        seats: {type: integer}
        gift: {$ref: '#/components/schemas/SellersGift'}
        status:
          description: "It is disputed while a dispute is open or lost, and unknown if the money may never have come."
          type: string
          enum: [paid, partly-refunded, refunded, disputed, unknown]
        refunded: {type: integer, description: "The total so far, in minor units."}
        dispute: {type: string, enum: [open, won, lost]}
        reversals: {type: array, items: {$ref: '#/components/schemas/Reversal'}}
        problem: {type: string}
        flagged: {type: boolean}
    Reversal:
      type: object
      required: [refunded, at]
      properties:
        refunded: {type: integer, description: "The total after this change."}
        dispute: {type: string, enum: [open, won, lost]}
        at: {type: string, format: date-time}
    CoinEntry:
      type: object
      required: [id, coins, environment, created]
      properties:
        id: {type: string}
        coins: {type: object, additionalProperties: {type: integer}}
        environment: {type: string}
        payment: {type: string}
        reason: {type: string}
        created: {type: string, format: date-time}
    AuditRecord:
      type: object
      required: [id, at, key, action, subjects, moreSubjects]
      properties:
        id: {type: string}
        at: {type: string, format: date-time}
        key: {type: string}
        action: {type: string, description: "The route, such as DELETE /v1/goods/{id}."}
        subjects:
          description: "The first 100 things that were changed."
          type: array
          items: {$ref: '#/components/schemas/AuditSubject'}
        moreSubjects: {type: integer, description: "How many more were changed."}
    AuditSubject:
      type: object
      required: [kind, id]
      properties:
        kind: {type: string, enum: [good, account, grant, payment, subscription, coupon, group]}
        id: {type: string}
