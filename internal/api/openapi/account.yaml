paths:
  /_paywall/account/subscriptions/{id}/keep:
    parameters:
      - {name: id, in: path, required: true, schema: {type: string}}
    post:
      operationId: keepPlan
      summary: Call off a switch that is scheduled or unpaid.
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/OwnSubscription'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/subscriptions/{id}/stay:
    parameters:
      - {name: id, in: path, required: true, schema: {type: string}}
    post:
      operationId: acceptRetentionOffer
      summary: Resume a cancelled subscription with the discount in its retentionOffer. With no such offer, 409.
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/OwnSubscription'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/name:
    post:
      operationId: setOwnName
      summary: Set the name that mail greets the member by. An empty one removes it.
      description: "An anonymous buyer gets 409."
      tags: [Reader]
      security: [{buyerToken: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [name]
              properties:
                name: {type: string}
      responses:
        '204':
          description: Done.
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/email:
    post:
      operationId: startEmailChange
      summary: Send a link and a code to a new address.
      tags: [Reader]
      security: [{buyerToken: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [email]
              properties:
                email: {type: string}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {type: object, required: [id], properties: {id: {type: string}}}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/email/code:
    post:
      operationId: changeEmailByCode
      summary: Change the address, with the code that was sent to the new one.
      description: >-
        A wrong code gets 400, another account's 403, and a used or expired one 404. If the two addresses belong to
        different logins, the answer is 409.
      tags: [Reader]
      security: [{buyerToken: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [id, code]
              properties:
                id: {type: string}
                code: {type: string}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {type: object, required: [email], properties: {email: {type: string}}}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/email/link:
    post:
      operationId: changeEmailByLink
      summary: Change the address, with the key of the link that was sent to the new one.
      tags: [Reader]
      security: [{buyerToken: []}]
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
          content: {application/json: {schema: {type: object, required: [email], properties: {email: {type: string}}}}}
        default: {$ref: '#/components/responses/Problem'}
components:
  schemas:
    OwnAccount:
      properties:
        name: {type: string}
    AccountExport:
      properties:
        name: {type: string}
        language: {type: string}
    Purchase:
      properties:
        free: {type: boolean, description: It is a free tier.}
        via: {$ref: '#/components/schemas/Via'}
    OwnPayment:
      properties:
        coupon: {type: string}
        "off": {$ref: '#/components/schemas/Sum'}
        gift: {type: boolean, description: It paid for someone else.}
        problem: {type: string, description: "Why it gave nothing, such as coupon-spent."}
    OwnSubscription:
      properties:
        plan: {type: string}
        trialEnds: {type: string, format: date-time, description: "Given while the trial runs."}
        next:
          description: The plan that begins with the next renewal.
          type: object
          required: [good, title, plan, price, exactPrice, currency]
          properties:
            good: {type: string}
            title: {type: string}
            plan: {type: string}
            price: {type: integer}
            exactPrice: {type: string}
            currency: {type: string}
            seats: {type: integer}
        unpaidSwitchUrl: {type: string}
        replaced: {type: boolean}
        duplicate: {type: boolean}
        canSwitch: {type: boolean}
        canKeepPlan: {type: boolean}
        seats: {type: integer}
        canChangeSeats: {type: boolean}
        renewWith: {type: array, items: {type: string}, description: "Providers at which a checkout of this plan, with renew, charges first when its gift or other given time ends."}
        discount: {$ref: '#/components/schemas/Discount'}
        giftedThrough: {type: string, format: date-time, description: "When the time that was given to it ends."}
        retentionOffer:
          description: The discount that a member who has cancelled can have by staying. The price is of each period with it.
          type: object
          required: [coupon, periods, price, exactPrice, currency, fullPrice]
          properties:
            coupon: {type: string}
            percentOff: {type: number}
            amountOff: {$ref: '#/components/schemas/Price'}
            periods: {$ref: '#/components/schemas/CouponPeriods'}
            price: {type: integer}
            exactPrice: {type: string}
            currency: {type: string}
            fullPrice: {$ref: '#/components/schemas/Price'}
