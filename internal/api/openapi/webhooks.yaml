webhooks:
  payment:
    post:
      operationId: receivePaymentEvent
      summary: A payment is new or has changed.
      tags: [Webhooks]
      parameters:
        - {name: webhook-id, in: header, required: true, schema: {type: string}}
        - {name: webhook-timestamp, in: header, required: true, schema: {type: string}}
        - {name: webhook-signature, in: header, required: true, schema: {type: string}}
      requestBody:
        content: {application/json: {schema: {$ref: '#/components/schemas/PaymentEvent'}}}
      responses:
        '2XX': {description: Accepted. Anything else is tried again.}
  grant:
    post:
      operationId: receiveGrantEvent
      summary: A grant is new or has changed.
      tags: [Webhooks]
      parameters:
        - {name: webhook-id, in: header, required: true, schema: {type: string}}
        - {name: webhook-timestamp, in: header, required: true, schema: {type: string}}
        - {name: webhook-signature, in: header, required: true, schema: {type: string}}
      requestBody:
        content: {application/json: {schema: {$ref: '#/components/schemas/GrantEvent'}}}
      responses:
        '2XX': {description: Accepted. Anything else is tried again.}
  subscription:
    post:
      operationId: receiveSubscriptionEvent
      summary: A subscription is new or has changed.
      tags: [Webhooks]
      parameters:
        - {name: webhook-id, in: header, required: true, schema: {type: string}}
        - {name: webhook-timestamp, in: header, required: true, schema: {type: string}}
        - {name: webhook-signature, in: header, required: true, schema: {type: string}}
      requestBody:
        content: {application/json: {schema: {$ref: '#/components/schemas/SubscriptionEvent'}}}
      responses:
        '2XX': {description: Accepted. Anything else is tried again.}
  seat:
    post:
      operationId: receiveSeatEvent
      summary: A seat in a group is taken or freed.
      tags: [Webhooks]
      parameters:
        - {name: webhook-id, in: header, required: true, schema: {type: string}}
        - {name: webhook-timestamp, in: header, required: true, schema: {type: string}}
        - {name: webhook-signature, in: header, required: true, schema: {type: string}}
      requestBody:
        content: {application/json: {schema: {$ref: '#/components/schemas/SeatEvent'}}}
      responses:
        '2XX': {description: Accepted. Anything else is tried again.}
components:
  schemas:
    PaymentEvent:
      type: object
      required: [id, type, timestamp, shop, data]
      properties:
        id: {type: string}
        type: {type: string, enum: [payment.settled, payment.reversed, payment.restored]}
        timestamp: {type: string, format: date-time}
        shop: {type: string}
        data: {$ref: '#/components/schemas/PaymentEventData'}
    GrantEvent:
      type: object
      required: [id, type, timestamp, shop, data]
      properties:
        id: {type: string}
        type: {type: string, enum: [grant.created, grant.updated, grant.ended]}
        timestamp: {type: string, format: date-time}
        shop: {type: string}
        data: {$ref: '#/components/schemas/GrantEventData'}
    SubscriptionEvent:
      type: object
      required: [id, type, timestamp, shop, data]
      properties:
        id: {type: string}
        type: {type: string, enum: [subscription.created, subscription.updated]}
        timestamp: {type: string, format: date-time}
        shop: {type: string}
        data: {$ref: '#/components/schemas/SubscriptionEventData'}
    SeatEvent:
      type: object
      required: [id, type, timestamp, shop, data]
      properties:
        id: {type: string}
        type: {type: string, enum: [seat.taken, seat.freed]}
        timestamp: {type: string, format: date-time}
        shop: {type: string}
        data: {$ref: '#/components/schemas/SeatEventData'}
    PaymentEventData:
      type: object
      required: [id, provider, environment, created, amount, exactAmount, currency, tax, refunded, exactRefunded, endsAccess]
      properties:
        id: {type: string}
        provider: {type: string}
        environment: {type: string}
        account: {type: string}
        good: {type: string}
        subscription: {type: string}
        created: {type: string, format: date-time}
        amount: {type: integer}
        exactAmount: {type: string}
        currency: {type: string}
        tax: {type: integer}
        problem:
          description: "As in the admin API. With unknown-outcome the money may never have come, so do not book it."
          type: string
        coupon: {type: string}
        discount: {type: integer, description: "What the coupon took off."}
        seats: {type: integer}
        gift: {type: boolean}
        refunded: {type: integer, description: "The total so far."}
        exactRefunded: {type: string}
        dispute: {type: string, enum: [open, won, lost]}
        endsAccess: {type: boolean}
    GrantEventData:
      type: object
      required: [id, account, good, environment, created, reversed, revoked]
      properties:
        id: {type: string}
        account: {type: string}
        claimant: {type: string}
        good: {type: string}
        environment: {type: string}
        payment: {type: string}
        subscription: {type: string}
        created: {type: string, format: date-time}
        starts: {type: string, format: date-time}
        expires: {type: string, format: date-time}
        uses: {type: integer}
        gift: {type: string, description: "The giver's payment, if it is a redeemed gift."}
        seats: {type: integer}
        group: {type: string}
        reversed: {type: boolean}
        revoked: {type: boolean}
    SubscriptionEventData:
      type: object
      required: [id, account, good, environment, started, renews, overdue, ended]
      properties:
        id: {type: string}
        account: {type: string}
        claimant: {type: string}
        good: {type: string}
        provider: {type: string}
        environment: {type: string}
        started: {type: string, format: date-time}
        paidThrough: {type: string, format: date-time}
        accessUntil: {type: string, format: date-time, description: "paidThrough plus any grace."}
        renews: {type: boolean}
        overdue: {type: boolean}
        plan: {type: string}
        seats: {type: integer}
        coupon: {type: string, description: "The coupon that lowers its next period."}
        trialEnds: {type: string, format: date-time}
        ended: {type: boolean}
    SeatEventData:
      description: The account shares those of the buyer's grants that name the group.
      type: object
      required: [group, account, buyer]
      properties:
        group: {type: string}
        account: {type: string}
        buyer: {type: string}
