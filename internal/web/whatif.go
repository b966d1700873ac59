package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner"
	"github.com/retakt/retakt/internal/planner/balance"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/page"
)

const (
	backgroundWait = 20 * time.Second // for a what-if or a curve
	maxSpares      = 50
)

// scenario is a what-if on the wire.
type scenario struct {
	Forecasts []events.Forecast `json:"forecasts"`
	Down      []string          `json:"down"`
	From      string            `json:"from"`  // when those stop
	Until     string            `json:"until"` // when they are back
	Stocks    json.RawMessage   `json:"stocks"`
	Spares    int               `json:"spares"`
	SpareType string            `json:"spare_type"`
}

var scenarioFields = events.Fields{
	Of: "a what-if", Names: []string{"forecasts", "stocks", "down", "from", "until", "spares", "spare_type"}, Lists: events.FigureLists(),
}

// planScenario plans a scenario in the background, and returns the situation that it is for.
func (s *server) planScenario(r request, c engine.Scenario) (planner.Outcome, planner.Situation, error) {
	var outcome planner.Outcome
	if len(c.Forecasts) > events.MaxForecasts {
		return outcome, planner.Situation{}, refuse(http.StatusUnprocessableEntity, events.ErrTooManyForecasts.Error())
	}
	situation, err := r.view.WhatIf(c, time.Now())
	if err != nil {
		return outcome, situation, refuse(http.StatusUnprocessableEntity, err.Error())
	}
	situation.Memo = s.Agent.Memo()
	ctx, cancel := context.WithTimeoutCause(r.Context(), backgroundWait, errSlow)
	defer cancel()
	err = s.Agent.WhenIdle(ctx, func(ctx context.Context) (err error) {
		outcome, err = planner.Make(ctx, situation)
		return err
	})
	outcome.Plan = outcome.Plan.As(order.Advised)
	return outcome, situation, err
}

func (c scenario) decode(zone *time.Location) (tried engine.Scenario, err error) {
	if c.Spares < 0 || c.Spares > maxSpares || len(c.Forecasts) > events.MaxForecasts {
		return tried, fmt.Errorf("a what-if takes 0 to %d spares and up to %d forecasts", maxSpares, events.MaxForecasts)
	}
	tried.Down, tried.Spares = c.Down, slices.Repeat([]string{c.SpareType}, c.Spares)
	if c.From != "" {
		if tried.From, err = events.ParseTimeText(c.From, zone); err != nil {
			return tried, fmt.Errorf("from: %w", err)
		}
	}
	if c.Until != "" {
		if tried.Until, err = events.ParseTimeText(c.Until, zone); err != nil {
			return tried, fmt.Errorf("until: %w", err)
		} else if !tried.Until.After(time.Now()) {
			return tried, fmt.Errorf("until: %.40s has passed", c.Until)
		} else if !tried.Until.After(tried.From) {
			return tried, errors.New("until must be after from")
		}
	}
	if c.Stocks != nil {
		in, err := events.Decode(events.Input{}, events.StockKind, fmt.Appendf(nil, `{"stocks":%s}`, c.Stocks), zone)
		if tried.Stocks = in.Stocks; err != nil {
			return tried, err
		}
	}
	for _, w := range c.Forecasts {
		f, err := w.Decode()
		if err != nil {
			return tried, err
		}
		tried.Forecasts = append(tried.Forecasts, f)
	}
	return tried, nil
}

func (s *server) whatIf(r request) (plan.Plan, error) {
	var c scenario
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return plan.Plan{}, err
	}
	if err := events.CheckValues(body); err != nil {
		return plan.Plan{}, malformed(err)
	}
	if err := cmp.Or(events.Unmarshal(body, &c), scenarioFields.Check(body)); err != nil {
		return plan.Plan{}, malformed(err)
	}
	tried, err := c.decode(r.view.Zone())
	if err != nil {
		return plan.Plan{}, refuse(http.StatusUnprocessableEntity, err.Error())
	}
	outcome, _, err := s.planScenario(r, tried)
	return outcome.Plan, err
}

// whatIfPage shows the form, and the plan for what it says.
func (s *server) whatIfPage(f page.Frame, r request) (page.View, error) {
	v := page.WhatIfOf(r.view.State, f.Now)
	if v.Form = r.URL.Query(); len(v.Form) == 0 {
		return v, nil
	}
	tried, err := scenarioOf(v.Form, r.view.State)
	if err != nil {
		v.Error = err.Error()
		return v, nil
	}
	outcome, situation, err := s.planScenario(r, tried)
	if err != nil {
		v.Error = s.problemOf(err).Detail
		return v, nil
	}
	return v.With(f, r.view.State, tried, situation, outcome), nil
}

// scenarioOf reads the what-if's form.
func scenarioOf(form url.Values, state *engine.State) (engine.Scenario, error) {
	c := scenario{Down: form["down"], From: form.Get("stop"), Until: form.Get("until"), SpareType: form.Get("type")}
	c.Spares, _ = strconv.Atoi(form.Get("spares")) // an empty field is none
	w := events.Forecast{Per: form.Get("per"), From: form.Get("from"), To: form.Get("to")}
	if w.Per == "dates" {
		w.Per = ""
	} else if w.Per == "" && w.From == "" && w.To == "" {
		w.Per = string(plant.Year)
	}
	var stocks []events.Stock
	for _, w.Product = range state.Plant.Products() {
		wanted, asked, err1 := parseNumber(form.Get("demand." + w.Product))
		stock, counted, err2 := parseNumber(form.Get("stock." + w.Product))
		if err := cmp.Or(err1, err2); err != nil {
			return engine.Scenario{}, fmt.Errorf("%s: %w", w.Product, err)
		}
		if w.Quantity = &wanted; asked {
			c.Forecasts = append(c.Forecasts, w)
		}
		if counted {
			stocks = append(stocks, events.Stock{Product: w.Product, Quantity: stock})
		}
	}
	tried, err := c.decode(state.Zone())
	tried.Stocks = stocks
	return tried, err
}

func (s *server) fronts(r request, made plan.Plan) (map[string][]balance.Point, error) {
	ctx, cancel := context.WithTimeoutCause(r.Context(), backgroundWait, errSlow)
	defer cancel()
	return s.curves.get(ctx, s.Agent, made.ID, func(ctx context.Context) (map[string][]balance.Point, error) {
		return balance.Curves(ctx, made, r.view.Plant)
	})
}

type curveList struct {
	Curves map[string][]balance.Point `json:"curves"`
}

func (s *server) curveList(r request) (list curveList, err error) {
	made, err := r.plan()
	if err == nil {
		list.Curves, err = s.fronts(r, made)
	}
	return list, err
}
