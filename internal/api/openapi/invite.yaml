paths:
  /_paywall/redeem:
    get:
      operationId: readGiftByKey
      summary: Read the gift subscription that a link is for. It redeems nothing.
      tags: [Reader]
      security: [{}, {buyerToken: []}]
      parameters:
        - {name: key, in: query, required: true, schema: {type: string}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/GiftByKey'}}}
        default: {$ref: '#/components/responses/Problem'}
    post:
      operationId: redeemGift
      summary: Redeem a gift subscription. Where the shop sends mail, the caller must have signed in.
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
          content: {application/json: {schema: {$ref: '#/components/schemas/GiftByKey'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/gifts/{payment}:
    parameters:
      - {name: payment, in: path, required: true, schema: {type: string}}
    get:
      operationId: readOwnGift
      summary: Read a gift subscription that the caller paid for, with its link.
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/OwnGift'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/join:
    get:
      operationId: readSeatByKey
      summary: Read the seat that a group's link offers. It takes none.
      tags: [Reader]
      security: [{}, {buyerToken: []}]
      parameters:
        - {name: key, in: query, required: true, schema: {type: string}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/OwnSeat'}}}
        default: {$ref: '#/components/responses/Problem'}
    post:
      operationId: joinGroup
      summary: Take a seat. The caller must have an address or a login.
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
          content: {application/json: {schema: {$ref: '#/components/schemas/OwnSeat'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/seats/{group}/leave:
    parameters:
      - {name: group, in: path, required: true, schema: {type: string}}
    post:
      operationId: leaveGroup
      summary: Give up a seat.
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '204':
          description: Done.
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/groups/{group}:
    parameters:
      - {name: group, in: path, required: true, schema: {type: string}}
    get:
      operationId: readOwnGroup
      summary: Read a group that the caller pays for, with its link.
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/OwnGroup'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/groups/{group}/members:
    parameters:
      - {name: group, in: path, required: true, schema: {type: string}}
    post:
      operationId: inviteToOwnGroup
      summary: Give each address a seat, and mail it. If one is refused, none is added.
      tags: [Reader]
      security: [{buyerToken: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [emails]
              properties:
                emails:
                  description: Addresses, or text that has them between commas or on lines. "Name <address>" is read too.
                  oneOf: [{type: array, items: {type: string}}, {type: string}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/OwnGroup'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/groups/{group}/members/{member}/remove:
    parameters:
      - {name: group, in: path, required: true, schema: {type: string}}
      - {name: member, in: path, required: true, schema: {type: string}}
    post:
      operationId: removeFromOwnGroup
      summary: Free a member's seat. The link changes too.
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/OwnGroup'}}}
        default: {$ref: '#/components/responses/Problem'}
  /_paywall/account/groups/{group}/link:
    parameters:
      - {name: group, in: path, required: true, schema: {type: string}}
    post:
      operationId: resetOwnGroupLink
      summary: Replace the link to join.
      tags: [Reader]
      security: [{buyerToken: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/OwnGroup'}}}
        default: {$ref: '#/components/responses/Problem'}
components:
  schemas:
    OwnAccount:
      properties:
        gifts: {type: array, items: {$ref: '#/components/schemas/OwnGift'}}
        groups: {type: array, items: {$ref: '#/components/schemas/OwnGroup'}}
        seats: {type: array, items: {$ref: '#/components/schemas/OwnSeat'}}
    AccountExport:
      properties:
        gifts: {type: array, items: {$ref: '#/components/schemas/OwnGift'}}
        groups: {type: array, items: {$ref: '#/components/schemas/OwnGroup'}}
        seats: {type: array, items: {$ref: '#/components/schemas/OwnSeat'}}
    GiftByKey:
      type: object
      required: [good, title, period, state, yours]
      properties:
        good: {type: string}
        title: {type: string}
        period: {$ref: '#/components/schemas/Period'}
        from: {type: string}
        message: {type: string}
        state: {type: string, enum: [ready, redeemed, refunded]}
        yours: {type: boolean, description: The caller redeemed it. Only then are the fields below given.}
        starts: {type: string, format: date-time}
        ends: {type: string, format: date-time}
        renewsAt: {type: string, format: date-time, description: When the subscription that it extends is next charged.}
        renewal: {$ref: '#/components/schemas/Price'}
        token: {type: string, description: Only for a caller who had no account.}
    OwnGift:
      type: object
      required: [payment, good, title, period, state, paid]
      properties:
        payment: {type: string}
        good: {type: string}
        title: {type: string}
        period: {$ref: '#/components/schemas/Period'}
        from: {type: string}
        message: {type: string}
        state:
          description: >-
            With ready, the giver passes the link on. With scheduled, it is still to be mailed. With mailed or
            bounced, the mail server accepted or refused it.
          type: string
          enum: [ready, scheduled, mailed, bounced, redeemed, refunded]
        to: {type: string}
        sendAt: {type: string, format: date-time}
        sent: {type: string, format: date-time}
        paid: {type: string, format: date-time}
        redeemed: {type: string, format: date-time}
        url: {type: string, description: "The link, while it can be redeemed. The account's list leaves it out."}
    OwnGroup:
      type: object
      required: [id, good, title, seats, used, members]
      properties:
        id: {type: string}
        good: {type: string}
        title: {type: string}
        seats: {type: integer, description: "With the buyer's own. It is 0 while no seats are paid for."}
        used: {type: integer}
        url: {type: string, description: "The link to join, while seats are paid for. The account's list leaves it out."}
        members:
          type: array
          items:
            type: object
            required: [id, name, joined, seated]
            properties:
              id: {type: string}
              name: {type: string, description: The address or login that they joined with.}
              joined: {type: string, format: date-time}
              seated: {type: boolean, description: False for a member beyond the seats that are paid for.}
    OwnSeat:
      type: object
      required: [group, good, title, state]
      properties:
        group: {type: string}
        good: {type: string}
        title: {type: string}
        buyer: {type: string, description: Their address or login.}
        state: {type: string, enum: [offered, active, unpaid]}
