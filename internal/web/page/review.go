package page

import (
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/review"
)

// Review is the monthly review, on the page or as a report.
type Review struct {
	review.Review
	Rows  []CaseRow // of the form that chooses the cases; a report has none
	Buys  bool      // the plant lists purchases
	Error string    // why the cases that were typed are refused
}

// CaseRow is a case as it is typed.
type CaseRow struct {
	Number     string // from 1
	Demand     string // its change, in per cent
	NoPurchase bool
}

// Figure returns the change of demand without the signs that may stand round it.
func (c CaseRow) Figure() string { return strings.TrimRight(strings.TrimLeft(c.Demand, " +"), " %％") }

// CaseRows returns all the rows of a form that was sent.
func CaseRows(form url.Values) []CaseRow {
	rows := make([]CaseRow, review.MaxCases)
	for x := range rows {
		n := strconv.Itoa(x + 1)
		rows[x] = CaseRow{Number: n, Demand: form.Get("demand." + n), NoPurchase: form.Has("no-purchase." + n)}
	}
	return rows
}

// ReviewOf returns a review with its cases filled into the form.
func ReviewOf(r review.Review, p plant.Plant) Review {
	v := Review{Review: r, Rows: CaseRows(nil), Buys: len(p.Purchases) > 0}
	for x, c := range v.chosen() {
		v.Rows[x].NoPurchase = c.NoPurchase
		if c.Demand != 0 {
			v.Rows[x].Demand = changeOf(c.Case)
		}
	}
	return v
}

// chosen returns the cases beside the forecast.
func (r Review) chosen() []review.Outcome { return r.Cases[min(1, len(r.Cases)):] }

// changeOf writes a case's change of demand in per cent, with its sign.
func changeOf(c review.Case) string { return fmt.Sprintf("%+.10g", 100*c.Demand) }

// Workbook returns the address of the same review as XLSX.
func (r Review) Workbook() string {
	query := url.Values{}
	for _, c := range r.chosen() {
		text := "demand" + changeOf(c.Case) + "%"
		if c.NoPurchase {
			text += ",no-purchase"
		}
		query.Add("case", text)
	}
	address := url.URL{Path: "/api/v1/review.xlsx", RawQuery: query.Encode()}
	return address.String()
}

func (Review) template() string { return "review" }

// LoadTitle says what the heat map shows.
func (Review) LoadTitle() phrase.Phrase { return review.LoadTitle() }

// Blocks returns the months in runs that fit across a printed page.
func (r Review) Blocks() [][]review.Month {
	const across = 18
	return slices.Collect(slices.Chunk(r.Months, across))
}

// Heats returns the bands of the heat map, for its legend.
func (Review) Heats() []review.Heat {
	return []review.Heat{review.Slack, review.Easy, review.Tight, review.Over}
}

// Tone returns the class that colours a band.
func (Review) Tone(h review.Heat) string {
	return [...]string{review.Slack: "", review.Easy: "good", review.Tight: "warn", review.Over: "bad"}[h]
}

// Day writes the date that a moment has in the plant.
func (r Review) Day(t time.Time) string { return t.In(r.Zone).Format(time.DateOnly) }
