package engine

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

const (
	day = 24 * time.Hour
	// aheadSlack is how far a sender's clock may be ahead of ours.
	aheadSlack = 10 * time.Minute
	// takeOver is how long the source of a flow must be silent before another's reports without dates count.
	takeOver = day
	// A report without dates reaches back to the one before, but no further than this. For
	// shipments that is short, since a long silence is more likely lost messages than no demand.
	outputReach, shipmentReach = 35 * day, 8 * day
	// surprise is the share of a week's demand by which reports must move the stock before it is planned again.
	surprise = 0.05
)

// takeReports takes, holds or refuses an input's output and shipments. Each is a fact, and does not wait for another's doubt.
func (s *State) takeReports(r *Record, a Arrival) (events.Verdict, error) {
	shop, makers := s.Shop(), s.Plant.MakersByProduct()
	known := s.Ledger.Advanced(shop, r.At)
	var taken, doubted []ledger.Report
	var doubts []doubt
	passed := "it changes nothing"
	for x, report := range a.Reports {
		report.Time = cmp.Or(report.Time, a.Time)
		entry, err := s.resolveReport(report, a, r.At)
		if err != nil && len(a.Reports) > 1 {
			return events.Verdict{}, fmt.Errorf("%s %d: %w", report.Kind, x+1, err)
		} else if err != nil {
			return events.Verdict{}, err
		}
		if known.Summed(entry, makers[entry.Product]) {
			passed = "only the sum of so old a week is kept; to correct it, give from and to for the whole week"
			continue
		}
		account := known.Account(shop, entry.Product, makers[entry.Product], r.At)
		entries, why := s.dated(entry, &account, report.Time.IsZero())
		if passed = cmp.Or(why, passed); entries == nil {
			continue
		} else if doubt, found := s.absurd(entry, entries[0].From, makers[entry.Product]); found {
			entry.From, entry.To = entries[0].From, entries[len(entries)-1].To
			doubted, doubts = append(doubted, entry), append(doubts, doubt)
			continue
		}
		taken = append(taken, entries...)
		known = known.With(shop, entries, r.At)
	}
	s.enterReports(r, taken, known, a.By)
	if left, changed := supersede(s.holdsAfter(r), figures{reports: taken}); changed {
		r.Holds = &left
	}
	switch {
	case doubts != nil:
		verdict := s.hold(r, figures{reports: doubted}, doubts, a.By)
		if taken != nil {
			verdict.Detail += " The other counts are taken."
		}
		return verdict, nil
	case taken == nil:
		return events.Verdict{Outcome: events.Ignored, Detail: passed}, nil
	}
	return events.Verdict{Outcome: events.Accepted}, nil
}

// resolveReport checks a report against the plant and the clock. One without dates gets only its end.
func (s *State) resolveReport(report events.Report, a Arrival, now time.Time) (ledger.Report, error) {
	entry := ledger.Report{Product: report.Product, Cell: report.Cell, Adds: report.Adds()}
	entry.Entry = ledger.Entry{From: report.From, To: cmp.Or(report.To, report.Time, now), Parts: report.Parts, Scrap: report.Scrap}
	if slices.ContainsFunc(s.Sources, func(source Source) bool { return source.Name == a.Source }) {
		entry.Source = a.Source
	}
	if err := report.Check(); err != nil {
		return entry, err
	}
	c, isCell := s.Plant.Cell(report.Cell)
	switch {
	case report.Kind == events.ShipmentReport && a.Cells != nil:
		return entry, ErrNotYourCell
	case report.Kind == events.ShipmentReport:
		var err error
		if entry.Product, err = productNamed(report.Product, s.Plant, "a shipment"); err != nil {
			return entry, err
		}
		entry.Cell, entry.Lump = "", entry.Adds
	case !isCell:
		return entry, fmt.Errorf("unknown cell %.60q; the plant has %s", report.Cell, phrase.List(cellIDs(s.Plant.Cells)))
	case a.Cells != nil && !slices.Contains(a.Cells, c.ID):
		return entry, ErrNotYourCell
	case report.Product == "" && len(c.Parts) > 1:
		return entry, fmt.Errorf("cell %s makes several products (%s), so its output must name the product",
			c.ID, phrase.List(c.Products()))
	case report.Product == "":
		entry.Product = c.Product
	case !c.Makes(report.Product):
		return entry, fmt.Errorf("cell %s does not make %.60q; it makes %s", c.ID, report.Product, phrase.List(c.Products()))
	}
	// A report may name the whole of today, or of the shift that is running.
	whole := entry.To.Equal((plant.DateOf(now.In(s.Zone())) + 1).Start(s.Zone()))
	for day := plant.DateOf(now.In(s.Zone())) - 1; isCell && day.Start(s.Zone()).Before(now); day++ {
		for from, to := range c.Calendar.ShiftsOn(day) {
			whole = whole || from.Before(now) && entry.To.Equal(to)
		}
	}
	switch {
	case entry.To.After(now.Add(aheadSlack)) && (entry.Adds || !whole), !entry.Adds && !entry.From.Before(now):
		return entry, fmt.Errorf("the report is for a time up to %s, which lies in the future", s.clockTime(entry.To))
	case cmp.Or(entry.From, entry.To).Before(now.AddDate(0, 0, -7*(ledger.KeptWeeks-1))):
		return entry, errors.New("the report is for a time more than three years ago, and the ledger keeps no more")
	}
	entry.To = plant.Sooner(entry.To, now).UTC()
	return entry, nil
}

