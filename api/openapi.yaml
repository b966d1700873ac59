openapi: 3.1.0
info:
  title: Retakt
  version: "1"
  description: The HTTP API of a running agent. With no users set up it needs no token, and answers on loopback only, not through a proxy.
security: [{token: []}, {session: []}, {}]
paths:
  /api/v1/status:
    get:
      operationId: getStatus
      summary: The plant at a glance
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/PlantStatus"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/plant:
    get:
      operationId: getPlant
      summary: Today's layout, with the completed transfers
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/Plant"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/cells/{id}:
    get:
      operationId: getCell
      summary: A cell now and after its open orders
      parameters: [{$ref: "#/components/parameters/id"}]
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/CellDetail"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/orders:
    get:
      operationId: listOrders
      summary: The latest orders, oldest first
      parameters: [{$ref: "#/components/parameters/cell"}, {$ref: "#/components/parameters/status"}, {$ref: "#/components/parameters/limit"}, {$ref: "#/components/parameters/before"}]
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/Orders"}}}}
        default: {$ref: "#/components/responses/Problem"}
    post:
      operationId: makeOrder
      summary: A planner's own order of operations; 422 if it breaks a rule or the takt
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "schemas.yaml#/$defs/Placings"}}
      responses:
        "200": {$ref: "#/components/responses/Stored"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/orders.xlsx:
    get:
      operationId: downloadOrders
      summary: The orders as a workbook
      parameters: [{$ref: "#/components/parameters/cell"}, {$ref: "#/components/parameters/status"}]
      responses:
        "200": {description: OK, content: {application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/orders/{id}:
    get:
      operationId: getOrder
      summary: An order
      parameters: [{$ref: "#/components/parameters/id"}]
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/Order"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/orders/{id}/{action}:
    post:
      operationId: answerOrder
      summary: Answer an order; 409 if it cannot be done
      parameters: [{$ref: "#/components/parameters/id"}, {$ref: "#/components/parameters/action"}]
      requestBody:
        required: false
        content:
          application/json:
            schema:
              type: object
              properties:
                reason: {type: string, description: Reopen needs one.}
                by: {type: string}
                operations: {$ref: "schemas.yaml#/$defs/Ticked"}
                until: {$ref: "schemas.yaml#/$defs/StatedTime", description: For postpone.}
                hours: {$ref: "schemas.yaml#/$defs/HoursWorked"}
      responses:
        "200": {$ref: "#/components/responses/Stored"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/plans:
    get:
      operationId: listPlans
      summary: Plans, newest first
      parameters: [{$ref: "#/components/parameters/limit"}, {$ref: "#/components/parameters/before"}]
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/Plans"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/plans/{id}:
    get:
      operationId: getPlan
      summary: A plan, by its id, by one of its orders, or latest
      parameters: [{$ref: "#/components/parameters/id"}]
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/Plan"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/plans/{id}/xlsx:
    get:
      operationId: downloadPlan
      summary: A plan as a workbook
      parameters: [{$ref: "#/components/parameters/id"}]
      responses:
        "200": {description: OK, content: {application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/plans/{id}/curves:
    get:
      operationId: getCurves
      summary: Moves against bottleneck, for the cells of a plan
      parameters: [{$ref: "#/components/parameters/id"}]
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/Curves"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/plans/{id}/{action}:
    post:
      operationId: answerPlan
      summary: Approve or reject all the orders of a plan
      parameters: [{$ref: "#/components/parameters/id"}, {$ref: "#/components/parameters/action"}]
      requestBody:
        required: false
        content:
          application/json: {schema: {type: object, properties: {reason: {type: string}, by: {type: string}}}}
      responses:
        "200": {$ref: "#/components/responses/Stored"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/holds/{id}/{action}:
    post:
      operationId: answerHold
      summary: Approve or reject held forecasts, counts or reports
      parameters: [{$ref: "#/components/parameters/id"}, {$ref: "#/components/parameters/action"}]
      requestBody:
        required: false
        content:
          application/json: {schema: {type: object, properties: {reason: {type: string}, by: {type: string}}}}
      responses:
        "200": {$ref: "#/components/responses/Stored"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/learnt:
    get:
      operationId: getLearnt
      summary: What the ledger shows of cells and forecasts, beside the plant file's figures
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/Learnt"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/results:
    get:
      operationId: getResults
      summary: What happened beside what was planned, and what the planner's rule would have cost
      parameters: [{$ref: "#/components/parameters/by"}, {$ref: "#/components/parameters/product"}]
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/Results"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/results.xlsx:
    get:
      operationId: downloadResults
      summary: The results by week and by month as a workbook
      parameters: [{$ref: "#/components/parameters/product"}]
      responses:
        "200": {description: OK, content: {application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/review:
    get:
      operationId: getReview
      summary: The monthly review of the next 18 months. Nothing is stored, and live planning goes first.
      parameters: [{$ref: "#/components/parameters/case"}]
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/Review"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/review.xlsx:
    get:
      operationId: downloadReview
      summary: The monthly review as a workbook
      parameters: [{$ref: "#/components/parameters/case"}]
      responses:
        "200": {description: OK, content: {application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/alerts:
    get:
      operationId: listAlerts
      summary: Alerts, newest first
      parameters: [{$ref: "#/components/parameters/limit"}, {$ref: "#/components/parameters/before"}]
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/Alerts"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sources:
    get:
      operationId: listSources
      summary: How each source fares, for a planner or an integrator. Only the active agent knows.
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/Sources"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/sources/{id}:
    get:
      operationId: getSource
      summary: A source, with its last message and how that was read
      parameters: [{$ref: "#/components/parameters/id"}]
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/SourceDetail"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/history:
    get:
      operationId: listHistory
      summary: Who did what and when, newest first
      parameters: [{$ref: "#/components/parameters/cell"}, {$ref: "#/components/parameters/kind"}, {$ref: "#/components/parameters/q"}, {$ref: "#/components/parameters/from"}, {$ref: "#/components/parameters/to"}, {$ref: "#/components/parameters/limit"}, {$ref: "#/components/parameters/before"}]
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/History"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/history.csv:
    get:
      operationId: downloadHistory
      summary: The history as CSV
      description: Its columns are time, who, kind, cells, id, what, reason and identity.
      parameters: [{$ref: "#/components/parameters/cell"}, {$ref: "#/components/parameters/kind"}, {$ref: "#/components/parameters/q"}, {$ref: "#/components/parameters/from"}, {$ref: "#/components/parameters/to"}]
      responses:
        "200": {description: OK, content: {text/csv: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/events:
    get:
      operationId: followChanges
      summary: A change event at each new revision, and a heartbeat every 5 s
      responses:
        "200": {description: OK, content: {text/event-stream: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/demand:
    post:
      operationId: sendDemand
      summary: Send forecasts, and any counts of stock with them; 422 if they are rejected
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "schemas.yaml#/$defs/Demand"}}
          application/cloudevents+json: {schema: {$ref: "schemas.yaml#/$defs/CloudEvent"}}
      responses:
        "200": {$ref: "#/components/responses/Stored"}
        "202": {$ref: "#/components/responses/Held"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/stock:
    post:
      operationId: sendStock
      summary: Send counts of stock; 422 if they are rejected
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "schemas.yaml#/$defs/Stock"}}
          application/cloudevents+json: {schema: {$ref: "schemas.yaml#/$defs/CloudEvent"}}
      responses:
        "200": {$ref: "#/components/responses/Stored"}
        "202": {$ref: "#/components/responses/Held"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/output:
    post:
      operationId: sendOutput
      summary: Report what cells have made; 422 if it is rejected
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "schemas.yaml#/$defs/Output"}}
          application/cloudevents+json: {schema: {$ref: "schemas.yaml#/$defs/CloudEvent"}}
      responses:
        "200": {$ref: "#/components/responses/Stored"}
        "202": {$ref: "#/components/responses/Held"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/shipment:
    post:
      operationId: sendShipment
      summary: Report what has been shipped; 422 if it is rejected
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "schemas.yaml#/$defs/Shipment"}}
          application/cloudevents+json: {schema: {$ref: "schemas.yaml#/$defs/CloudEvent"}}
      responses:
        "200": {$ref: "#/components/responses/Stored"}
        "202": {$ref: "#/components/responses/Held"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/machine:
    post:
      operationId: sendMachine
      summary: Send a machine's status; 422 if it is rejected
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "schemas.yaml#/$defs/MachineReport"}}
          application/cloudevents+json: {schema: {$ref: "schemas.yaml#/$defs/CloudEvent"}}
      responses:
        "200": {$ref: "#/components/responses/Stored"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/move:
    post:
      operationId: sendMove
      summary: Record what was moved off plan; 422 if it is rejected
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "schemas.yaml#/$defs/Move"}}
          application/cloudevents+json: {schema: {$ref: "schemas.yaml#/$defs/CloudEvent"}}
      responses:
        "200": {$ref: "#/components/responses/Stored"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/what-if:
    post:
      operationId: tryScenario
      summary: Plan a scenario; nothing is stored or sent
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "schemas.yaml#/$defs/Scenario"}}
      responses:
        "200": {description: OK, content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/Plan"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/reload:
    post:
      operationId: reloadPlant
      summary: Read the plant file again, for a planner
      description: The outcome is accepted, or ignored if the file says what it did. A file that is refused gives 422 and the cause.
      responses:
        "200": {$ref: "#/components/responses/Stored"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/backup:
    get:
      operationId: downloadBackup
      summary: A backup, for a planner
      responses:
        "200": {description: OK, content: {application/gzip: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/openapi.json:
    get:
      operationId: getDescription
      summary: This document, with its schemas inside
      responses:
        "200": {description: OK, content: {application/json: {}}}
        default: {$ref: "#/components/responses/Problem"}
components:
  securitySchemes:
    token: {type: http, scheme: bearer}
    session: {type: apiKey, in: cookie, name: retakt_session}
  parameters:
    id: {name: id, in: path, required: true, schema: {type: string}}
    action: {name: action, in: path, required: true, schema: {$ref: "schemas.yaml#/$defs/Action"}}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000}}
    before: {name: before, in: query, description: As next gives it., schema: {type: integer}}
    cell: {name: cell, in: query, schema: {type: string}}
    product: {name: product, in: query, description: Without it the whole plant., schema: {type: string}}
    by: {name: by, in: query, schema: {enum: [week, month], default: month}}
    case:
      name: case
      in: query
      description: In place of the usual cases. In an address, demand+15% is written demand%2B15%25.
      schema: {type: array, maxItems: 4, items: {type: string, examples: [demand+15%, demand-10%, no-purchase, "demand+15%,no-purchase"]}}
    status: {name: status, in: query, schema: {enum: [open, proposed, issued, acknowledged, completed, rejected, withdrawn]}}
    kind: {name: kind, in: query, schema: {enum: [demand, stock, output, shipment, machine, order, move, plan, plant]}}
    q: {name: q, in: query, description: Text to look for., schema: {type: string}}
    from: {name: from, in: query, schema: {type: string, format: date}}
    to: {name: to, in: query, schema: {type: string, format: date}}
  responses:
    Stored:
      description: Its effect, if any, is in the journal.
      content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/Verdict"}}}
    Held:
      description: It is in the journal, and waits for a planner's approval.
      content: {application/json: {schema: {$ref: "schemas.yaml#/$defs/Verdict"}}}
    Problem:
      description: After 429 or 503 it is safe to send the same again, if any report in it has dates, a time or an id.
      content: {application/problem+json: {schema: {$ref: "schemas.yaml#/$defs/Problem"}}}
