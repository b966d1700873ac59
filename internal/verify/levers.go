package verify

import (
	"fmt"
	"time"

	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/plant"
)

func (on *paper) zone() *time.Location { return on.plant.Cells[0].Calendar.Zone() }

// commit goes through the changes of shifts and the purchases, and charges each week for all that there then are.
func (on *paper) commit() (err error) {
	if len(on.Runs) == 0 {
		return errMissing
	}
	today := plant.DateOf(on.Runs[0][0].Start.In(on.zone()))
	within := func(length time.Duration, from, to plant.Date) bool { return float64(to-from)*24 < length.Hours() }
	for _, o := range on.Commitments {
		c, _ := on.plant.Cell(o.Cell)
		last := c.Calendar.LastShifted()
		switch {
		case o.Kind == order.Purchase && within(on.plant.Purchase(o.Purchase).LeadTime, today, o.Arrives):
			return fmt.Errorf("machine %s cannot be there by %s", o.Machine, o.Arrives)
		case o.Kind != order.Shifts:
		case o.Week != o.Week.Monday() || within(on.plant.Governs(last.Pattern, o.Pattern).Notice, today, o.Week):
			return fmt.Errorf("the shifts of %s from %s lack their notice", c.ID, o.Week)
		case o.Week <= last.From || within(on.plant.LeastStay(&c, last.Pattern), last.From, o.Week):
			return fmt.Errorf("%s leaves its shifts of %s too soon", c.ID, last.From)
		}
		if on.plant, err = o.Apply(on.plant); err != nil {
			return err
		}
	}
	for _, period := range on.Runs[0] {
		if !period.EndsWeek || len(on.plant.Patterns)+len(on.plant.Purchases) == 0 {
			continue
		}
		monday := plant.DateOf(period.Start.In(on.zone())).Monday()
		for i := range on.plant.Cells {
			on.cost += on.plant.ShiftCost(&on.plant.Cells[i], monday)
		}
		for m := range on.plant.Machines() {
			on.cost += on.plant.Rent(m, monday)
		}
	}
	return nil
}
