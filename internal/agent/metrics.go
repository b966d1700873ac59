package agent

import (
	"slices"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/source"
)

type metrics struct {
	registry                              *prometheus.Registry
	inputs, orders, alerts, sent, dropped *prometheus.CounterVec
	turnedAway                            *prometheus.CounterVec
	records, plans                        prometheus.Counter
	planSeconds                           prometheus.Histogram
	plantTaken                            prometheus.Gauge
}

// Metrics returns the agent's Prometheus metrics.
func (a *Agent) Metrics() *prometheus.Registry { return a.metrics.registry }

// Every series starts at zero, so that the first event shows as a rise.
func newMetrics(a *Agent) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), gauges{a})
	auto := promauto.With(registry)
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return auto.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	m := &metrics{
		registry: registry,
		inputs:   counters("retakt_inputs_total", "Inputs, by source and by what became of them.", "source", "outcome"),
		orders:   counters("retakt_orders_total", "Orders that have reached a status.", "status"),
		alerts:   counters("retakt_alerts_total", "Alerts raised.", "kind"),
		sent:     counters("retakt_outputs_sent_total", "Outputs that a destination has dealt with.", "to"),
		dropped:  counters("retakt_outputs_dropped_total", "Outputs given up on, since the destination refuses them.", "to"),
		records:  counters("retakt_journal_records_total", "Records written to the journal.").WithLabelValues(),
		plans:    counters("retakt_plans_total", "Plans published.").WithLabelValues(),
		planSeconds: auto.NewHistogram(prometheus.HistogramOpts{
			Name: "retakt_plan_seconds", Help: "Time taken to make a plan.", Buckets: prometheus.ExponentialBuckets(0.001, 4, 9),
		}),
		plantTaken: auto.NewGauge(prometheus.GaugeOpts{Name: "retakt_plant_file_taken", Help: "0 if the plant file was last refused."}),
	}
	m.plantTaken.Set(1)
	m.turnedAway = counters("retakt_route_refusals_total", "Messages that a source's route has refused unread.", "source", "reason")
	for _, s := range a.config.Sources {
		if s.Via == events.HTTP {
			for _, why := range []RouteRefusal{BadCredentials, WrongRole, TooLarge} {
				m.turnedAway.WithLabelValues(s.Name, string(why))
			}
		}
	}
	for _, s := range append([]source.Config{{Name: source.Native}}, a.config.Sources...) {
		for _, outcome := range []events.Outcome{events.Accepted, events.Held, events.Ignored, events.Stale, events.Rejected} {
			m.inputs.WithLabelValues(s.Name, string(outcome))
		}
	}
	for _, s := range []order.Status{order.Proposed, order.Issued, order.Acknowledged, order.Completed, order.Rejected, order.Withdrawn} {
		m.orders.WithLabelValues(string(s))
	}
	for _, kind := range alert.Kinds() {
		m.alerts.WithLabelValues(string(kind))
	}
	for _, name := range Destinations(a.config.Settings) {
		m.sent.WithLabelValues(name)
		m.dropped.WithLabelValues(name)
	}
	return m
}

// gauges reads the state at each scrape.
type gauges struct{ *Agent }

// Describe says nothing, since the cells can change.
func (gauges) Describe(chan<- *prometheus.Desc) {}

func (g gauges) Collect(into chan<- prometheus.Metric) {
	gauge := func(name, help string, value float64, labels ...string) { // labels are names and values in turn
		named := prometheus.Labels{}
		for pair := range slices.Chunk(labels, 2) {
			named[pair[0]] = pair[1]
		}
		into <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, named), prometheus.GaugeValue, value)
	}
	t, view := g.term.Load(), g.View()
	gauge("retakt_active", "1 for the agent that acts, 0 for a standby.", oneIf(t != nil))
	gauge("retakt_ready", "1 if it is active and subscribed to both brokers.", oneIf(g.Ready() == nil))
	gauge("retakt_connected", "1 if it is connected to the broker.", oneIf(g.brokers.Connected()), "broker", "nats")
	gauge("retakt_connected", "1 if it is connected to the broker.", oneIf(t != nil && t.mqtt.Up()), "broker", "mqtt")
	if t == nil || view.State == nil {
		return
	}
	for _, s := range t.senders {
		owed := view.seq - min(view.seq, s.cursor.Load())
		gauge("retakt_records_owed", "Journal messages that a destination is behind.", float64(owed), "to", s.name)
		if s.hook == nil {
			gauge("retakt_orders_refused", "Order messages that a broker refuses.", float64(s.refusedCount.Load()), "to", s.name)
		}
	}
	for name, link := range t.links {
		h := link.Health()
		gauge("retakt_source_up", "1 if a source's server answers as it should.", oneIf(h.Failure == "" && !h.Since.IsZero()), "source",
			name)
	}
	gauge("retakt_open_orders", "Orders that are proposed, issued or acknowledged.", float64(len(view.Open)))
	conditions := map[alert.Kind]float64{}
	for _, c := range view.Conditions {
		conditions[c.Kind]++
	}
	for _, kind := range alert.Conditions() {
		gauge("retakt_conditions", "Conditions that hold now.", conditions[kind], "kind", string(kind))
	}
	for _, p := range view.Positions(t.clock.Now()) {
		for figure, parts := range map[string]float64{"on_hand": p.OnHand, "owed": p.Owed} {
			gauge("retakt_stock_parts", "Parts on hand and owed, reported or projected.", parts, "product", p.Product, "figure", figure)
		}
	}
	for cell, c := range view.Capacity {
		gauge("retakt_cell_demand_parts", "Peak demand in the window, in parts a year.", c.Demand, "cell", cell)
		gauge("retakt_cell_capacity_parts", "Capacity now, in parts a year.", c.Capacity, "cell", cell)
		for count, n := range map[string]int{"required": c.Required, "present": c.Present, "working": c.Working} {
			gauge("retakt_cell_machines", "Machines required, present and working.", float64(n), "cell", cell, "count", count)
		}
	}
}

func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
