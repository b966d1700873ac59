# heads can only add a shift, blocks can only buy a machine, and covers has one too many.
name: levers
calendar: {weekdays: [mon, tue, wed, thu, fri], shifts: ["06:00-14:00"], time_zone: UTC}
costs: {machine_move: 1000, operation_move: 100, overtime_hour: 250, holding: 0.5, late: 30}
shift_patterns:
  - {id: two, shifts: ["06:00-14:00", "14:00-22:00"], cost_per_week: 300, notice: 7d}
purchases:
  - {id: hmc, cost_per_week: 250, lead_time: 14d, most: 1}
cells:
  - id: heads
    product: head
    demand: {quantity: 600, per: week}
    shift_patterns: [two]
    operations: [{id: cut, seconds: 360, station: 1}]
    stations: [{id: 1, machines: [h1], max_machines: 1}]
  - id: blocks
    product: block
    demand: {quantity: 600, per: week}
    operations: [{id: cut, seconds: 360, station: 1}]
    stations: [{id: 1, machines: [b1]}]
  - id: covers
    product: cover
    demand: {quantity: 100, per: week}
    operations: [{id: cut, seconds: 360, station: 1}]
    stations: [{id: 1, machines: [{id: c1, pinned: true}, {id: c2, pinned: true}]}]
