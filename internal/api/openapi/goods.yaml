paths:
  /v1/goods:
    get:
      operationId: listGoods
      summary: "List goods. With neither parameter, all of them."
      description: "The whole list is streamed, so the connection is broken off if the store fails midway."
      tags: [Goods]
      security: [{apiKey: []}]
      parameters:
        - {name: limit, in: query, schema: {type: integer}}
        - {name: after, in: query, schema: {type: string}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {type: array, items: {$ref: '#/components/schemas/Good'}}}}
        default: {$ref: '#/components/responses/Problem'}
    post:
      operationId: createGood
      summary: Create a good.
      tags: [Goods]
      security: [{apiKey: []}]
      requestBody:
        content: {application/json: {schema: {$ref: '#/components/schemas/GoodInput'}}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Good'}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/goods/{id}:
    parameters:
      - {name: id, in: path, required: true, schema: {type: string}}
    get:
      operationId: readGood
      summary: "Read a good, by id or code."
      tags: [Goods]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Good'}}}
        default: {$ref: '#/components/responses/Problem'}
    put:
      operationId: replaceGood
      summary: Replace a good.
      tags: [Goods]
      security: [{apiKey: []}]
      requestBody:
        content: {application/json: {schema: {$ref: '#/components/schemas/GoodInput'}}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Good'}}}
        default: {$ref: '#/components/responses/Problem'}
    patch:
      operationId: changeGood
      summary: Change the fields that are sent.
      tags: [Goods]
      security: [{apiKey: []}]
      requestBody:
        content: {application/json: {schema: {$ref: '#/components/schemas/GoodInput'}}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Good'}}}
        default: {$ref: '#/components/responses/Problem'}
    post:
      operationId: changeGoodByPost
      summary: The same as PATCH.
      description: >-
        One of SatoshiPay's two API pages uses POST for a partial update, and also shows a batch at this address. So a
        body that has `requests` is taken as a batch.
      tags: [Goods]
      security: [{apiKey: []}]
      requestBody:
        content: {application/json: {schema: {$ref: '#/components/schemas/GoodInput'}}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/Good'}}}
        default: {$ref: '#/components/responses/Problem'}
    delete:
      operationId: deleteGood
      summary: "Delete a good, and free its address."
      description: "The reply has no body."
      tags: [Goods]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
        default: {$ref: '#/components/responses/Problem'}
  /v1/batch:
    post:
      operationId: writeGoods
      summary: "Make up to 10,000 writes, which succeed or fail alone."
      description: >-
        Responses come in the order of the requests. If the store takes none of the writes, the whole request gets
        503. SatoshiPay's two API pages disagree about batches. Here both lists are wrapped, in `requests` and
        `responses`, and a failed item has the keys of both pages.
      tags: [Goods]
      security: [{apiKey: []}]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [requests]
              properties:
                requests: {type: array, items: {$ref: '#/components/schemas/BatchRequest'}}
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [responses]
                properties:
                  responses: {type: array, items: {$ref: '#/components/schemas/BatchResponse'}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/permissions:
    get:
      operationId: testKey
      summary: Test a key.
      tags: [Goods]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                properties: {}
        default: {$ref: '#/components/responses/Problem'}
  /mainnet/publisher/{apiKey}/limits:
    parameters:
      - {name: apiKey, in: path, required: true, schema: {type: string}}
    get:
      operationId: readLimits
      summary: Read the highest price.
      tags: [Goods]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [maxProductPrice]
                properties:
                  maxProductPrice: {type: integer}
        default: {$ref: '#/components/responses/Problem'}
  /v1/openapi.json:
    get:
      operationId: readOpenAPI
      summary: Read this document.
      tags: [Goods]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {type: object, additionalProperties: true}}}
        default: {$ref: '#/components/responses/Problem'}
components:
  responses:
    Problem:
      description: A refusal or a failure.
      content: {application/json: {schema: {$ref: '#/components/schemas/Problem'}}}
  schemas:
    Problem:
      type: object
      required: [name, message, statusCode, errorCode]
      properties:
        name: {type: string}
        message: {type: string}
        statusCode: {type: integer}
        errorCode: {type: integer}
        field: {type: string}
    Good:
      description: A read-only key gets an empty secret, and secretHidden if there is one.
      type: object
      required: [id, number, title, price, exactPrice, currency, secret, url, src]
      properties:
        id: {type: string}
        number: {type: integer}
        code: {type: string}
        title: {type: string}
        description: {type: string}
        price: {type: integer, description: "In minor units, rounded up."}
        exactPrice: {type: string}
        currency: {type: string}
        asset: {type: string, description: "Given only for XLM."}
        prices: {type: object, additionalProperties: {type: integer}}
        plans: {type: array, items: {$ref: '#/components/schemas/GoodPlan'}}
        trial: {type: string}
        benefits: {type: array, items: {type: string}}
        signup: {type: boolean}
        payWhatYouWant: {type: boolean, description: "Makes each price a minimum."}
        suggested: {type: integer}
        exactSuggested: {type: string}
        maxSeats: {type: integer, description: "The most people that one buyer may pay for."}
        giftable: {type: boolean}
        emailDomains: {type: array, items: {type: string}}
        networks: {type: array, items: {type: string}}
        secret: {type: string}
        sharedSecret: {type: string, description: "A shared secret is given under this name and as secret."}
        secretHidden: {type: boolean}
        url: {type: string}
        src: {type: string, description: "The same as url."}
        paths: {type: array, items: {type: string}}
        purchaseValidityPeriod: {type: integer, description: "In milliseconds."}
        uses: {type: integer}
        coins: {type: object, additionalProperties: {type: integer}}
        storeProductId: {type: string}
        status:
          description: "unselectable, hidden, unavailable or deleted. It is left out if the good is simply available."
          type: string
        items: {type: array, items: {type: string}, description: "The ids of a bundle's goods."}
        declared: {type: boolean, description: "It is in the Caddyfile, so a write gets 409."}
        warnings:
          description: "After a write: for example, no provider can take the price, or the url covers the front page."
          type: array
          items: {type: string}
    GoodInput:
      description: "POST and PUT need a title, and a price unless there are plans, signup, emailDomains or networks; and a secret and a url unless there are any of those, paths, coins or a storeProductId."
      type: object
      properties:
        code: {type: string}
        title: {type: string}
        description: {type: string}
        price:
          description: "Whole minor units, such as cents, satoshis or stroops. A string of digits is taken too."
          type: integer
        exactPrice: {type: string}
        currency: {type: string}
        asset: {type: string, description: "Another name for currency. If both are sent, they must agree."}
        prices: {type: object, additionalProperties: {type: integer}}
        plans:
          description: "An empty list makes the good no subscription."
          type: array
          items: {$ref: '#/components/schemas/GoodPlan'}
        trial: {type: string, description: "A period, such as 14d."}
        benefits: {type: array, items: {type: string}}
        signup: {type: boolean}
        payWhatYouWant: {type: boolean, description: "Makes each price a minimum."}
        suggested: {type: integer, description: "In minor units of the good's currency. It must not be below the price."}
        exactSuggested: {type: string}
        maxSeats: {type: integer, description: "The most people that one buyer may pay for."}
        giftable: {type: boolean}
        emailDomains:
          description: "A good with these or networks, and no price, is unavailable until it gets one."
          type: array
          items: {type: string}
        networks: {type: array, items: {type: string}}
        secret: {type: string}
        sharedSecret:
          description: >-
            Signs receipts, and is never released. It wins over secret. Sending the same value as secret leaves it
            shared, unless sharedSecret is null.
          type: string
        secretHidden: {type: boolean}
        url:
          description: >-
            An empty one covers nothing, but a PATCH with an empty one keeps the address. Send an empty list of paths
            to free it.
          type: string
        src: {type: string, description: "Another name for url. A url that is not empty wins."}
        paths: {type: array, items: {type: string}}
        purchaseValidityPeriod:
          description: "Milliseconds, or text such as 90s, 2.5 hrs, 30 days or 1y (365.25 days). 0 is for ever."
          type: integer
        uses: {type: integer, description: "0 is no limit."}
        coins: {type: object, additionalProperties: {type: integer}}
        storeProductId: {type: string}
        includes:
          description: "The ids of the goods that it also opens. Replies list them as items."
          type: array
          items: {type: string}
    GoodPlan:
      description: "The id is the period, such as month, year or 3-months. The first plan's price is the good's."
      type: object
      required: [id]
      properties:
        id: {type: string}
        price: {type: integer}
        exactPrice: {type: string}
        currency: {type: string}
        prices: {type: object, additionalProperties: {type: integer}}
    BatchRequest:
      description: "Every method but DELETE needs a body. The response to a DELETE is an empty object."
      type: object
      required: [method, path]
      properties:
        method: {type: string, enum: [POST, PUT, PATCH, DELETE]}
        path: {type: string, description: "/goods or /goods/{id}, with or without a version."}
        body: {$ref: '#/components/schemas/GoodInput'}
    BatchResponse:
      type: object
      required: [status, body]
      properties:
        status: {type: integer}
        body: {$ref: '#/components/schemas/BatchBody'}
    BatchBody:
      oneOf: [{$ref: '#/components/schemas/Good'}, {$ref: '#/components/schemas/BatchRefusal'}, {type: object, maxProperties: 0}]
    BatchRefusal:
      type: object
      required: [name, message, statusCode, errorCode, error]
      properties:
        name: {type: string}
        message: {type: string}
        statusCode: {type: integer}
        errorCode: {type: integer}
        field: {type: string}
        error: {type: string}
