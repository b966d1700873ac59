package demand

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

const (
	// absurd is how many times its cells' whole capacity no real forecast asks.
	absurd = 100
	// maxDays bounds how long a period is and how far ahead it ends.
	maxDays = 20 * 366
)

// Resolve checks a forecast against the plant and fills in its product, for which
// a cell's id may stand. The cell stays only if the product has several.
func Resolve(f Forecast, p plant.Plant, today plant.Date) (Forecast, error) {
	if c, isCell := p.Cell(f.Product); isCell && f.Cell == "" && p.Makers(f.Product) == nil {
		f.Product, f.Cell = "", c.ID
	}
	if f.Cell != "" {
		c, ok := p.Cell(f.Cell)
		if !ok {
			return f, fmt.Errorf("unknown cell %.60q", f.Cell)
		}
		if f.Product != "" && !c.Makes(f.Product) {
			return f, fmt.Errorf("cell %s makes %s, not %.60q", c.ID, phrase.List(c.Products()), f.Product)
		} else if f.Product == "" && len(c.Parts) > 1 {
			return f, fmt.Errorf("cell %s makes several products (%s), so a forecast must name the product",
				c.ID, phrase.List(c.Products()))
		}
		f.Product = cmp.Or(f.Product, c.Product)
	}
	cells := p.Makers(f.Product)
	if len(cells) == 0 {
		return f, fmt.Errorf("unknown product %.60q; the plant makes %s", f.Product, phrase.List(p.Products()))
	}
	if len(cells) == 1 {
		f.Cell = ""
	}
	var most float64
	for _, c := range cells {
		machines := 0
		for _, s := range c.Stations {
			machines += max(len(s.Machines), 1)
		}
		// Parts for days on which it does not work are made on others.
		productive := cmp.Or(f.Time(c, today), c.Productive(float64(f.To-f.From+1)))
		most += float64(productive) * float64(machines) / float64(c.Work())
	}
	switch {
	case f.Quantity < 0:
		return f, fmt.Errorf("the quantity %v of %s is negative", f.Quantity, f.Product)
	case f.To < f.From:
		return f, fmt.Errorf("the period ends (%s) before it starts (%s)", f.To, f.From)
	case f.dated() && f.To-min(f.From, today) > maxDays:
		return f, errors.New("the period is over 20 years long or ahead")
	case !(f.Quantity <= min(absurd*most, plant.MaxQuantity)):
		return f, fmt.Errorf("the quantity %v of %s is absurd: over %d times the %s that its machines could make",
			f.Quantity, f.Product, absurd, phrase.Count(most))
	}
	return f, nil
}

// Subject names the product, with the cell and the stream if there are any.
func (f Forecast) Subject() string {
	if aside := strings.Trim(f.Cell+", "+f.Stream, ", "); aside != "" {
		return f.Product + " (" + aside + ")"
	}
	return f.Product
}

// Describe says what a resolved forecast asks.
func (f Forecast) Describe() phrase.Phrase {
	what, quantity := f.Subject(), phrase.Count(f.Quantity)
	switch {
	case f.Withdraws:
		return phrase.Of("Forecast for {1}: withdrawn.", what)
	case f.dated() && f.Per != "":
		return phrase.Of("Forecast for {1}: a rate of {2} from {3} to {4}.",
			what, quantity+"/"+string(f.Per), f.From.String(), f.To.String())
	case f.dated():
		return phrase.Of("Forecast for {1}: {2} from {3} to {4}.", what, quantity, f.From.String(), f.To.String())
	case f.Per == plant.Month:
		return phrase.Of("Forecast for {1}: {2} a month.", what, quantity)
	case f.Per == plant.Week:
		return phrase.Of("Forecast for {1}: {2} a week.", what, quantity)
	case f.Per == plant.Day:
		return phrase.Of("Forecast for {1}: {2} a day.", what, quantity)
	}
	return phrase.Of("Forecast for {1}: {2} a year.", what, quantity)
}
