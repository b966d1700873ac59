# JSON Schemas of all that Retakt takes and sends. Later versions may add properties. An input with a property that is not here is refused.
$schema: https://json-schema.org/draft/2020-12/schema
title: Retakt
$defs:
  Time: {type: string, format: date-time}
  Date: {type: string, format: date}
  Ids: {type: array, items: {type: string}}
  Cycle: {type: [number, "null"], description: "Seconds. Null is endless: the takt of no demand, or the bottleneck of a stopped line."}
  StatedTime:
    type: [string, number]
    description: RFC 3339, the same without a zone for plant time, or epoch seconds, milliseconds, microseconds or nanoseconds.
  Meta: {type: object, description: "The sender's own data. The agent does not read it."}
  Phrase:
    description: A sentence for translation. {1}, {2} and so on in the pattern stand for the arguments.
    type: object
    required: [pattern]
    properties: {pattern: {type: string}, args: {$ref: "#/$defs/Ids"}}
  Text: {type: [array, "null"], items: {$ref: "#/$defs/Phrase"}}
  Place:
    description: A station of a cell. With neither, the store of spares.
    type: object
    properties: {cell: {type: string}, station: {type: string}}
  Status: {enum: [up, down, maintenance, unknown]}

  Forecast:
    description: With per, a rate; with from and to, a quantity for those dates; with both, a rate between them.
    type: object
    required: [quantity]
    allOf:
      - anyOf: [{required: [product]}, {required: [cell]}]
      - anyOf: [{required: [per]}, {required: [from, to]}]
    properties:
      product: {type: string}
      cell: {type: string, description: Stands for the product that the cell makes.}
      stream: {$ref: "#/$defs/Stream"}
      quantity: {type: [number, string], minimum: 0, pattern: '^ *[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)? *$', description: It may be in quotes.}
      per: {type: string, examples: [year, month, week, day]}
      from: {$ref: "#/$defs/Date"}
      to: {$ref: "#/$defs/Date"}
      time: {$ref: "#/$defs/StatedTime"}
      meta: {$ref: "#/$defs/Meta"}
  Stream:
    description: >-
      The sender whose part of the demand this is. Streams add up, and a forecast replaces only what its own stream has stated.
      One without a stream states the whole demand.
    type: string
    maxLength: 100
  Withdrawal:
    description: Takes back all that a stream has stated of a product or cell, or without either of all products. It needs a stream, its own or its list's.
    type: object
    required: [withdraw]
    properties:
      withdraw: {const: true}
      stream: {$ref: "#/$defs/Stream"}
      product: {type: string}
      cell: {type: string}
      time: {$ref: "#/$defs/StatedTime"}
      meta: {$ref: "#/$defs/Meta"}
  Demand:
    anyOf:
      - $ref: "#/$defs/Forecast"
      - $ref: "#/$defs/Withdrawal"
      - type: object
        description: Several forecasts, and any counts of stock, taken, held or refused as one.
        required: [forecasts]
        properties:
          forecasts: {type: array, maxItems: 20000, items: {anyOf: [{$ref: "#/$defs/Forecast"}, {$ref: "#/$defs/Withdrawal"}]}}
          stocks: {type: array, maxItems: 20000, items: {$ref: "#/$defs/StockCount"}}
          basis: {type: string, description: "The page sets it: it stands for the figures that a preview showed. If those have changed, HTTP answers 409."}
          stream: {$ref: "#/$defs/Stream"}
          time: {$ref: "#/$defs/StatedTime"}
          meta: {$ref: "#/$defs/Meta"}
  StockCount:
    description: What is on hand, what is owed, or both. A figure that it leaves out stays as it is.
    type: object
    required: [product]
    anyOf: [{required: [quantity]}, {required: [owed]}]
    properties:
      product: {type: string}
      quantity: {type: [number, string], description: "On hand; or, if it is negative, owed. It may be in quotes."}
      owed: {$ref: "#/$defs/Parts"}
      time: {$ref: "#/$defs/StatedTime"}
      meta: {$ref: "#/$defs/Meta"}
  Stock:
    anyOf:
      - $ref: "#/$defs/StockCount"
      - type: object
        description: Several counts, refused as one. Of those that are not, only an implausible one is held.
        required: [stocks]
        properties:
          stocks: {type: array, maxItems: 20000, items: {$ref: "#/$defs/StockCount"}}
          time: {$ref: "#/$defs/StatedTime"}
          meta: {$ref: "#/$defs/Meta"}
  Parts: {type: [number, string], minimum: 0, description: It may be in quotes.}
  OutputReport:
    description: With from and to, all the parts of that time, in place of what was reported. Without, the parts since the last report.
    type: object
    required: [cell, good]
    dependentRequired: {from: [to], to: [from]}
    properties:
      cell: {type: string}
      product: {type: string, description: Needed if the cell makes several.}
      good: {$ref: "#/$defs/Parts"}
      scrap: {$ref: "#/$defs/Parts"}
      from: {$ref: "#/$defs/StatedTime"}
      to: {$ref: "#/$defs/StatedTime", description: A date stands for its end.}
      time: {$ref: "#/$defs/StatedTime"}
      meta: {$ref: "#/$defs/Meta"}
  Output:
    anyOf:
      - $ref: "#/$defs/OutputReport"
      - type: object
        description: Several reports, refused as one. Of those that are not, only an implausible one is held.
        required: [outputs]
        properties:
          outputs: {type: array, maxItems: 20000, items: {$ref: "#/$defs/OutputReport"}}
          time: {$ref: "#/$defs/StatedTime"}
          meta: {$ref: "#/$defs/Meta"}
  ShipmentReport:
    description: With from and to, all the parts of that time, in place of what was reported. Without, the parts since the last report.
    type: object
    required: [product, quantity]
    dependentRequired: {from: [to], to: [from]}
    properties:
      product: {type: string}
      quantity: {$ref: "#/$defs/Parts"}
      from: {$ref: "#/$defs/StatedTime"}
      to: {$ref: "#/$defs/StatedTime", description: A date stands for its end.}
      time: {$ref: "#/$defs/StatedTime"}
      meta: {$ref: "#/$defs/Meta"}
  Shipment:
    anyOf:
      - $ref: "#/$defs/ShipmentReport"
      - type: object
        description: Several reports, refused as one. Of those that are not, only an implausible one is held.
        required: [shipments]
        properties:
          shipments: {type: array, maxItems: 20000, items: {$ref: "#/$defs/ShipmentReport"}}
          time: {$ref: "#/$defs/StatedTime"}
          meta: {$ref: "#/$defs/Meta"}
  MachineReport:
    type: object
    required: [machine, status]
    properties:
      machine: {type: string}
      status: {$ref: "#/$defs/Status"}
      from: {$ref: "#/$defs/StatedTime", description: "When a stop that lies ahead begins. It replaces the last one sent; with the status up, it calls that off."}
      until: {$ref: "#/$defs/StatedTime"}
      reason: {type: string}
      time: {$ref: "#/$defs/StatedTime"}
      meta: {$ref: "#/$defs/Meta"}
  Reply:
    type: object
    required: [order, action]
    properties:
      order: {type: string, description: "The id of an order, of a plan for all its orders, or of held figures."}
      action: {$ref: "#/$defs/Action"}
      by: {type: string}
      reason: {type: string, description: Reopen needs one.}
      operations: {$ref: "#/$defs/Ticked"}
      until: {$ref: "#/$defs/StatedTime", description: For postpone. A date stands for its beginning.}
      hours: {$ref: "#/$defs/HoursWorked"}
      time: {$ref: "#/$defs/StatedTime"}
      meta: {$ref: "#/$defs/Meta"}
  HoursWorked: {type: [number, string], minimum: 0, maximum: 168, description: "For completing overtime: the hours, if not those ordered."}
  Action: {enum: [approve, acknowledge, complete, reject, postpone, reopen]}
  Ticked: {$ref: "#/$defs/Ids", minItems: 1, description: "For complete and reopen: only these operations of the order."}
  Placings:
    description: Operations of one cell and their new stations, taken or refused as one.
    type: object
    required: [cell]
    oneOf: [{required: [operation, to]}, {required: [operations]}]
    properties:
      cell: {type: string}
      operation: {type: string}
      to: {type: string}
      operations:
        type: array
        minItems: 1
        items: {type: object, required: [id, to], properties: {id: {type: string}, to: {type: string}, meta: {$ref: "#/$defs/Meta"}}}
      by: {type: string}
      reason: {type: string}
      time: {$ref: "#/$defs/StatedTime"}
      meta: {$ref: "#/$defs/Meta"}
  Move:
    description: What was done off plan.
    anyOf:
      - $ref: "#/$defs/Placings"
      - type: object
        required: [machine, to]
        properties:
          machine: {type: string}
          to: {$ref: "#/$defs/Place"}
          by: {type: string}
          reason: {type: string}
          time: {$ref: "#/$defs/StatedTime"}
          meta: {$ref: "#/$defs/Meta"}
  Scenario:
    type: object
    properties:
      forecasts: {type: array, items: {$ref: "#/$defs/Forecast"}}
      stocks: {type: array, items: {$ref: "#/$defs/StockCount"}}
      down: {$ref: "#/$defs/Ids"}
      from: {$ref: "#/$defs/StatedTime", description: "When the machines in down stop, if not now."}
      until: {$ref: "#/$defs/StatedTime", description: When they are back.}
      spares: {type: integer, minimum: 0, maximum: 50}
      spare_type: {type: string}
      meta: {$ref: "#/$defs/Meta"}

  CloudEvent:
    description: CloudEvents 1.0 in structured JSON. An output that is sent again has the same id.
    type: object
    required: [specversion, id, source, type, data]
    properties:
      specversion: {const: "1.0"}
      id: {type: string}
      source: {type: string}
      type: {type: string}
      subject: {type: string}
      time: {$ref: "#/$defs/Time"}
      datacontenttype: {type: string}
      data: true
  OperationMoves:
    type: array
    items:
      type: object
      required: [id, name, from, to]
      properties: {id: {type: string}, name: {type: string}, from: {type: string}, to: {type: string}}
  Order:
    type: object
    required: [id, plan, kind, status, after, reason, due, purpose, revision, updated]
    oneOf:
      - {properties: {kind: {const: operations}}, required: [cell, operations]}
      - {properties: {kind: {const: machine}}, required: [machine, from, to]}
      - {properties: {kind: {const: overtime}}, required: [cell, hours, week]}
      - {properties: {kind: {const: shifts}}, required: [cell, week]}
      - {properties: {kind: {const: purchase}}, required: [cell, purchase, machine, arrives]}
    properties:
      id: {type: string}
      plan: {type: string, description: Empty in a manual order.}
      kind: {enum: [operations, machine, overtime, shifts, purchase]}
      status: {enum: [proposed, issued, acknowledged, completed, rejected, withdrawn, advised]}
      after: {$ref: "#/$defs/Ids", description: The orders to complete first.}
      reason: {type: string}
      cell: {type: string}
      operations: {$ref: "#/$defs/OperationMoves"}
      done: {$ref: "#/$defs/Ids", description: "The operations that have been moved, as long as others have not."}
      tools:
        type: array
        items:
          type: object
          required: [station, load, unload]
          properties: {station: {type: string}, load: {$ref: "#/$defs/Ids"}, unload: {$ref: "#/$defs/Ids"}}
      machine: {type: string}
      from: {$ref: "#/$defs/Place"}
      to: {$ref: "#/$defs/Place"}
      hours: {type: number, description: Of overtime.}
      hours_worked: {type: number, description: "Of overtime, if its completion has stated them."}
      week: {$ref: "#/$defs/Date", description: "The Monday of the overtime's week, or on which other shifts begin."}
      shift_pattern: {type: string, description: "Of shifts. Without it, the cell goes back to its own calendar."}
      purchase: {type: string, description: The id in the plant file of what is bought. The new machine is `machine`.}
      arrives: {$ref: "#/$defs/Date"}
      order_by: {$ref: "#/$defs/Date", description: The last day on which shifts or a purchase can be approved.}
      saving: {type: number, description: As in Decision.}
      parts_short: {type: number}
      needed:
        description: Where call-offs depend on the overtime, how many of its hours must be worked by when.
        type: array
        items: {type: object, required: [by, hours], properties: {by: {$ref: "#/$defs/Time"}, hours: {type: number}}}
      start: {$ref: "#/$defs/Time", description: "When the work should begin, and no sooner. Without it, at once."}
      postponed: {type: boolean, description: A person has put it off until start.}
      due: {$ref: "#/$defs/Time"}
      purpose: {enum: [prepare, supply, balance, restore, produce, manual]}
      temporary: {type: boolean, description: "It covers a breakdown, and is undone after it."}
      demand: {type: number, description: The parts a year that the cell it serves was planned for.}
      why: {$ref: "#/$defs/Text"}
      revision: {type: integer, description: "Rises with each change, and leaps after a restore. The highest holds."}
      updated: {$ref: "#/$defs/Time"}
      amended: {enum: [part-done, postponed, reopened, resequenced, renamed], description: "The last change, if the status does not tell it."}
      by: {type: string}
      note: {type: string}
  AlertKind:
    enum: [line-stopped, plan-failed, shortfall, order-at-risk, order-overdue, demand-held, machine-overdue, machine-unknown,
      reliability-differs, forecast-ends, stock-stale, pace-differs, forecast-biased, source-failed, stream-abandoned,
      orders-deferred, plant-refused, session-lost, output-refused, rejected-input, stale-input, cleared]
  Alert:
    type: object
    required: [kind, message]
    properties:
      kind: {$ref: "#/$defs/AlertKind"}
      cell: {type: string}
      message: {type: string}
      machine: {type: string}
      machines: {$ref: "#/$defs/Ids"}
      order: {type: string, description: Or the id of a held forecast.}
      source: {type: string, description: "The subject, topic or route of an input."}
      event: {type: string, description: The input's own id.}
      clears: {$ref: "#/$defs/AlertKind"}
      shortfall:
        type: object
        required: [parts_per_year, machines_missing, station]
        properties:
          parts_per_year: {type: number}
          machines_missing: {type: integer}
          extra_hours_per_day: {type: number}
          station: {type: string, description: The one that binds.}
          fixed_operations: {$ref: "#/$defs/Ids"}
          parts: {type: number, description: "Those lacking between from and to. With costs, the most that are owed at the end of a week."}
          from: {$ref: "#/$defs/Date"}
          to: {$ref: "#/$defs/Date"}
          machine_saves: {type: number, description: "With costs, what one more machine would save."}
          first_missed: {$ref: "#/$defs/Date", description: The day of the first call-off that will be short.}
      at: {$ref: "#/$defs/Time"}
      why: {$ref: "#/$defs/Text"}
  Layout:
    type: object
    required: [machines, bottleneck_s]
    properties:
      machines: {type: integer}
      bottleneck_s: {$ref: "#/$defs/Cycle"}
      parts_per_hour: {type: number, description: "Of productive time, failures and buffers allowed for."}
      mean_cycle_s: {type: number, description: "From one part to the next. This and the next three are given only where machines fail."}
      limiting_station: {type: string, description: The one that would make least on its own.}
      best_buffer: {type: string, description: The station after which five more places would gain most.}
      buffer_gain: {type: number, description: "What they would gain, in parts an hour."}
      stations:
        description: In a plan, only for a cell that changes.
        type: array
        items:
          type: object
          required: [id, machines, load_s, cycle_s, operations]
          properties:
            id: {type: string}
            machines: {type: integer}
            load_s: {type: number}
            cycle_s: {$ref: "#/$defs/Cycle"}
            operations: {$ref: "#/$defs/Ids"}
            loads_s: {type: object, additionalProperties: {type: number}, description: "By product, in a cell that lists them."}
  CellProducts:
    description: Those of a cell that lists them. Its product is then the first, and its figures are for a mean part at this mix.
    type: array
    items:
      type: object
      required: [id, demand, share, work_s, bottleneck_s]
      properties:
        id: {type: string}
        demand: {type: number, description: "This cell's part, in parts a year."}
        share: {type: number, description: "Of the cell's parts, from 0 to 1."}
        work_s: {type: number}
        bottleneck_s: {$ref: "#/$defs/Cycle"}
  CellPlan:
    type: object
    required: [id, product, demand, takt_s, required, before, after, moves, proven]
    properties:
      id: {type: string}
      product: {type: string}
      demand: {type: number, description: "Parts a year, at the peak of the window."}
      year_s: {type: number, description: Productive time.}
      takt_s: {$ref: "#/$defs/Cycle"}
      work_s: {type: number}
      minimum: {type: integer, description: "Work over takt, rounded up."}
      required: {type: integer, description: The machines that the routing really needs.}
      ideal_cycle_s: {$ref: "#/$defs/Cycle"}
      before: {$ref: "#/$defs/Layout"}
      after: {$ref: "#/$defs/Layout"}
      moves: {type: integer}
      proven: {type: boolean}
      lower_bound_s: {$ref: "#/$defs/Cycle"}
      products: {$ref: "#/$defs/CellProducts"}
      other_mixes: {type: integer, description: "The further periods that the layout, and so `required`, must serve as well."}
      flow: {enum: [mixed, batches]}
      changeover_s: {type: number, description: Each part's share of a changeover.}
  Bill:
    type: object
    properties:
      machine_moves: {type: number}
      operation_moves: {type: number}
      overtime: {type: number}
      holding: {type: number}
      late: {type: number}
      shifts: {type: number, description: "Against the cells' own calendars, so it may be negative."}
      purchases: {type: number}
  Decision:
    description: A change of shifts or a purchase that the plan has, and that nobody has approved yet.
    type: object
    required: [kind, cell, from, order_by, cost, reason]
    properties:
      kind: {enum: [shifts, purchase]}
      cell: {type: string}
      shift_pattern: {type: string}
      purchase: {type: string}
      machine: {type: string}
      from: {$ref: "#/$defs/Date", description: "The first day of the shifts, or the machine's arrival."}
      order_by: {$ref: "#/$defs/Date"}
      cost: {type: number, description: Within the horizon.}
      saving: {type: number, description: "Against the plan without it, after its own cost."}
      parts_short: {type: number, description: "In place of a saving, if the demand cannot be met without it."}
      reason: {type: string}
      why: {$ref: "#/$defs/Text"}
  Horizon:
    description: The plan of a plant with costs, week by week. Beyond its orders it is a forecast.
    type: object
    required: [start, cost, lower_bound, by_kind, stocks, weeks, transfers, alternatives, reason]
    properties:
      start: {$ref: "#/$defs/Time"}
      cost: {type: number, description: "Of the weeks shown, open orders included, if the demand comes as expected."}
      expected_cost: {type: number, description: The mean across the likely futures. Absent if all demand is sure.}
      searched_cost: {type: number, description: What the search found before the hedge and the orders were worked out. It is for the next plan's use.}
      lower_bound: {type: number, description: "No plan costs less. It is 0 where the best bound known is under 70 % of `cost`."}
      by_kind: {$ref: "#/$defs/Bill"}
      stocks:
        description: At the start.
        type: array
        items:
          type: object
          required: [product, quantity, estimate]
          properties:
            product: {type: string}
            quantity: {type: number, description: "What is on hand, less what is owed."}
            owed: {type: number, description: Given only if there are parts on hand too.}
            safety: {type: number}
            counted: {$ref: "#/$defs/Time"}
            estimate: {type: boolean, description: Some of it is projected.}
            hedge: {type: number, description: The most in the next four weeks; see Week.}
            late_chance: {type: number, description: The highest of the next four weeks.}
            reason: {type: string, description: "How much of the stock is a hedge, and why."}
            why: {$ref: "#/$defs/Text"}
            daily: {type: array, items: {type: number}, description: "The demand of each day, to the end of next week."}
            at_once: {type: array, items: {type: number}, description: "For the same days, the part that leaves only as they end."}
            rates: {type: object, additionalProperties: {type: number}, description: "By cell, the parts that it makes in a working hour."}
      weeks: {type: array, items: {$ref: "#/$defs/Week"}, description: The agent keeps them for its last three plans; in older ones the list is empty.}
      days:
        description: Each product at the end of each day on which a call-off is due, in this week and the next two.
        type: array
        items:
          type: object
          required: [date, product, demand, stock, owed]
          properties:
            date: {$ref: "#/$defs/Date"}
            product: {type: string}
            demand: {type: number, description: "Since the last such day, or since the week began."}
            stock: {type: number}
            owed: {type: number}
      transfers:
        type: array
        items:
          type: object
          required: [start, kind, ordered]
          properties:
            start: {$ref: "#/$defs/Time"}
            kind: {enum: [operations, machine]}
            ordered: {type: boolean, description: Otherwise it may still change.}
            cell: {type: string}
            operations: {$ref: "#/$defs/OperationMoves"}
            machine: {type: string}
            from: {$ref: "#/$defs/Place"}
            to: {$ref: "#/$defs/Place"}
      decisions: {type: array, items: {$ref: "#/$defs/Decision"}, description: By their last days.}
      idle_machines: {$ref: "#/$defs/Ids", description: Those that no period needs.}
      alternatives:
        type: array
        items:
          type: object
          required: [name, cost]
          properties:
            name: {enum: [do-nothing, overtime-only, move-now]}
            cost: {type: number}
            expected_cost: {type: number, description: "Where there is one, plans are compared by it."}
            most_owed: {type: number, description: "Parts, at the end of any week."}
            parts_short: {type: number, description: "Given if it cannot meet the demand. Its cost is then mostly lateness, and means little."}
            shift_changes: {type: integer}
            machine_moves: {type: integer}
            operation_moves: {type: integer}
      reason: {type: string}
      why: {$ref: "#/$defs/Text"}
  Week:
    description: Monday to Sunday in the plant's zone. The first begins with the plan.
    type: object
    required: [from, to, cells, products]
    properties:
      from: {$ref: "#/$defs/Date"}
      to: {$ref: "#/$defs/Date"}
      cells:
        type: array
        items:
          type: object
          required: [id, machines, overtime_h, make]
          properties:
            id: {type: string}
            machines: {type: object, additionalProperties: {type: integer}, description: "By station, at the week's end, working or not."}
            overtime_h: {type: number}
            make: {type: object, additionalProperties: {type: number}, description: "Parts, by product."}
            shift_pattern: {type: string, description: Absent on the cell's own calendar.}
      products:
        type: array
        items:
          type: object
          required: [id, demand, stock, owed]
          properties:
            id: {type: string}
            demand: {type: number, description: As expected.}
            used: {type: number, description: The part of `demand` that goes into other products.}
            forecast: {type: number, description: "As stated, once what is learnt may make the demand differ."}
            capacity: {type: number, description: "Without overtime, at the cells' real pace."}
            stock: {type: number, description: At the week's end.}
            owed: {type: number}
            missed: {type: number, description: "The parts owed at the ends of its days, added up, apart from the week's own end."}
            target: {type: number, description: "The stock to build up to in hours that are to spare, if that is more than `stock`."}
            hedge: {type: number, description: The part of `stock` that a sure demand would not call for.}
            late_chance: {type: number, description: "That the week or a call-off in it ends with parts owed, from 0 to 1."}
            likely:
              description: The stocks between which the week ends in eight futures of ten; negative for parts owed. Absent if the demand is sure.
              type: object
              required: [low, high]
              properties: {low: {type: number}, high: {type: number}}
      machine_value: {type: number, description: "About what one more machine would save in this week, if it cost nothing to move."}
  Plan:
    type: object
    required: [id, at, cause, cells, alerts, orders]
    properties:
      id: {type: string}
      at: {$ref: "#/$defs/Time"}
      cause: {type: string}
      causes: {$ref: "#/$defs/Text"}
      cells: {type: array, items: {$ref: "#/$defs/CellPlan"}}
      alerts: {type: array, items: {$ref: "#/$defs/Alert"}, description: The conditions that hold once its orders are done.}
      orders: {type: array, items: {$ref: "#/$defs/Order"}, description: "The new ones, in a sequence in which they can be carried out."}
      horizon: {$ref: "#/$defs/Horizon"}
      standing: {$ref: "#/$defs/Ids", description: The open orders that it builds on.}
      stop_ahead: {$ref: "#/$defs/Text", description: The next planned stop that is too far off for a plan by takt to meet.}
      withdrawn:
        type: array
        items:
          type: object
          required: [order, reason]
          properties: {order: {type: string}, reason: {type: string}, why: {$ref: "#/$defs/Phrase"}}
      choices:
        type: array
        items:
          type: object
          required: [question, options]
          properties:
            question: {type: string}
            asked: {$ref: "#/$defs/Phrase"}
            options:
              type: array
              items:
                type: object
                required: [chosen, reason]
                properties: {cell: {type: string}, station: {type: string}, chosen: {type: boolean}, reason: {type: string}, why: {$ref: "#/$defs/Text"}}
  Capacity:
    type: object
    required: [cell, product, demand, capacity, takt_s, bottleneck_s, required, present, working, surplus, shortfall, outlook]
    properties:
      cell: {type: string}
      product: {type: string}
      demand: {type: number, description: "Parts a year, at the peak of the window."}
      capacity: {type: number, description: "Good parts a year, at the pace that is learnt."}
      takt_s: {$ref: "#/$defs/Cycle"}
      bottleneck_s: {$ref: "#/$defs/Cycle"}
      required: {type: integer}
      present: {type: integer}
      working: {type: integer}
      surplus: {type: integer, description: Machines.}
      required_at_launch: {type: integer, description: "The machines that its peak will need, if it has no demand yet. They are no surplus."}
      shortfall: {type: integer, description: Machines.}
      mean_cycle_s: {type: number, description: This and the next three are as in Layout.}
      limiting_station: {type: string}
      best_buffer: {type: string}
      buffer_gain: {type: number}
      covered: {type: boolean, description: "A plan by cost has no part late, though the line may miss its takt."}
      by_cost: {type: boolean, description: "The plant is planned by cost, so `required` and `outlook` decide nothing."}
      forecast_ends: {type: boolean, description: Its demand is unknown after its last forecast.}
      products: {$ref: "#/$defs/CellProducts"}
      outlook:
        type: array
        items:
          type: object
          required: [demand, takt_s, required]
          properties:
            from: {$ref: "#/$defs/Date"}
            to: {$ref: "#/$defs/Date"}
            demand: {type: number}
            takt_s: {$ref: "#/$defs/Cycle"}
            required: {type: integer}
            mix: {type: object, additionalProperties: {type: number}, description: "Each product's share, in a cell that lists them."}

  Verdict:
    type: object
    required: [outcome]
    properties:
      outcome: {enum: [accepted, held, ignored, stale, rejected]}
      detail: {type: string}
      order: {type: string, description: The id of the one that was asked for.}
  Problem:
    description: RFC 9457.
    type: object
    required: [type, title, status, detail]
    properties: {type: {type: string}, title: {type: string}, status: {type: integer}, detail: {type: string}}
  Machine:
    type: object
    required: [id]
    properties:
      id: {type: string}
      type: {type: string}
      pinned: {type: boolean}
      was: {type: string, description: Its former id.}
      from: {$ref: "#/$defs/Date", description: The day of its arrival.}
      purchase: {type: string, description: The purchase whose weekly cost it has.}
  MachineState:
    $ref: "#/$defs/Machine"
    required: [status, out]
    properties:
      station: {type: string}
      status: {$ref: "#/$defs/Status"}
      out: {type: boolean, description: Plans no longer count on it.}
      since: {$ref: "#/$defs/Time"}
      until: {$ref: "#/$defs/Time"}
      reason: {type: string}
      stops_ahead:
        description: Its planned stops that have yet to begin.
        type: array
        items: {type: object, required: [from], properties: {from: {$ref: "#/$defs/Time"}, until: {$ref: "#/$defs/Time"}, reason: {type: string}}}
      mtbf_s: {type: number, description: "Its station's, in the plant file."}
      mttr_s: {type: number}
      observed_mtbf_s: {type: number, description: "From its reports, in working time."}
      observed_mttr_s: {type: number}
      stops: {type: integer, description: The failures behind the observed figures.}
  Operation:
    type: object
    required: [id, ms, station, eligible, move_cost]
    properties:
      id: {type: string}
      name: {type: string}
      ms: {type: integer, description: "In a cell that lists its products, the mean at a mix."}
      times_ms: {type: object, additionalProperties: {type: integer}, description: By product. One that is absent skips the operation.}
      station: {type: string}
      eligible: {type: [array, "null"], items: {type: string}, description: Null is anywhere.}
      after: {$ref: "#/$defs/Ids"}
      together: {$ref: "#/$defs/Ids"}
      apart: {$ref: "#/$defs/Ids"}
      pinned: {type: boolean}
      tools: {$ref: "#/$defs/Ids"}
      move_cost: {type: number}
      machine_type: {type: string, description: The type of machine that it needs.}
  Cell:
    $ref: "#/$defs/Capacity"
    required: [machines]
    properties: {machines: {type: array, items: {$ref: "#/$defs/MachineState"}}}
  CellDetail:
    $ref: "#/$defs/Cell"
    required: [operations, now, after, orders]
    properties:
      operations: {type: array, items: {$ref: "#/$defs/Operation"}}
      now: {$ref: "#/$defs/Layout"}
      after: {$ref: "#/$defs/Layout"}
      orders: {type: array, items: {$ref: "#/$defs/Order"}}
  PlantStatus:
    type: object
    required: [plant, mode, active, revision, planning, open_orders, cells, spares, alerts]
    properties:
      plant: {type: string}
      mode: {enum: [automatic, approval, advisory]}
      active: {type: boolean, description: False for a standby.}
      revision: {type: integer}
      planning: {type: boolean, description: A plan is due.}
      open_orders: {type: integer}
      cells: {type: array, items: {$ref: "#/$defs/Cell"}}
      spares: {type: array, items: {$ref: "#/$defs/MachineState"}}
      alerts: {type: array, items: {$ref: "#/$defs/Alert"}, description: "The conditions that hold, the gravest first."}
      stocks: {type: array, items: {$ref: "#/$defs/Position"}, description: "Without costs, only of products that are counted or reported."}
  Position:
    description: A product's stock now, and how far that is known.
    type: object
    required: [product, on_hand, owed, projected_made, projected_shipped]
    properties:
      product: {type: string}
      on_hand: {type: number}
      owed: {type: number}
      counted: {$ref: "#/$defs/Time"}
      reported_until: {$ref: "#/$defs/Time", description: The shipments and each cell's output are reported up to here.}
      projected_made: {type: number, description: "The parts since the last count, in five weeks at most, that nobody has reported."}
      projected_shipped: {type: number}
      target: {type: number, description: "With costs, the stock to build up to in the working week that is running or next."}
      hedge: {type: number, description: This and the next are as in the standing plan's stocks.}
      late_chance: {type: number}
  Learnt:
    type: object
    required: [cells, products]
    properties:
      cells:
        type: array
        items:
          type: object
          required: [id, file_parts_per_hour, parts_per_hour, pace, pace_weeks, scrap, stop_chance, stop_loss]
          properties:
            id: {type: string}
            file_parts_per_hour: {type: number, description: "Good parts in a working hour with all its machines, by the plant file."}
            parts_per_hour: {type: number, description: The same as plans take it.}
            pace: {type: number, description: "Good parts and scrap when it runs flat out, as a share of the file's."}
            pace_weeks: {type: integer, description: That it is learnt from.}
            scrap: {type: number, description: As a share of all parts.}
            stop_chance: {type: number, description: That breakdowns take hours from a week.}
            stop_loss: {type: number, description: The share of its hours that they then take.}
      products:
        type: array
        items:
          type: object
          required: [id, assumed_error, weeks, bias, spread, spread_in_4_weeks, persistence]
          properties:
            id: {type: string}
            assumed_error: {type: number, description: "The plant file's, or the setting. With 0, nothing is learnt."}
            weeks: {type: integer, description: That it is learnt from.}
            bias: {type: number, description: The share by which demand has lately come above its forecasts.}
            spread: {type: number, description: "The standard deviation of this week's demand about what is expected, as a share."}
            spread_in_4_weeks: {type: number}
            persistence: {type: number, description: The share of a surprise that is expected again a week later.}
  Calendar:
    type: object
    properties:
      days_per_year: {type: number}
      weekdays: {type: array, items: {type: integer}, description: Sunday is 0.}
      holidays: {type: array, items: {$ref: "#/$defs/Date"}}
      hours_per_day: {type: number}
      shifts: {type: array, items: {type: object, properties: {start: {type: integer}, end: {type: integer}}}}
      time_zone: {type: string}
      shift_changes:
        description: Those that are approved.
        type: array
        items: {type: object, required: [from], properties: {from: {$ref: "#/$defs/Date"}, pattern: {type: string}, calendar: {type: object}}}
      periods:
        description: Dates on which the cell works otherwise.
        type: array
        items:
          type: object
          required: [from]
          properties:
            from: {$ref: "#/$defs/Date"}
            to: {$ref: "#/$defs/Date"}
            calendar: {type: object}
            pace: {type: number, description: "Its efficiency, as a multiple of the cell's."}
            overtime: {type: object, description: With the keys of a cell's that begin with overtime.}
  Plant:
    type: object
    required: [name, cells]
    properties:
      name: {type: string}
      spares: {type: array, items: {$ref: "#/$defs/Machine"}}
      demand_calendar:
        type: object
        description: When customers collect, in a plant with costs.
        properties:
          as_plant: {type: boolean}
          weekdays: {type: array, items: {type: integer}}
          holidays: {type: array, items: {type: string, format: date}}
      retired: {$ref: "#/$defs/Ids"}
      maintenance:
        type: array
        items:
          type: object
          required: [machine, from, to]
          properties: {machine: {type: string}, from: {$ref: "#/$defs/Date"}, to: {$ref: "#/$defs/Date"}, reason: {type: string}}
      costs:
        description: In any one currency. With them the plant is planned by cost.
        type: object
        properties: {machine_move: {type: number}, operation_move: {type: number}, overtime_hour: {type: number}, holding: {type: number}, late: {type: number}}
      downtime: {type: object, properties: {machine_move_ms: {type: integer}, operation_change_ms: {type: integer}}}
      lead_times: {type: object, description: In nanoseconds., properties: {machine_move: {type: integer}, operation_change: {type: integer}}}
      shift_patterns:
        type: array
        items:
          type: object
          required: [id, calendar]
          properties:
            id: {type: string}
            calendar: {$ref: "#/$defs/Calendar"}
            cost_per_week: {type: number}
            change_cost: {type: number}
            notice: {type: integer, description: In nanoseconds.}
            min_stay: {type: integer, description: In nanoseconds.}
      purchases:
        type: array
        items:
          type: object
          required: [id, cost_per_week, most]
          properties:
            id: {type: string}
            type: {type: string}
            cost_per_week: {type: number}
            lead_time: {type: integer, description: In nanoseconds.}
            most: {type: integer}
      products:
        description: Those with terms of their own. on_hand is the plant file's; a plan's horizon has the stock now.
        type: array
        items:
          type: object
          required: [id]
          properties:
            id: {type: string}
            holding: {type: number}
            late: {type: number}
            on_hand: {type: number}
            safety: {type: number}
            safety_days: {type: number, description: "Of demand, in place of `safety`."}
            max: {type: number}
            forecast_error: {type: number, description: "From 0 to 1, in place of the setting."}
            uses: {type: object, additionalProperties: {type: number}, description: "By product, the parts that go into one of it."}
      cells:
        type: array
        items:
          type: object
          required: [id, product, efficiency, calendar, demand, stations, operations]
          properties:
            id: {type: string}
            product: {type: string}
            priority: {type: integer}
            efficiency: {type: number, description: With the yield counted in.}
            yield: {type: number}
            shift_patterns: {$ref: "#/$defs/Ids"}
            overtime_h: {type: number, description: The most in a week.}
            overtime_in_shutdown: {type: boolean}
            overtime_block_h: {type: number}
            overtime_notice: {type: integer, description: In nanoseconds. Without it the notice is a day.}
            overtime_price: {type: number}
            calendar: {$ref: "#/$defs/Calendar"}
            demand: {type: object, properties: {quantity: {type: number}, per: {type: string}, unstated: {type: boolean}}}
            products: {type: array, items: {type: object, properties: {product: {type: string}, demand: {type: object}}}}
            flow: {enum: [mixed, batches]}
            changeover_ms: {type: integer}
            batch: {type: number}
            operations: {type: array, items: {$ref: "#/$defs/Operation"}}
            stations:
              type: array
              items:
                type: object
                required: [id, machines]
                properties:
                  id: {type: string}
                  setup: {type: string}
                  machines: {type: [array, "null"], items: {$ref: "#/$defs/Machine"}}
                  accepts: {$ref: "#/$defs/Ids"}
                  magazine: {type: integer}
                  max_machines: {type: integer}
                  mtbf_ms: {type: integer}
                  mttr_ms: {type: integer}
                  buffer: {type: integer}
  Next: {type: string, description: The address of the page before this one in time. Absent on the last.}
  Orders:
    type: object
    required: [orders]
    properties: {orders: {type: array, items: {$ref: "#/$defs/Order"}}, next: {$ref: "#/$defs/Next"}}
  Plans:
    type: object
    required: [plans]
    properties: {plans: {type: array, items: {$ref: "#/$defs/Plan"}}, next: {$ref: "#/$defs/Next"}}
  Alerts:
    type: object
    required: [alerts]
    properties: {alerts: {type: array, items: {$ref: "#/$defs/Alert"}}, next: {$ref: "#/$defs/Next"}}
  Source:
    description: Its figures count from when this agent became active.
    type: object
    required: [name, format, via, address, health, messages, unmatched]
    properties:
      name: {type: string}
      format: {type: string}
      via: {enum: [nats, mqtt, http, url]}
      address: {type: string, description: "The subject, topic or route, or the url without its query."}
      health:
        description: Waiting until it first hears or connects. Rejected if its last message was. Silent after its silence has passed.
        enum: [waiting, working, silent, rejected, failing]
      cause: {type: string, description: "Why it fails, or why its last message was rejected."}
      how: {type: string, description: How its server is read.}
      since: {$ref: "#/$defs/Time", description: When its connection began to work or to fail.}
      next_try: {$ref: "#/$defs/Time"}
      heard: {$ref: "#/$defs/Time", description: When its last message came.}
      messages: {type: object, description: How many had each outcome., additionalProperties: {type: integer}}
      unmatched:
        description: What its messages spoke of and the plant does not have, up to 100. Any of the names could be mapped.
        type: array
        items:
          type: object
          required: [kind, names, last]
          properties: {kind: {enum: [machine, product]}, names: {$ref: "#/$defs/Ids"}, last: {$ref: "#/$defs/Time"}}
  Sources:
    type: object
    required: [sources]
    properties: {sources: {type: array, items: {$ref: "#/$defs/Source"}}}
  SourceDetail:
    $ref: "#/$defs/Source"
    properties: {last: {$ref: "#/$defs/SourceMessage"}, last_rejected: {$ref: "#/$defs/SourceMessage"}}
  SourceMessage:
    type: object
    required: [at, bytes, verdict, inputs]
    properties:
      at: {$ref: "#/$defs/Time"}
      subject: {type: string}
      bytes: {type: integer}
      text: {type: string, description: "Its first 4 KB, unless it is binary."}
      verdict: {$ref: "#/$defs/Verdict"}
      notes: {$ref: "#/$defs/Ids", description: How it was read. Ten messages a second get notes.}
      inputs: {type: integer, description: "How many reports, forecasts and counts it gave. The first 100 of each follow."}
      machines: {type: array, items: {$ref: "#/$defs/MachineReport"}}
      forecasts: {type: array, items: {anyOf: [{$ref: "#/$defs/Forecast"}, {$ref: "#/$defs/Withdrawal"}]}}
      stocks: {type: array, items: {$ref: "#/$defs/StockCount"}}
  History:
    type: object
    required: [entries]
    properties:
      next: {$ref: "#/$defs/Next"}
      entries:
        type: array
        items:
          type: object
          required: [number, at, kind, text]
          properties:
            number: {type: integer}
            at: {$ref: "#/$defs/Time"}
            kind: {enum: [demand, stock, output, shipment, machine, order, move, plan, plant]}
            by: {type: string}
            identity:
              description: Whether the name in by was proven, or the message merely gave it. Absent in entries of release 0a4b784 and before.
              enum: [authenticated, claimed]
            cells: {$ref: "#/$defs/Ids"}
            ref: {type: string}
            what: {$ref: "#/$defs/Text"}
            text: {type: string}
  Figures:
    type: object
    required: [output, demand, stock, owed, overtime_h]
    properties:
      output: {type: number, description: Good parts.}
      demand: {type: number}
      stock: {type: number, description: At the period's end.}
      owed: {type: number, description: The most at the end of any of its weeks.}
      overtime_h: {type: number}
  PeriodFigures:
    type: object
    required: [weeks, planned, planned_weeks, actual, scrap, owed_at_end, projected_output, projected_demand]
    properties:
      from: {$ref: "#/$defs/Date"}
      to: {$ref: "#/$defs/Date"}
      weeks: {type: integer}
      before_ledger: {type: boolean, description: "It ended before the agent first ran, so its stock, parts owed and overtime are unknown."}
      planned: {$ref: "#/$defs/Figures", description: As each week's Monday ended.}
      planned_weeks: {type: integer, description: The weeks that had a plan or a forecast.}
      actual: {$ref: "#/$defs/Figures"}
      scrap: {type: number}
      owed_at_end: {type: number}
      forecast: {type: number, description: "The last ones as stated, of the weeks whose shipments are reported."}
      came: {type: number, description: The demand of those weeks.}
      projected_output: {type: number, description: The part of the actual output that nobody has reported.}
      projected_demand: {type: number}
      unreported_output: {enum: [partly, wholly], description: "The actual output lacks time before the agent first ran, which nobody has reported."}
      unreported_demand: {enum: [partly, wholly]}
      cost: {$ref: "#/$defs/Bill"}
      rule_cost: {$ref: "#/$defs/Bill"}
      rule_stock: {type: number, description: "What the rule would have had at the end, less what it would have owed."}
  Period:
    description: Whole weeks. A week belongs to the month of its Thursday.
    $ref: "#/$defs/PeriodFigures"
    properties: {name: {type: string, examples: [2027-W09, 2027-03]}}
  Accuracy:
    description: Of the weeks whose shipments are reported.
    type: object
    required: [weeks_ahead, weeks, bias]
    properties:
      weeks_ahead: {type: integer, description: 0 is as the week's own Monday ended.}
      weeks: {type: integer}
      bias: {type: number, description: The share of the forecast by which demand came higher.}
      spread: {type: number, description: "The standard deviation of a product's week about that, as such a share."}
  Results:
    type: object
    required: [by, since, periods, total, running, accuracy, summary]
    properties:
      by: {enum: [week, month]}
      product: {type: string}
      since: {$ref: "#/$defs/Date", description: "The Monday of the ledger's first week. Earlier ones have only what was reported later."}
      periods: {type: array, items: {$ref: "#/$defs/Period"}, description: "Of the weeks that are over, the oldest first."}
      total: {$ref: "#/$defs/Period"}
      running: {$ref: "#/$defs/Period", description: "The present week so far, beside its whole plan."}
      products:
        description: Each one's total, unless the results are of one.
        type: array
        items:
          $ref: "#/$defs/PeriodFigures"
          required: [product]
          properties: {product: {type: string}, accuracy: {$ref: "#/$defs/Accuracy"}}
      accuracy: {type: array, items: {$ref: "#/$defs/Accuracy"}}
      rule:
        description: Its two numbers, in weeks of demand. Absent without costs, and until a whole week is over.
        type: object
        properties: {target_weeks: {type: number}, floor_weeks: {type: number}}
      summary: {type: string}
      why: {$ref: "#/$defs/Text"}
  Review:
    description: Without costs, only its months and notes have entries.
    type: object
    required: [plant, from, to, months, shortfalls, decisions, transfers, idle_machines, cases, notes, basis]
    properties:
      plant: {type: string}
      from: {$ref: "#/$defs/Date"}
      to: {$ref: "#/$defs/Date"}
      months:
        type: array
        items:
          type: object
          required: [month, cells]
          properties:
            month: {type: string, examples: [2027-03]}
            cells: {type: array, items: {$ref: "#/$defs/Load"}}
      shortfalls: {type: array, items: {$ref: "#/$defs/Unmet"}, description: The earliest first.}
      decisions: {type: array, items: {$ref: "#/$defs/Decision"}, description: By their last days.}
      transfers: {$ref: "#/$defs/Horizon/properties/transfers"}
      idle_machines: {$ref: "#/$defs/Ids", description: Those that no period needs.}
      cases: {type: array, items: {$ref: "#/$defs/ReviewCase"}, description: The first is the demand as forecast.}
      notes: {$ref: "#/$defs/Text"}
      basis:
        type: object
        required: [from, record]
        properties:
          from: {enum: [agent]}
          record: {type: integer, description: The number of the last record that the review rests on.}
  Load:
    description: A cell in a month as it stands today, with no move, overtime, stock or further shift.
    type: object
    required: [id, load, demand, regular_h]
    properties:
      id: {type: string}
      load: {type: [number, "null"], description: "The hours that the demand needs over the regular hours. Null if it can make nothing."}
      demand: {type: number, description: With what other products use.}
      regular_h: {type: number}
      bottleneck: {type: string, description: A station. Absent without demand.}
  Unmet:
    description: Demand that a plan does not meet on time.
    type: object
    required: [cell, station, from, to, parts_short, reason]
    properties:
      cell: {type: string, description: "The cause, which may be upstream of the late product."}
      station: {type: string}
      from: {$ref: "#/$defs/Date"}
      to: {$ref: "#/$defs/Date"}
      parts_short: {type: number, description: The most that are owed at once.}
      reason: {type: string}
      why: {$ref: "#/$defs/Text"}
  ReviewCase:
    type: object
    required:
      [name, demand_change, no_purchase, cost, by_kind, parts_short, overtime_h, machine_moves, shift_changes, purchases, shortfalls, decisions]
    properties:
      name: {type: string}
      demand_change: {type: number, description: 0.15 is 15 % more of every product.}
      no_purchase: {type: boolean}
      cost: {type: number, description: Without the price of late parts.}
      by_kind: {$ref: "#/$defs/Bill"}
      parts_short: {type: number, description: The most that are owed at once.}
      overtime_h: {type: number}
      machine_moves: {type: integer}
      shift_changes: {type: integer}
      purchases: {type: integer}
      shortfalls: {type: array, items: {$ref: "#/$defs/Unmet"}}
      decisions: {type: array, items: {$ref: "#/$defs/Decision"}}
  Curves:
    type: object
    required: [curves]
    properties:
      curves:
        description: For each cell that the plan rebalances, the best bottleneck for each number of moves.
        type: object
        additionalProperties:
          type: array
          items:
            type: object
            required: [moves, bottleneck_s, proven]
            properties: {moves: {type: integer}, move_cost: {type: number}, bottleneck_s: {$ref: "#/$defs/Cycle"}, proven: {type: boolean}}
