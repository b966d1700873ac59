asyncapi: 3.0.0
info:
  title: Retakt
  version: "1"
  description: >-
    What the agent takes and sends on both brokers. Addresses are MQTT topics; a NATS subject has . for /.
    The prefix retakt is a setting. Inputs may have further levels.
    Once there is a user, the embedded brokers need a user's name with its token or password.
defaultContentType: application/cloudevents+json
servers:
  mqtt: {host: "127.0.0.1:1883", protocol: mqtt, protocolVersion: 3.1.1}
  nats: {host: "127.0.0.1:4222", protocol: nats}
channels:
  demand:
    address: retakt/in/demand
    description: Forecasts, each for the whole demand or for one sender's stream.
    messages:
      bare: {contentType: application/json, payload: {$ref: "schemas.yaml#/$defs/Demand"}}
      event:
        payload:
          allOf: [{$ref: "schemas.yaml#/$defs/CloudEvent"}, {properties: {data: {$ref: "schemas.yaml#/$defs/Demand"}}}]
  stock:
    address: retakt/in/stock
    description: Counts of what is on hand and what is owed.
    messages:
      bare: {contentType: application/json, payload: {$ref: "schemas.yaml#/$defs/Stock"}}
      event:
        payload:
          allOf: [{$ref: "schemas.yaml#/$defs/CloudEvent"}, {properties: {data: {$ref: "schemas.yaml#/$defs/Stock"}}}]
  output:
    address: retakt/in/output
    description: Parts that cells have made.
    messages:
      bare: {contentType: application/json, payload: {$ref: "schemas.yaml#/$defs/Output"}}
      event:
        payload:
          allOf: [{$ref: "schemas.yaml#/$defs/CloudEvent"}, {properties: {data: {$ref: "schemas.yaml#/$defs/Output"}}}]
  shipment:
    address: retakt/in/shipment
    description: Parts that have been shipped.
    messages:
      bare: {contentType: application/json, payload: {$ref: "schemas.yaml#/$defs/Shipment"}}
      event:
        payload:
          allOf: [{$ref: "schemas.yaml#/$defs/CloudEvent"}, {properties: {data: {$ref: "schemas.yaml#/$defs/Shipment"}}}]
  machine:
    address: retakt/in/machine
    description: A machine's status.
    messages:
      bare: {contentType: application/json, payload: {$ref: "schemas.yaml#/$defs/MachineReport"}}
      event:
        payload:
          allOf: [{$ref: "schemas.yaml#/$defs/CloudEvent"}, {properties: {data: {$ref: "schemas.yaml#/$defs/MachineReport"}}}]
  reply:
    address: retakt/in/order
    description: A person's answer to an order.
    messages:
      bare: {contentType: application/json, payload: {$ref: "schemas.yaml#/$defs/Reply"}}
      event:
        payload:
          allOf: [{$ref: "schemas.yaml#/$defs/CloudEvent"}, {properties: {data: {$ref: "schemas.yaml#/$defs/Reply"}}}]
  move:
    address: retakt/in/move
    description: What was moved off plan.
    messages:
      bare: {contentType: application/json, payload: {$ref: "schemas.yaml#/$defs/Move"}}
      event:
        payload:
          allOf: [{$ref: "schemas.yaml#/$defs/CloudEvent"}, {properties: {data: {$ref: "schemas.yaml#/$defs/Move"}}}]
  forCell:
    address: retakt/in/cell/{cell}/{kind}
    description: An input of that kind, bare or as an event, that is refused unless it concerns the cell.
    parameters: {cell: {}, kind: {enum: [machine, order, move, output]}}
    messages:
      machine: {$ref: "#/channels/machine/messages/bare"}
      order: {$ref: "#/channels/reply/messages/bare"}
      move: {$ref: "#/channels/move/messages/bare"}
      output: {$ref: "#/channels/output/messages/bare"}
  order:
    address: retakt/out/order/{cell}
    description: To each cell that an order touches, at each of its changes.
    parameters: {cell: {}}
    messages:
      event:
        payload:
          allOf: [{$ref: "schemas.yaml#/$defs/CloudEvent"}, {properties: {type: {const: retakt.order}, data: {$ref: "schemas.yaml#/$defs/Order"}}}]
  plan:
    address: retakt/out/plan
    description: A decision.
    messages:
      event:
        payload:
          allOf: [{$ref: "schemas.yaml#/$defs/CloudEvent"}, {properties: {type: {const: retakt.plan}, data: {$ref: "schemas.yaml#/$defs/Plan"}}}]
  capacity:
    address: retakt/out/capacity/{cell}
    description: A cell against its demand. It is retained on MQTT.
    parameters: {cell: {}}
    messages:
      event:
        payload:
          allOf: [{$ref: "schemas.yaml#/$defs/CloudEvent"}, {properties: {type: {const: retakt.capacity}, data: {$ref: "schemas.yaml#/$defs/Capacity"}}}]
  alert:
    address: retakt/out/alert
    description: What a person should know.
    messages:
      event:
        payload:
          allOf: [{$ref: "schemas.yaml#/$defs/CloudEvent"}, {properties: {type: {const: retakt.alert}, data: {$ref: "schemas.yaml#/$defs/Alert"}}}]
  b2mml:
    address: retakt/out/b2mml/{cell}
    description: With the setting b2mml-orders, each order again as a B2MML schedule.
    parameters: {cell: {}}
    messages:
      schedule: {contentType: application/xml, payload: {type: string}}
operations:
  takeDemand: {action: receive, channel: {$ref: "#/channels/demand"}}
  takeStock: {action: receive, channel: {$ref: "#/channels/stock"}}
  takeOutput: {action: receive, channel: {$ref: "#/channels/output"}}
  takeShipment: {action: receive, channel: {$ref: "#/channels/shipment"}}
  takeMachine: {action: receive, channel: {$ref: "#/channels/machine"}}
  takeReply: {action: receive, channel: {$ref: "#/channels/reply"}}
  takeMove: {action: receive, channel: {$ref: "#/channels/move"}}
  takeForCell: {action: receive, channel: {$ref: "#/channels/forCell"}}
  sendOrder: {action: send, channel: {$ref: "#/channels/order"}}
  sendPlan: {action: send, channel: {$ref: "#/channels/plan"}}
  sendCapacity: {action: send, channel: {$ref: "#/channels/capacity"}}
  sendAlert: {action: send, channel: {$ref: "#/channels/alert"}}
  sendB2Mml: {action: send, channel: {$ref: "#/channels/b2mml"}}
