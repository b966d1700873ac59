package web

import (
	"bytes"
	"net/http"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/files/workbook"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/web/api"
)

func download(w http.ResponseWriter, contentType, name string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Disposition", `attachment; filename="`+name+`"`)
	_, _ = w.Write(body)
}

func sendBook(w http.ResponseWriter, name string, book *workbook.Book) error {
	var body bytes.Buffer
	if err := book.Write(&body); err != nil {
		return err
	}
	download(w, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", name+".xlsx", body.Bytes())
	return nil
}

func getOrdersXLSX(w http.ResponseWriter, r request) error {
	orders, err := r.orders()
	if err != nil {
		return err
	}
	book, only := workbook.New(languageOf(r.Request)), r.URL.Query().Get("cell")
	book.Orders(orders, r.view.Zone())
	for _, c := range r.view.Plant.Cells {
		if (only == "" || only == c.ID) && slices.ContainsFunc(r.view.Open, func(o order.Order) bool { return o.Touches(c.ID) }) {
			detail, _ := api.CellDetailOf(r.view.State, c.ID, time.Now())
			book.Change(detail.Change)
		}
	}
	return sendBook(w, "orders", book)
}

func getPlanXLSX(w http.ResponseWriter, r request) error {
	plan, err := r.plan()
	if err != nil {
		return err
	}
	plan.Orders = slices.Clone(plan.Orders)
	for x, o := range plan.Orders {
		if latest, known := r.view.Order(o.ID); known && o.Status != order.Advised {
			plan.Orders[x] = latest
		}
	}
	book := workbook.New(languageOf(r.Request))
	book.Plan(plan, r.view.Plant)
	return sendBook(w, plan.ID, book)
}

func (s *server) getBackup(w http.ResponseWriter, r request) error {
	if !r.user.Plans() {
		return refuse(http.StatusForbidden, "only a planner may take a backup")
	}
	var body bytes.Buffer
	if err := s.Agent.Backup(r.Context(), &body); err != nil {
		return err
	}
	download(w, "application/gzip", "retakt.backup", body.Bytes())
	return nil
}
