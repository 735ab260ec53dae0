paths:
  /v1/import/members:
    post:
      operationId: importMembers
      summary: Import members from CSV.
      tags: [Import and export]
      security: [{apiKey: []}]
      parameters:
        - {name: good, in: query, schema: {type: string}}
        - {name: stripeProducts, in: query, schema: {type: string}}
        - {name: retry, in: query, schema: {type: boolean}}
        - {name: dryRun, in: query, schema: {type: boolean}}
        - {name: encoding, in: query, schema: {type: string}}
        - {name: dates, in: query, schema: {type: string}}
        - {name: decimal, in: query, schema: {type: string}}
      requestBody:
        content: {text/csv: {schema: {type: string}}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/ImportReport'}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/import/goods:
    post:
      operationId: importGoods
      summary: Import goods from CSV.
      tags: [Import and export]
      security: [{apiKey: []}]
      parameters:
        - {name: dryRun, in: query, schema: {type: boolean}}
        - {name: encoding, in: query, schema: {type: string}}
        - {name: dates, in: query, schema: {type: string}}
        - {name: decimal, in: query, schema: {type: string}}
      requestBody:
        content: {text/csv: {schema: {type: string}}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/ImportReport'}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/import/links:
    get:
      operationId: countMemberLinks
      summary: "Count the links to live subscriptions, by status."
      tags: [Import and export]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {type: object, additionalProperties: {type: integer}}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/import/links/{status}:
    parameters:
      - {name: status, in: path, required: true, schema: {type: string}}
    get:
      operationId: listMemberLinks
      summary: "List the links that are waiting, linked, lapsed or failed."
      tags: [Import and export]
      security: [{apiKey: []}]
      parameters:
        - {name: limit, in: query, schema: {type: integer}}
        - {name: after, in: query, schema: {type: string}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {type: array, items: {$ref: '#/components/schemas/MemberLink'}}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/export/members:
    get:
      operationId: exportMembers
      summary: Export members as CSV.
      tags: [Import and export]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
          content: {text/csv: {schema: {type: string}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/export/payments:
    get:
      operationId: exportPayments
      summary: Export payments as CSV.
      tags: [Import and export]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
          content: {text/csv: {schema: {type: string}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/export/goods:
    get:
      operationId: exportGoods
      summary: Export goods as CSV.
      tags: [Import and export]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
          content: {text/csv: {schema: {type: string}}}
        default: {$ref: '#/components/responses/Problem'}
components:
  schemas:
    ImportReport:
      type: object
      required: [dryRun, rows, created, updated, unchanged, failed, granted, linking, errors, warnings]
      properties:
        dryRun: {type: boolean}
        rows: {type: integer}
        created: {type: integer}
        updated: {type: integer}
        unchanged: {type: integer}
        failed: {type: integer}
        granted: {type: integer}
        linking: {type: integer}
        errors: {type: array, items: {$ref: '#/components/schemas/ImportRemark'}}
        warnings: {type: array, items: {$ref: '#/components/schemas/ImportRemark'}}
    ImportRemark:
      type: object
      required: [message]
      properties:
        line: {type: integer}
        message: {type: string}
    MemberLink:
      type: object
      required: [id, account, good, customer]
      properties:
        id: {type: string}
        account: {type: string}
        email: {type: string}
        good: {type: string}
        customer: {type: string}
        reason: {type: string}
        accessEnds: {type: string, format: date-time}
