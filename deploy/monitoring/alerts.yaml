# Prometheus rules. They take each job for one plant, with one agent or two.
groups:
  - name: retakt
    rules:
      - alert: RetaktIsAbsent
        expr: absent(retakt_active)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: No agent answers Prometheus.}
      - alert: RetaktPlantIsGone
        expr: max by (job) (max_over_time(retakt_active[1d])) unless max by (job) (retakt_active)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No agent of {{ $labels.job }} answers Prometheus any more."}
      - alert: RetaktHasLostItsStandby
        expr: count by (job) (retakt_active) < max_over_time((count by (job) (retakt_active))[1d:1m]) and count by (job) (retakt_active) == 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Only one agent of {{ $labels.job }} is left."}
      - alert: RetaktIsNotReady
        expr: max by (job) (retakt_ready) == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No agent of {{ $labels.job }} is active and on both brokers. /readyz says why."}
      - alert: RetaktOwesMessages
        expr: retakt_records_owed > 0 and rate(retakt_outputs_sent_total[5m]) == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "Nothing gets through to {{ $labels.to }}."}
      - alert: RetaktDroppedAMessage
        expr: increase(retakt_outputs_dropped_total[1h]) > 0
        labels: {severity: warning}
        annotations: {summary: "A message for {{ $labels.to }} was given up on. The log names it."}
      - alert: RetaktCannotDeliverAnOrder
        expr: retakt_orders_refused > 0
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.to }} refuses an order. The page's alerts name it."}
      - alert: RetaktLostItsMQTTSession
        # It is mostly found at a start, before the first scrape, so there may be no rise to see.
        expr: increase(retakt_alerts_total{kind="session-lost"}[1h]) > 0 or retakt_alerts_total{kind="session-lost"} > 0 and on (job, instance) time() - process_start_time_seconds < 3600
        labels: {severity: warning}
        annotations: {summary: "Inputs that were published while the agent was away may be lost."}
      - alert: RetaktBrokerRefusesAClient
        expr: increase(retakt_broker_refusals_total[15m]) > 0
        labels: {severity: warning}
        annotations: {summary: "The embedded {{ $labels.broker }} broker refuses for {{ $labels.reason }}. The log names the client."}
      - alert: RetaktRouteRefusesASender
        expr: increase(retakt_route_refusals_total[15m]) > 0
        labels: {severity: warning}
        annotations: {summary: "The route of source {{ $labels.source }} refuses for {{ $labels.reason }}. The page's sources have the cause."}
      - alert: RetaktLineIsStopped
        expr: retakt_conditions{kind=~"line-stopped|plan-failed"} > 0
        labels: {severity: critical}
        annotations: {summary: "The condition {{ $labels.kind }} holds. The page has the cause."}
      - alert: RetaktNeedsAPlanner
        expr: retakt_conditions{kind=~"shortfall|order-overdue|order-at-risk|demand-held|machine-unknown|source-failed|stream-abandoned|forecast-ends|stock-stale|pace-differs|forecast-biased"} > 0
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "The condition {{ $labels.kind }} has held for half an hour."}
      - alert: RetaktRejectsInputs
        expr: increase(retakt_inputs_total{outcome="rejected"}[15m]) > 10
        labels: {severity: warning}
        annotations: {summary: "Source {{ $labels.source }} sends what the agent cannot take."}
      - alert: RetaktRefusedThePlantFile
        expr: retakt_plant_file_taken == 0
        labels: {severity: warning}
        annotations: {summary: "The edited plant file was refused, and the old plant is in force."}