// dated returns a report as the entries that the ledger is to get, or none and why.
// A report without dates begins where the last one ended. isNew says that it has come with no time of its own.
func (s *State) dated(report ledger.Report, account *ledger.Account, isNew bool) (entries []ledger.Report, why string) {
	reported := account.Reported(report.Cell)
	if slices.ContainsFunc(reported, func(e ledger.Entry) bool {
		return e.To.Equal(report.To) && e.Parts == report.Parts && e.Scrap == report.Scrap && e.Source == report.Source &&
			(e.From.Equal(report.From) || report.Adds && !isNew)
	}) {
		return nil, "it repeats an earlier message"
	} else if !report.Adds {
		return []ledger.Report{report}, ""
	}
	last, reach := reported.Last(), outputReach
	if last.Source != report.Source && report.To.Sub(last.To) < takeOver {
		return nil, fmt.Sprintf("these parts are counted by %s, and would count twice; to correct its figures, give from and to",
			cmp.Or(last.Source, "the agent's own messages"))
	} else if report.Lump {
		reach = shipmentReach
	}
	if isNew {
		report.To = plant.Later(report.To, account.Latest().Add(1))
	}
	counted := account.LastCount()
	begins := last.To
	if last.To.IsZero() || last.Source != report.Source {
		// Nobody can tell since when a first report counts, so it takes the place of as many projected parts as it has.
		begins = plant.Later(plant.Later(begins, counted), account.Since(report, s.Plant.Makers(report.Product)))
	}
	report.From = plant.Sooner(plant.Later(begins, report.To.Add(-reach)), report.To)
	return s.aroundCount(report, counted), ""
}

// aroundCount parts a report within whose time the stock was counted. The count has the parts of the
// time before it, as far as the cell could have made them.
func (s *State) aroundCount(report ledger.Report, counted time.Time) []ledger.Report {
	if report.Lump || !report.From.Before(counted) || !counted.Before(report.To) {
		return []ledger.Report{report}
	}
	c, _ := s.Plant.Cell(report.Cell)
	share := counted.Sub(report.From).Seconds() / report.To.Sub(report.From).Seconds()
	if whole := c.Calendar.Between(report.From, report.To); whole > 0 {
		share = c.Calendar.Between(report.From, counted) / whole
	}
	share = min(share, math.Floor(mostMade([]plant.Cell{c}, report.Product, counted.Sub(report.From)))/max(report.Parts, 1))
	before, after := report, report
	before.To, after.From = counted, counted
	before.Parts, before.Scrap = share*report.Parts, share*report.Scrap
	after.Parts, after.Scrap = report.Parts-before.Parts, report.Scrap-before.Scrap
	return []ledger.Report{before, after}
}

// mostMade returns what some cells could make of a product with perfect balance, if they never stopped for some time.
func mostMade(cells []plant.Cell, product string, span time.Duration) (parts float64) {
	for _, c := range cells {
		var machines int
		for _, station := range c.Stations {
			machines += max(len(station.Machines), 1)
		}
		parts += float64(machines) * span.Seconds() / max(c.For(product).Work().Seconds(), 1e-3)
	}
	return parts
}

