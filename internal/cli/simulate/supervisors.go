package simulate

import (
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
)

// begins returns when the work of an acknowledged order begins: once it is prepared, and no sooner than it says.
func (r *run) begins(o order.Order) time.Time {
	if prepared := o.Updated.Add(r.OrderTime); prepared.After(o.Start) {
		return prepared
	}
	return o.Start
}

// replyAt returns when an order that waits for no other gets its next reply. It is taken on just in time
// to prepare it, and done when its downtime or its week is over.
func (r *run) replyAt(o order.Order) time.Time {
	if o.Kind.Commits() { // it is approved on its last day, and that is all there is to do
		return o.OrderBy.Start(r.zone)
	} else if o.Status != order.Acknowledged {
		return o.Start.Add(-r.OrderTime)
	}
	downtime := o.Downtime(r.Plant.Downtime)
	if o.Kind == order.Overtime {
		return (o.Week + 7).Start(r.zone)
	} else if downtime == 0 || r.Plant.Costs == nil {
		return r.begins(o)
	}
	c, _ := r.Plant.Cell(o.Cells()[len(o.Cells())-1])
	return c.Calendar.After(r.begins(o), downtime)
}

// appointments returns the moments at which a supervisor may act.
func (r *run) appointments() []time.Time {
	var moments []time.Time
	for _, o := range r.state.Open {
		if moments = append(moments, r.replyAt(o)); o.Status == order.Acknowledged {
			moments = append(moments, r.begins(o))
		}
	}
	return moments
}

// answer sends the replies that are due, and pays for each transfer that is done.
func (r *run) answer() error {
	for _, o := range r.state.Open {
		if r.now.Before(r.replyAt(o)) || len(r.state.Waits(o)) > 0 {
			continue
		}
		reply := &events.Reply{Order: o.ID, Action: events.Acknowledge}
		if o.Status == order.Proposed {
			reply.Action = events.Approve
		}
		if o.Status == order.Acknowledged {
			reply.Action, o.Start = events.Complete, r.begins(o)
			r.pay(o)
		}
		if err := r.take(events.Input{Reply: reply}); err != nil {
			return err
		}
	}
	return nil
}
