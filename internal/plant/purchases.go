package plant

import (
	"fmt"
	"slices"
	"time"
)

// Limits on what a plant may buy: the kinds, and the machines of one.
const MaxPurchases, MaxBought = 8, 50

// Purchase is a kind of machine that can be bought or leased.
type Purchase struct {
	ID          string        `json:"id"`
	Type        string        `json:"type,omitempty"`
	CostPerWeek float64       `json:"cost_per_week"`
	LeadTime    time.Duration `json:"lead_time,omitempty"`
	Most        int           `json:"most"` // those that are bought already included
}

// LeadTimes are how long before its start a transfer is ordered. What is nil is the setting's.
type LeadTimes struct {
	MachineMove     *time.Duration `json:"machine_move,omitempty"`
	OperationChange *time.Duration `json:"operation_change,omitempty"`
}

// Purchase returns the one with an id, or the zero value.
func (p *Plant) Purchase(id string) Purchase {
	if x := slices.IndexFunc(p.Purchases, func(purchase Purchase) bool { return purchase.ID == id }); x >= 0 {
		return p.Purchases[x]
	}
	return Purchase{}
}

// ForSale returns the machines of a purchase that can still be bought, each with the id that it would get.
func (p *Plant) ForSale(purchase Purchase) (machines []Machine) {
	left, taken := purchase.Most, map[string]bool{}
	for _, id := range p.Retired {
		taken[id] = true
	}
	for m := range p.Machines() {
		if taken[m.ID] = true; m.Bought == purchase.ID {
			left--
		}
	}
	for n := 1; len(machines) < left; n++ {
		if id := fmt.Sprintf("%s-%d", purchase.ID, n); !taken[id] {
			machines = append(machines, Machine{ID: id, Type: purchase.Type, Bought: purchase.ID})
		}
	}
	return machines
}

// Buy returns the plant with a spare that arrives on some date, unless it has that machine already.
func (p Plant) Buy(purchase, id string, arrives Date) (Plant, error) {
	if m, _, has := p.Machine(id); has && m.Bought == purchase {
		return p, nil
	} else if has {
		return p, fmt.Errorf("there is a machine %s already", id)
	} else if p.ForSale(p.Purchase(purchase)) == nil {
		return p, fmt.Errorf("no more of %s can be bought", purchase)
	}
	p.Spares = append(slices.Clip(p.Spares), Machine{ID: id, Type: p.Purchase(purchase).Type, From: arrives, Bought: purchase})
	return p, nil
}

// Unbought returns the plant without a spare.
func (p Plant) Unbought(id string) Plant {
	p.Spares = slices.DeleteFunc(slices.Clone(p.Spares), func(m Machine) bool { return m.ID == id })
	return p
}

// Rent returns what a machine costs in the week of a Monday, if it is bought and there by its end.
func (p *Plant) Rent(m Machine, monday Date) float64 {
	if m.Bought == "" || m.From > monday+6 {
		return 0
	}
	return p.Purchase(m.Bought).CostPerWeek
}

// mergePurchases adds the machines that orders have bought to the spares, unless the edit has or retires them.
func (p *Plant) mergePurchases(filed, live Plant) {
	was, edited := filed.places(), p.places()
	for m := range live.Machines() {
		_, listed := was[m.ID]
		if _, written := edited[m.ID]; m.Bought != "" && !listed && !written && !slices.Contains(p.Retired, m.ID) {
			p.Spares = append(slices.Clip(p.Spares), m)
		}
	}
}

func (p Plant) checkPurchases() []Fault {
	var fs faults
	for x, purchase := range p.Purchases {
		at := Spot{Purchase: x + 1}
		if cause := checkID("purchase", purchase.ID, ""); cause != "" {
			fs.add(at, "id", cause)
		} else if slices.ContainsFunc(p.Purchases[:x], func(other Purchase) bool { return other.ID == purchase.ID }) {
			fs.add(at, "id", fmt.Sprintf("purchase %s is listed twice", purchase.ID))
		}
		fs.checkAmount(at, "cost_per_week", &purchase.CostPerWeek, MaxPrice)
		fs.checkAmount(at, "most", new(float64(purchase.Most)), MaxBought)
	}
	return fs
}
