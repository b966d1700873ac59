# An invented shop, small enough to check by hand. A day has 36,000 s and a part takes 400 s,
# so each machine is worth 90 parts a day if the line is level.
name: test-shop
calendar: {days_per_year: 250, hours_per_day: 10}
cells:
  - id: A
    product: a
    demand: {quantity: 350, per: day}
    operations: &routing
      - {id: f1, seconds: 60, station: "1"}
      - {id: p, seconds: 80, station: "1", eligible: ["1", "2"]}
      - {id: q, seconds: 40, station: "1", eligible: ["1", "2"]}
      - {id: r, seconds: 20, station: "1", eligible: ["1", "2"]}
      - {id: s, seconds: 100, station: "2", eligible: ["1", "2"]}
      - {id: t, seconds: 67, station: "2", eligible: ["1", "2"]}
      - {id: u, seconds: 33, station: "2", eligible: ["1", "2"]}
    stations:
      - {id: "1", machines: [a1, a2]}
      - {id: "2", machines: [a3, a4]}
  - id: B
    product: b
    demand: {quantity: 350, per: day}
    operations: *routing
    stations:
      - {id: "1", machines: [b1, b2]}
      - {id: "2", machines: [b3, b4]}
  - id: C
    product: c
    demand: {quantity: 350, per: day}
    operations: *routing
    stations:
      - {id: "1", machines: [c1, c2]}
      - {id: "2", machines: [c3, c4]}
spares: []
