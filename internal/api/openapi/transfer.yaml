paths:
  /v1/import/members:
    post:
      operationId: importMembers
      summary: Import members from CSV or a workbook.
      description: >-
        The body is the file, or a form that holds only the file. With `Accept: application/x-ndjson`, the reply is
        lines of `{rows, percent}`, and the last line has `report` or `error`. The same file with the same good and
        mapping continues the same import, and a corrected file is a new one.
      tags: [Import and export]
      security: [{apiKey: []}]
      parameters:
        - {name: good, in: query, schema: {type: string}}
        - {name: column, in: query, description: "What a column holds, as `name=field`.", schema: {type: array, items: {type: string}}}
        - {name: map, in: query, description: "What a value means, as `column:value=target`.", schema: {type: array, items: {type: string}}}
        - {name: name, in: query, description: "The file's name, for the list of imports.", schema: {type: string}}
        - {name: stripeProducts, in: query, schema: {type: string}}
        - {name: retry, in: query, schema: {type: boolean}}
        - {name: dryRun, in: query, schema: {type: boolean}}
        - {name: sheet, in: query, schema: {type: string}}
        - {name: encoding, in: query, schema: {type: string}}
        - {name: dates, in: query, schema: {type: string}}
        - {name: decimal, in: query, schema: {type: string}}
      requestBody:
        content:
          text/csv: {schema: {type: string}}
          application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {schema: {type: string, format: binary}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/ImportReport'}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/import/goods:
    post:
      operationId: importGoods
      summary: Import goods from CSV or a workbook.
      tags: [Import and export]
      security: [{apiKey: []}]
      parameters:
        - {name: dryRun, in: query, schema: {type: boolean}}
        - {name: sheet, in: query, schema: {type: string}}
        - {name: encoding, in: query, schema: {type: string}}
        - {name: dates, in: query, schema: {type: string}}
        - {name: decimal, in: query, schema: {type: string}}
      requestBody:
        content:
          text/csv: {schema: {type: string}}
          application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {schema: {type: string, format: binary}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/ImportReport'}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/imports:
    get:
      operationId: listImports
      summary: List the imports of members.
      tags: [Import and export]
      security: [{apiKey: []}]
      parameters:
        - {name: limit, in: query, schema: {type: integer}}
        - {name: after, in: query, schema: {type: string}}
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {type: array, items: {$ref: '#/components/schemas/PastImport'}}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/imports/{id}:
    parameters:
      - {name: id, in: path, required: true, schema: {type: string}}
    get:
      operationId: getImport
      summary: Read an import of members.
      tags: [Import and export]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/PastImport'}}}
        default: {$ref: '#/components/responses/Problem'}
  /v1/imports/{id}/undo:
    parameters:
      - {name: id, in: path, required: true, schema: {type: string}}
    post:
      operationId: undoImport
      summary: Take back what an import of members gave.
      description: >-
        A Stripe look-up that the import began is dropped. A linked subscription stays if it has since been paid here
        or switched, or if its renewal or cancellation is under way. If the undo is interrupted, the status stays
        undoing until it is run again.
      tags: [Import and export]
      security: [{apiKey: []}]
      responses:
        '200':
          description: Done.
          content: {application/json: {schema: {$ref: '#/components/schemas/PastImport'}}}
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
      description: >-
        The type of a row is payment, refund or a step of a dispute. It is unknown for an x402 payment that may never
        have come. The last columns are coupon, discount, seats and gift.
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
      description: "For a read-only key, the file has no secret column."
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
        id: {type: string, description: "The import to undo. Only for members."}
        format: {type: string, description: "The exporter that was recognised."}
        sheet: {type: string}
        dryRun: {type: boolean}
        rows: {type: integer, description: "The sum of created, updated, unchanged and failed."}
        created: {type: integer}
        updated: {type: integer}
        unchanged: {type: integer}
        failed: {type: integer}
        granted: {type: integer}
        linking: {type: integer}
        errors: {type: array, items: {$ref: '#/components/schemas/ImportRemark'}}
        warnings: {type: array, items: {$ref: '#/components/schemas/ImportRemark'}}
        outcomes:
          type: array
          items:
            type: object
            required: [terms, rows]
            properties:
              good: {type: string}
              terms: {type: string}
              rows: {type: integer}
        unmapped:
          type: array
          items:
            type: object
            required: [column, values]
            properties:
              column: {type: string}
              more: {type: boolean}
              values:
                type: array
                items:
                  type: object
                  required: [value, rows]
                  properties:
                    value: {type: string}
                    rows: {type: integer}
    PastImport:
      type: object
      required: [id, created, status, accounts, granted, linking]
      properties:
        id: {type: string}
        created: {type: string, format: date-time}
        file: {type: string}
        format: {type: string}
        status: {type: string, enum: [imported, undoing, undone]}
        accounts: {type: integer}
        granted: {type: integer}
        linking: {type: integer}
        undo:
          type: object
          required: [started, revoked, released, keptPaid, keptShared]
          properties:
            started: {type: string, format: date-time}
            finished: {type: string, format: date-time}
            revoked: {type: integer}
            released: {type: integer}
            keptPaid: {type: integer}
            keptShared: {type: integer}
    ImportRemark:
      type: object
      required: [message]
      properties:
        line: {type: integer}
        message: {type: string}
        column: {type: string}
    MemberLink:
      type: object
      required: [id, account, good, customer]
      properties:
        id: {type: string}
        account: {type: string}
        email: {type: string}
        good: {type: string}
        customer: {type: string}
        subscription: {type: string}
        reason: {type: string}
        accessEnds: {type: string, format: date-time}
