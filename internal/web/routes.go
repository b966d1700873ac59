package web

import (
	"maps"
	"slices"

	"github.com/retakt/retakt/internal/events"
)

func (s *server) apiRoutes() map[string]handler {
	return map[string]handler{
		"GET /api/v1/openapi.json":          asJSON(request.openAPI),
		"GET /api/v1/status":                asJSON(request.status),
		"GET /api/v1/plant":                 asJSON(request.plant),
		"GET /api/v1/cells/{id}":            asJSON(request.cell),
		"GET /api/v1/orders":                asJSON(request.orderList),
		"GET /api/v1/orders.xlsx":           getOrdersXLSX,
		"GET /api/v1/orders/{id}":           asJSON(request.order),
		"GET /api/v1/plans":                 asJSON(request.planList),
		"GET /api/v1/plans/{id}":            asJSON(request.plan),
		"GET /api/v1/plans/{id}/xlsx":       getPlanXLSX,
		"GET /api/v1/plans/{id}/curves":     asJSON(s.curveList),
		"GET /api/v1/learnt":                asJSON(request.learnt),
		"GET /api/v1/results":               asJSON(s.report),
		"GET /api/v1/results.xlsx":          s.getResultsXLSX,
		"GET /api/v1/review":                asJSON(s.askedReview),
		"GET /api/v1/review.xlsx":           s.getReviewXLSX,
		"GET /api/v1/alerts":                asJSON(request.alertList),
		"GET /api/v1/sources":               asJSON(s.sourceList),
		"GET /api/v1/sources/{id}":          asJSON(s.source),
		"GET /api/v1/history":               asJSON(request.historyList),
		"GET /api/v1/history.csv":           getHistoryCSV,
		"GET /api/v1/events":                s.stream,
		"GET /api/v1/backup":                s.getBackup,
		"POST /api/v1/orders/{id}/{action}": s.answer,
		"POST /api/v1/plans/{id}/{action}":  s.answer,
		"POST /api/v1/holds/{id}/{action}":  s.answer,
		"POST /api/v1/demand":               s.input(events.DemandKind),
		"POST /api/v1/stock":                s.input(events.StockKind),
		"POST /api/v1/output":               s.input(events.OutputReport),
		"POST /api/v1/shipment":             s.input(events.ShipmentReport),
		"POST /api/v1/machine":              s.input(events.MachineKind),
		"POST /api/v1/move":                 s.input(events.MoveKind),
		"POST /api/v1/orders":               s.ask,
		"POST /api/v1/reload":               s.reload,
		"POST /api/v1/what-if":              asJSON(s.whatIf),
	}
}

// Routes returns the method and path of each route of the API, for holding its description to them.
func Routes() []string { return slices.Collect(maps.Keys((&server{}).apiRoutes())) }
