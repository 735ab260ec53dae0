paths:
  /_paywall/plans:
    get:
      operationId: listPlans
      summary: List the subscriptions and free tiers that are on sale.
      tags: [Reader]
      security: [{}, {buyerToken: []}]
      parameters:
        - {name: coupon, in: query, schema: {type: string}, description: "Takes this coupon off the offers. One that lowers none of them is refused."}
        - {name: good, in: query, schema: {type: array, items: {type: string}}, description: "Lists these goods instead, and the bundles that hold them."}
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [goods, checkout]
                properties:
                  goods: {type: array, items: {$ref: '#/components/schemas/GoodOffer'}}
                  checkout: {type: string}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/session:
    get:
      operationId: readSession
      summary: Say whether the caller is signed in.
      tags: [Reader]
      security: [{}, {buyerToken: []}]
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [signedIn, canSignIn]
                properties:
                  signedIn: {type: boolean}
                  canSignIn: {type: boolean}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/switch/{order}:
    parameters:
      - {name: order, in: path, required: true, schema: {type: string}}
    get:
      operationId: readSwitch
      summary: Read what a switch of plan would charge, and when.
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/StartedOrder'}}}
        default: {$ref: '#/components/responses/Problem'}
    post:
      operationId: confirmSwitch
      summary: Confirm a switch. A repeat charges nothing more, and a stale price gives 409.
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/StartedOrder'}}}
        default: {$ref: '#/components/responses/Problem'}
components:
  schemas:
    PublicPlan:
      type: object
      required: [id, price, exactPrice, currency, period, offers]
      properties:
        id: {type: string}
        price: {type: integer}
        exactPrice: {type: string}
        currency: {type: string}
        period: {$ref: '#/components/schemas/Period'}
        offers: {type: array, items: {$ref: '#/components/schemas/Offer'}}
        suggested: {$ref: '#/components/schemas/Price'}
        seats: {type: integer, description: "The prices are for the caller's whole group, of this many."}
        current: {type: boolean}
        next: {type: boolean}
        switch: {type: boolean}
    StartedOrder:
      type: object
      required: [order, url]
      properties:
        order: {type: string}
        status: {type: string, enum: [open, pending, scheduled, paid, failed, expired]}
        url: {type: string}
        token: {type: string}
        switch: {$ref: '#/components/schemas/Switch'}
        price: {type: integer, description: "What the order charges now, in minor units."}
        exactPrice: {type: string}
        currency: {type: string}
        discount: {$ref: '#/components/schemas/Discount'}
    Discount:
      type: object
      description: What a coupon takes off, and for how many more paid periods.
      required: [coupon, periods]
      properties:
        coupon: {type: string}
        percentOff: {type: number}
        amountOff: {$ref: '#/components/schemas/Price'}
        periods: {$ref: '#/components/schemas/CouponPeriods'}
    Via:
      type: string
      description: "The caller has it through a seat in someone's group, or through the domain of their address."
      enum: [seat, domain]
    Switch:
      type: object
      required: [subscription, good, plan, immediate, begins, charge]
      properties:
        subscription: {type: string}
        good: {type: string}
        plan: {type: string}
        seats: {type: integer}
        seatsBefore: {type: integer}
        losingSeats: {type: array, items: {type: string}, description: The members who would lose their seat.}
        endsCoupon: {type: string, description: The coupon whose discount would end.}
        immediate: {type: boolean, description: "It begins when it is confirmed."}
        begins: {type: string, format: date-time}
        charge: {$ref: '#/components/schemas/Price'}
        credit: {$ref: '#/components/schemas/Price'}
        surplus: {$ref: '#/components/schemas/Price'}
        renewal: {$ref: '#/components/schemas/Price'}
        renewsAt: {type: string, format: date-time}
        paidThrough: {type: string, format: date-time}
