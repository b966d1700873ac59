package web

import (
	"net/http"

	"github.com/retakt/retakt/internal/events"
)

func (s *server) apiRoutes() map[string]handler {
	return map[string]handler{
		"GET /api/v1/openapi.json":          getSpec,
		"GET /api/v1/status":                getStatus,
		"GET /api/v1/plant":                 func(w http.ResponseWriter, r request) error { return reply(w, http.StatusOK, r.view.Today()) },
		"GET /api/v1/cells/{id}":            getCell,
		"GET /api/v1/orders":                getOrders,
		"GET /api/v1/orders.xlsx":           getOrdersXLSX,
		"GET /api/v1/orders/{id}":           getOrder,
		"GET /api/v1/plans":                 getPlans,
		"GET /api/v1/plans/{id}":            getPlan,
		"GET /api/v1/plans/{id}/xlsx":       getPlanXLSX,
		"GET /api/v1/plans/{id}/curves":     s.getCurves,
		"GET /api/v1/alerts":                getAlerts,
		"GET /api/v1/history":               getHistory,
		"GET /api/v1/history.csv":           getHistoryCSV,
		"GET /api/v1/events":                s.stream,
		"GET /api/v1/backup":                s.getBackup,
		"POST /api/v1/orders/{id}/{action}": s.answer,
		"POST /api/v1/plans/{id}/{action}":  s.answer,
		"POST /api/v1/holds/{id}/{action}":  s.answer,
		"POST /api/v1/demand":               s.input(events.DemandKind),
		"POST /api/v1/machine":              s.input(events.MachineKind),
		"POST /api/v1/what-if":              s.postWhatIf,
	}
}

// Routes returns the method and path of each route of the API, for holding its description to them.
func Routes() []string {
	var routes []string
	for pattern := range (&server{}).apiRoutes() {
		routes = append(routes, pattern)
	}
	return routes
}
