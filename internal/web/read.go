package web

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	spec "github.com/retakt/retakt/api"
	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/api"
)

func (request) openAPI() (json.RawMessage, error) { return spec.OpenAPI() }
func (r request) plant() (plant.Plant, error)     { return r.view.Today(), nil }
func (r request) status() (api.Status, error) {
	return api.StatusOf(r.view.State, r.view.Active, time.Now()), nil
}

func missing(what, id string) error {
	return refuse(http.StatusNotFound, fmt.Sprintf("there is no %s %.60q, or it is too old to be kept", what, id))
}

func (r request) cell() (api.CellDetail, error) {
	detail, known := api.CellDetailOf(r.view.State, r.PathValue("id"), time.Now())
	if !known {
		return detail, refuse(http.StatusNotFound, fmt.Sprintf("there is no cell %.60q", r.PathValue("id")))
	}
	return detail, nil
}

func (r request) order() (order.Order, error) {
	o, known := r.view.Order(r.PathValue("id"))
	if !known {
		return o, missing("order", r.PathValue("id"))
	}
	return o, nil
}

// plan also finds the latest plan, and the plan of an order.
func (r request) plan() (plan.Plan, error) {
	id := r.PathValue("id")
	if o, isOrder := r.view.Order(id); isOrder && o.Plan == "" {
		return plan.Plan{}, refuse(http.StatusNotFound, fmt.Sprintf("order %s is a person's own, and has no plan", o.ID))
	} else if isOrder {
		id = o.Plan
	} else if id == "latest" && len(r.view.Plans) > 0 {
		id = r.view.Plans[len(r.view.Plans)-1].ID
	}
	made, known := r.view.Plan(id)
	if !known && id == "latest" {
		return made, refuse(http.StatusNotFound, "no plan has been made yet")
	} else if !known {
		return made, missing("plan", id)
	}
	return made, nil
}

// asJSON makes a handler that replies with what get returns.
func asJSON[T any](get func(request) (T, error)) handler {
	return func(w http.ResponseWriter, r request) error {
		value, err := get(r)
		if err != nil {
			return err
		}
		return reply(w, http.StatusOK, value)
	}
}

const maxLimit = 1000

// paged returns the newest items numbered under the request's before, oldest
// first, and the address of the next page. Numbers never change, so a page does
// not shift while new items come.
func paged[T any](r request, items []T, usual int, number func(x int) int) (page []T, next string, err error) {
	query, limit, end := r.URL.Query(), usual, len(items)
	if text := query.Get("limit"); text != "" {
		if limit, err = strconv.Atoi(text); err != nil || limit < 1 || limit > maxLimit {
			return nil, "", refuse(http.StatusBadRequest, fmt.Sprintf("limit must be a whole number from 1 to %d", maxLimit))
		}
	}
	if text := query.Get("before"); text != "" {
		before, err := strconv.Atoi(text)
		if err != nil {
			return nil, "", refuse(http.StatusBadRequest, "before must be a whole number, as next gives it")
		}
		for end > 0 && number(end-1) >= before {
			end--
		}
	}
	start := max(end-limit, 0)
	if start > 0 {
		query.Set("before", strconv.Itoa(number(start)))
		next = r.URL.Path + "?" + query.Encode()
	}
	return append([]T{}, items[start:end]...), next, nil
}

func serial(id string) int {
	n, _ := strconv.Atoi(strings.TrimLeft(id[strings.LastIndex(id, "-")+1:], "P"))
	return n
}

func (r request) orders() ([]order.Order, error) {
	cell, status := r.URL.Query().Get("cell"), order.Status(r.URL.Query().Get("status"))
	if status != "" && status != "open" && status.Title().Pattern == "" {
		return nil, refuse(http.StatusBadRequest, "status must be open, proposed, issued, acknowledged, completed, rejected or withdrawn")
	}
	orders := slices.DeleteFunc(slices.Concat(r.view.Closed, r.view.Open), func(o order.Order) bool {
		return cell != "" && !o.Touches(cell) || status != "" && o.Status != status && (status != "open" || !o.Status.Open())
	})
	slices.SortFunc(orders, func(a, b order.Order) int { return cmp.Compare(serial(a.ID), serial(b.ID)) })
	return orders, nil
}

func (r request) orderList() (list api.Orders, err error) {
	orders, err := r.orders()
	if err == nil {
		list.Orders, list.Next, err = paged(r, orders, 200, func(x int) int { return serial(orders[x].ID) })
	}
	return list, err
}

func (r request) planList() (list api.Plans, err error) {
	list.Plans, list.Next, err = paged(r, r.view.Plans, 20, func(x int) int { return serial(r.view.Plans[x].ID) })
	slices.Reverse(list.Plans)
	return list, err
}

type alertList struct {
	Alerts []alert.Alert `json:"alerts"`
	Next   string        `json:"next,omitempty"`
}

func (r request) alertList() (list alertList, err error) {
	dropped := r.view.Counts.Alerts - len(r.view.Alerts)
	list.Alerts, list.Next, err = paged(r, r.view.Alerts, 100, func(x int) int { return dropped + x + 1 })
	slices.Reverse(list.Alerts)
	return list, err
}