// absurd finds a report that the policy holds back: one far beyond what the cells make in its time, or in a week.
func (s *State) absurd(report ledger.Report, from time.Time, makers []plant.Cell) (doubt, bool) {
	var usual float64
	to := plant.Later(report.To, from.Add(7*day))
	for _, c := range makers {
		if report.Cell == "" || report.Cell == c.ID {
			hours := max(c.Calendar.Between(from, to), c.Calendar.Hours())
			usual += mostMade([]plant.Cell{c}, report.Product, time.Duration(hours*float64(time.Hour)))
		}
	}
	parts := report.Parts + report.Scrap
	if s.Policy.MaxRise == 0 || parts <= s.Policy.MaxRise*usual {
		return doubt{}, false
	} else if report.Cell == "" && parts <= s.Policy.MaxRise*s.Stock(report.Product, report.To).OnHand {
		return doubt{}, false
	}
	return doubt{report.Product, reportInDoubt(report.Product, parts, usual)}, true
}

func reportInDoubt(product string, parts, usual float64) phrase.Phrase {
	return phrase.Of("A report of {1} has {2} parts where about {3} can be made, which is implausible.",
		product, phrase.Count(parts), phrase.Count(usual))
}

// enterReports records reports. after is the ledger with them. Only people's are worth a line of the history.
func (s *State) enterReports(r *Record, reports []ledger.Report, after ledger.Ledger, by string) {
	r.Reports = reports
	var products []string
	for x, report := range reports {
		if !slices.Contains(products, report.Product) {
			products = append(products, report.Product)
		}
		if x+1 < len(reports) && reports[x+1].Adds && reports[x+1].Cell == report.Cell && reports[x+1].Product == report.Product &&
			reports[x+1].From.Equal(report.To) {
			continue // it is told with the next
		} else if report.Source == "" && len(r.Log) < mostListed {
			r.log(s.reportEntry(report, by), describeReport(joinedWith(reports[:x], report), s.Zone()))
		}
	}
	if s.Horizon == nil {
		return
	}
	shop := s.Shop()
	for _, stock := range s.Horizon.Stocks {
		if makers := s.Plant.Makers(stock.Product); makers != nil && slices.Contains(products, stock.Product) {
			account := after.Account(shop, stock.Product, makers, r.At)
			expected := stock.Quantity + shop.Project(stock.Product, makers, s.Horizon.Start, r.At).Gain(makers)
			weekly := s.Horizon.Weeks[min(1, len(s.Horizon.Weeks)-1)].Product(stock.Product).Demand
			if math.Abs(account.Balance(makers).Net()-expected) > max(surprise*weekly, 1) {
				r.cause(false, phrase.Of("The reports for {1} differ from the plan.", stock.Product))
			}
		}
	}
}

// joinedWith returns a report with the parts of those just before it that it goes on from.
func joinedWith(earlier []ledger.Report, report ledger.Report) ledger.Report {
	for _, e := range slices.Backward(earlier) {
		if !report.Adds || e.Cell != report.Cell || e.Product != report.Product || !e.To.Equal(report.From) {
			break
		}
		report.From = e.From
		report.Parts += e.Parts
		report.Scrap += e.Scrap
	}
	return report
}

func (s *State) reportEntry(report ledger.Report, by string) Entry {
	if report.Cell == "" {
		return Entry{Kind: "shipment", By: by, Cells: cellIDs(s.Plant.Makers(report.Product))}
	}
	return Entry{Kind: "output", By: by, Cells: []string{report.Cell}}
}

func describeReport(report ledger.Report, zone *time.Location) phrase.Phrase {
	parts, scrap := phrase.Count(report.Parts), phrase.Count(report.Scrap)
	from, to := report.From.In(zone).Format(clockLayout), report.To.In(zone).Format(clockLayout)
	switch {
	case report.Cell == "" && report.Adds:
		return phrase.Of("Shipped of {1}: {2}.", report.Product, parts)
	case report.Cell == "":
		return phrase.Of("Shipped of {1} from {2} to {3}: {4}.", report.Product, from, to, parts)
	case report.Adds:
		return phrase.Of("Made of {1} by {2}: {3} good, {4} scrap.", report.Product, report.Cell, parts, scrap)
	}
	return phrase.Of("Made of {1} by {2} from {3} to {4}: {5} good, {6} scrap.", report.Product, report.Cell, from, to, parts, scrap)
}
