package console

import (
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/order"
)

func TestAReopenedOrderSaysSo(t *testing.T) {
	at := time.Date(2027, time.March, 1, 12, 0, 0, 0, time.Local)
	done := order.Order{ID: "T-1", Kind: order.Overtime, Cell: "heads", Hours: 8, Status: order.Completed}
	var p Page
	p.Order(done.Amend(order.Reopened, order.Issued, at, "sam", "wrong tap"))
	if text := p.text.String(); !strings.Contains(text, "reopened at 2027-03-01 12:00:00 by sam: wrong tap") {
		t.Error(text)
	}
}
