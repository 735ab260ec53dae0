paths:
  /coins/forSale:
    get:
      operationId: listPacks
      summary: "List packs of coins, and the balances of the caller."
      description: >-
        A pack is under gold if it gives any gold, or else under silver, or else under other. With store, packs whose
        paymentOptions leave out that store are not listed.
      tags: [Coins]
      security: [{buyerToken: []}]
      parameters:
        - {name: store, in: query, schema: {type: string}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Packs'}}}
        default: {$ref: '#/components/responses/CoinError'}
    post:
      operationId: listPacksByPost
      summary: The same as GET.
      tags: [Coins]
      security: [{buyerToken: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              properties:
                store: {type: string}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Packs'}}}
        default: {$ref: '#/components/responses/CoinError'}
  /coins/buy:
    post:
      operationId: redeemPack
      summary: Redeem a receipt for a pack.
      description: >-
        transactionId and price are ignored: the store's record alone decides the product and the quantity.
      tags: [Coins]
      security: [{buyerToken: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              required: [coinBundle, receipt]
              properties:
                coinBundle: {type: integer}
                store: {type: string, description: Required unless the receipt is Unity's or Cordova's and names it.}
                receipt: {type: string}
                signature: {type: string}
                amazonUserId: {type: string}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Balances'}}}
        '202':
          description: The store has not finished the payment. Send it again later.
          content: {application/json: {schema: {$ref: '#/components/schemas/CoinError'}}}
        default: {$ref: '#/components/responses/CoinError'}
  /coins/spend:
    post:
      operationId: spendCoins
      summary: "Spend an amount of a coin, or buy a good."
      description: >-
        A good is bought at its first price in coins. Keys belong to the account and never expire, and a refused
        request does not use up its key.
      tags: [Coins]
      security: [{buyerToken: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              required: [idempotencyKey]
              properties:
                idempotencyKey: {type: string}
                coin: {type: string}
                amount: {type: integer}
                reason: {type: string}
                good: {type: string}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Balances'}}}
        default: {$ref: '#/components/responses/CoinError'}
  /iap/adFree:
    post:
      operationId: redeemGood
      summary: Redeem a receipt for a good.
      tags: [Coins]
      security: [{buyerToken: []}]
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              required: [productId, receipt]
              properties:
                productId: {type: string}
                store: {type: string, description: Required unless the receipt is Unity's or Cordova's and names it.}
                receipt: {type: string}
                signature: {type: string}
                amazonUserId: {type: string}
      responses:
        '200':
          description: The text OK.
          content: {text/plain: {schema: {type: string}}}
        '202':
          description: The store has not finished the payment. Send it again later.
          content: {application/json: {schema: {$ref: '#/components/schemas/CoinError'}}}
        default: {$ref: '#/components/responses/CoinError'}
components:
  responses:
    CoinError:
      description: >-
        Besides the usual causes, 400 is a receipt for a deleted good, one that names an unknown buyer, or a test
        purchase outside review_accounts. 403 is also a request that another site made a browser send. 409 is also a
        good that is being paid for in another way. 429 has Retry-After, and accounts that only an unpaid checkout has
        made share one limit.
      content: {application/json: {schema: {$ref: '#/components/schemas/CoinError'}}}
  schemas:
    CoinError:
      type: object
      required: [err]
      properties:
        err: {type: string}
    Packs:
      type: object
      required: [gold, silver, owned]
      properties:
        gold: {type: array, items: {$ref: '#/components/schemas/Pack'}}
        silver: {type: array, items: {$ref: '#/components/schemas/Pack'}}
        other: {type: array, items: {$ref: '#/components/schemas/Pack'}}
        owned: {type: object, additionalProperties: {type: integer}}
    Pack:
      type: object
      required: [productId, name, numGold, numSilver, price, id]
      properties:
        productId: {type: string}
        name: {type: string}
        numGold: {type: integer}
        numSilver: {type: integer}
        otherCoins: {type: object, additionalProperties: {type: integer}}
        price: {type: number, description: "The main price, in major units."}
        id: {type: integer, description: "The good's number. Send it as coinBundle."}
        expires: {type: number, description: "The seconds that a promotion has left."}
    Balances:
      type: object
      required: [goldBalance, silverBalance]
      properties:
        goldBalance: {type: integer}
        silverBalance: {type: integer}
        otherBalances: {type: object, additionalProperties: {type: integer}}
        order: {type: string, description: "Given when a good was bought."}
