package engine_test

import (
	"maps"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/plant"
)

// places returns where each machine and operation is.
func places(p plant.Plant) map[string]string {
	all := map[string]string{}
	for m, at := range p.Machines() {
		all[m.ID] = at.String()
	}
	for _, c := range p.Cells {
		for _, op := range c.Operations {
			all[c.ID+" "+op.ID] = op.Station
		}
	}
	return all
}

func TestTheExampleShopIsPutBackAfterABreakdown(t *testing.T) {
	shop, _, err := plantfile.Read("../../config/plant.yaml")
	if err != nil {
		t.Fatal(err)
	}
	for _, machine := range []string{"u2-m4", "u3-m1", "u1-m6", "u4-m2"} {
		r := newRig(t, shop, engine.DefaultPolicy(), func(*engine.Record) {})
		for _, status := range []string{"down", "up"} {
			r.send(events.MachineKind, `{"machine":%q,"status":%q}`, machine, status)
			for r.wait(time.Hour); len(r.state.Open) > 0; r.wait(time.Hour) {
				r.finish()
			}
			if same := maps.Equal(places(r.state.Plant), places(shop)); same != (status == "up") {
				t.Errorf("once %s is %s and the orders are done, the plant is as filed: %v", machine, status, same)
			}
		}
	}
}
