package page

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/capacity"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/ledger"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/api"
)

// listedDays is how many days' output and shipments are listed, today included.
const listedDays = 8

// Booking is the output of a shift or the shipments of a day, with what it takes to report or correct them.
type Booking struct {
	ledger.Figure
	ID      string
	When    phrase.Phrase
	Product string // unless the view has only one
	Output  bool
	Running bool
	Off     bool   // it is outside the working time
	Shared  bool   // its parts are a share of a longer report
	Source  string // the one that reported it, unless a person or a message did
	Body    string // the fields of its report but for the parts; empty if the reader may not send one
}

func bookingOf(account *ledger.Account, makers []plant.Cell, report events.Report, now time.Time, may bool) Booking {
	b := Booking{Output: report.Cell != "", Running: report.To.After(now)}
	b.Figure = account.Figure(report.Cell, makers, report.From, plant.Sooner(report.To, now))
	b.ID = strconv.FormatInt(report.From.Unix(), 10) + "-" + report.Product
	heard := false
	for _, e := range account.Reported(report.Cell) {
		if e.To.After(report.From) && e.From.Before(report.To) {
			heard, b.Source = true, e.Source
			b.Shared = b.Shared || !e.Lump && e.Source == "" && e.To.Sub(e.From) > report.To.Sub(report.From)
		}
	}
	if !heard {
		b.Reported = 0
	}
	if may {
		body, _ := json.Marshal(struct { // it holds only text and times
			Cell    string    `json:"cell,omitempty"`
			Product string    `json:"product"`
			From    time.Time `json:"from"`
			To      time.Time `json:"to"`
		}{report.Cell, report.Product, report.From, report.To})
		b.Body = string(body)
	}
	return b
}

// Heard reports whether any of it is reported.
func (b Booking) Heard() bool { return b.Reported > 0 || b.Parts+b.Scrap > 0 }

func dayName(d plant.Date) phrase.Phrase {
	date := d.String()
	return []phrase.Phrase{
		phrase.Of("Sun {1}", date), phrase.Of("Mon {1}", date), phrase.Of("Tue {1}", date), phrase.Of("Wed {1}", date),
		phrase.Of("Thu {1}", date), phrase.Of("Fri {1}", date), phrase.Of("Sat {1}", date),
	}[d.Weekday()]
}

// Output is the view of a cell's last shifts.
type Output struct {
	Cell     string
	Products []string
	Held     []alert.Alert
	Stocks   []api.Stock
	Shifts   []Booking // the latest first
	Report   bool
}

// OutputOf builds it. Days off are listed too, since overtime is worked on them.
func OutputOf(f Frame, s *engine.State, c plant.Cell) Output {
	v := Output{Cell: c.ID, Products: c.Products(), Held: heldFor(s, c.Products()), Report: !f.Standby && f.User.Answers([]string{c.ID})}
	shop, today := s.Shop(), plant.DateOf(f.Now.In(s.Zone()))
	v.Stocks = stocksOf(s, v.Products, f.Now)
	for _, product := range slices.Backward(v.Products) {
		makers := s.Plant.Makers(product)
		account := s.Ledger.Account(shop, product, makers, f.Now)
		for day := today - listedDays + 1; day <= today; day++ {
			for from, to := range c.Calendar.ShiftsOn(day) {
				if !from.Before(f.Now) {
					continue
				}
				b := bookingOf(&account, makers, events.Report{Cell: c.ID, Product: product, From: from, To: to}, f.Now, v.Report)
				if b.When = dayName(day); len(c.Calendar.Shifts) > 0 {
					b.When.Args[0] += " " + from.Format("15:04") + "–" + to.Format("15:04")
				}
				if b.Off = !c.Calendar.Works(day); len(v.Products) > 1 {
					b.Product = product
				}
				v.Shifts = append(v.Shifts, b)
			}
		}
	}
	slices.SortStableFunc(v.Shifts, func(a, b Booking) int { return strings.Compare(a.When.Args[0], b.When.Args[0]) })
	slices.Reverse(v.Shifts)
	return v
}

// heldFor returns the alerts of the held figures in which some products are in doubt.
func heldFor(s *engine.State, products []string) []alert.Alert {
	return slices.DeleteFunc(slices.Clone(s.Conditions), func(a alert.Alert) bool {
		return !slices.ContainsFunc(s.Holds, func(h engine.Hold) bool { return h.ID == a.Order && slices.Contains(products, h.Product) })
	})
}

// Stock is the view of one product's stock and shipments.
type Stock struct {
	api.Stock
	Learnt api.Learnt
	Cells  []string
	Held   []alert.Alert
	Days   []Booking // the latest first
	Weeks  *WeekChart
	Report bool
}

// StockOf builds it. Some cell must make the product.
func StockOf(f Frame, s *engine.State, product string) Stock {
	shop, makers := s.Shop(), s.Plant.Makers(product)
	v := Stock{Cells: cellsOf(plant.Plant{Cells: makers}), Learnt: api.LearntOf(s, makers, f.Now)}
	v.Stock = api.StockOf(s, s.Ledger.Position(shop, product, makers, f.Now), makers[0].Calendar, f.Now)
	v.Held, v.Report = heldFor(s, []string{product}), !f.Standby && f.User.May(events.ShipmentReport)
	account, today := s.Ledger.Account(shop, product, makers, f.Now), plant.DateOf(f.Now.In(s.Zone()))
	for day := today; day > today-listedDays; day-- {
		report := events.Report{Product: product, From: day.Start(s.Zone()), To: (day + 1).Start(s.Zone())}
		b := bookingOf(&account, makers, report, f.Now, v.Report)
		b.When = dayName(day)
		v.Days = append(v.Days, b)
	}
	if h := standing(s, f.Now); h != nil {
		for _, stock := range h.Stocks {
			if stock.Product == product {
				v.Weeks = new(weekChart(capacity.CourseOf(*h, stock, s.Zone())))
			}
		}
	}
	return v
}

// stocksOf returns those of some products.
func stocksOf(s *engine.State, products []string, now time.Time) []api.Stock {
	return slices.DeleteFunc(api.StocksOf(s, now), func(stock api.Stock) bool { return !slices.Contains(products, stock.Product) })
}

func (Output) template() string { return "output" }
func (Stock) template() string  { return "product" }
