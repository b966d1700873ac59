package plan

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

var noon = time.Date(2027, time.March, 1, 12, 0, 0, 0, time.UTC)

func transfer(from, to string, purpose order.Purpose, temporary bool) order.Order {
	return order.Order{
		Kind: order.Machine, Machine: "m", From: &plant.Place{Cell: from}, To: &plant.Place{Cell: to},
		Purpose: purpose, Temporary: temporary,
	}
}

func shift(from, to string, purpose order.Purpose, temporary bool) order.Order {
	moves := []plant.Move{{ID: "p", From: from, To: to}}
	return order.Order{Kind: order.Operations, Cell: "a", Operations: moves, Purpose: purpose, Temporary: temporary}
}

func after(orders ...order.Order) (p Past) {
	for _, o := range orders {
		p = p.Completed(o, noon)
	}
	return p
}

func text(p Past) string {
	data, _ := json.Marshal(p)
	return string(data)
}

func TestWhatIsLentOnKeepsItsFirstHome(t *testing.T) {
	p := after(transfer("a", "b", order.Supply, true), transfer("b", "c", order.Supply, true),
		shift("1", "2", order.Balance, true), shift("2", "3", order.Balance, true))
	if !slices.Equal(p.Loans, []Loan{{"m", plant.Place{Cell: "a"}, plant.Place{Cell: "c"}}}) || p.Detours["a"]["p"] != "1" {
		t.Errorf("the past is %s", text(p))
	}
	p = p.Completed(transfer("c", "a", order.Restore, false), noon).Completed(shift("3", "1", order.Restore, false), noon)
	if text(p) != "{}" {
		t.Errorf("once all is back, the past is %s", text(p))
	}
}

func TestALastingChangeEndsATemporaryOne(t *testing.T) {
	p := after(transfer("a", "b", order.Supply, true), transfer("b", "c", order.Supply, false),
		shift("1", "2", order.Balance, true), shift("2", "3", order.Balance, false))
	if len(p.Loans)+len(p.Detours) > 0 || !p.Gained["c"] || !p.Moved["m"].Equal(noon) {
		t.Errorf("the past is %s", text(p))
	}
}

func TestReopeningAnOrderLeavesNoTrace(t *testing.T) {
	before := after(transfer("a", "b", order.Supply, true), shift("1", "2", order.Balance, true))
	for _, o := range []order.Order{
		transfer("b", "a", order.Restore, false), transfer("b", "c", order.Supply, false), transfer("b", "c", order.Supply, true),
		shift("2", "1", order.Restore, false), shift("2", "3", order.Balance, false),
	} {
		if got := before.Completed(o, noon.Add(time.Hour)).Reopened(o, before.Concerning(o)); text(got) != text(before) {
			t.Errorf("%s: the past is %s, want %s", o.Summary(), text(got), text(before))
		}
	}
}
