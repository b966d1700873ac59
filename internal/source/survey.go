package source

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// Survey is what a server has to offer to a source.
type Survey struct {
	Server   string  `json:"server"` // such as "MTConnect 2.2"
	Machines []Found `json:"machines,omitempty"`
	Products []Found `json:"products,omitempty"`
	// Keys are those that the source needs besides its names and what was given: each a key, and its value in YAML.
	Keys  [][2]string `json:"-"`
	Notes []string    `json:"notes,omitempty"`
	// Unread says that it may have machines or products all the same. The notes say what is in the way.
	Unread bool `json:"unread,omitempty"`
}

// Found is a machine or a product on a server.
type Found struct {
	Name        string  `json:"name"` // as the source should map it
	Description string  `json:"description,omitempty"`
	Fields      []Field `json:"fields,omitempty"`
}

// Field is an item that bears on a machine's status.
type Field struct {
	Name  string `json:"name"`
	ID    string `json:"id,omitempty"`
	Value string `json:"value"`
}

// NoPlant stands in when there is no plant file. It has the machines that are its keys, and makes any product.
type NoPlant map[string]bool

// Knows implements Plant, as do the methods after it.
func (p NoPlant) Knows(machine string) bool { return p[machine] }

func (NoPlant) Makes(string) bool        { return true }
func (NoPlant) Symptoms(string) []string { return nil }
func (NoPlant) ReadBy(string) []string   { return nil }
func (NoPlant) Zone() *time.Location     { return time.UTC }

func (NoPlant) WorkingTime(_ string, from, to plant.Date) plant.Millis {
	return plant.Millis(to - from + 1)
}

// SurveyDemand lists the products of which a source finds figures in an answer. own are the plant's products, as far
// as they are known: a source passes over the rows of any other material, whatever is wrong with them.
func SurveyDemand(c Config, body []byte, own []string, now time.Time) (Survey, error) {
	router, err := NewRouter("", []Config{c}, NoPlant{}, now)
	if err != nil {
		return Survey{}, err
	}
	faults := map[string]error{}
	router.sources[0].faults = faults
	r := router.ReadAs(0, events.Message{Via: c.Via, Subject: c.Name, Body: body}, now)
	var survey Survey
	periods := map[string][]demand.Forecast{}
	for _, f := range r.Forecasts {
		if !f.Withdraws {
			periods[f.Product] = append(periods[f.Product], f)
		}
	}
	found := map[string]string{}
	for product, stated := range periods {
		parts := 0.0
		for _, f := range stated {
			parts += f.Quantity
		}
		found[product] = fmt.Sprintf("%s parts, %v to %v", phrase.Count(parts), stated[0].From, stated[len(stated)-1].To)
	}
	for _, stock := range r.Stocks {
		found[stock.Product] = phrase.Count(stock.Quantity) + " parts in stock"
	}
	maps.Copy(found, surveyPostings(r.Postings))
	for _, material := range slices.Sorted(maps.Keys(faults)) {
		found[material] = "if it is one of yours: " + faults[material].Error()
		if slices.ContainsFunc(own, func(id string) bool { return strings.EqualFold(id, material) }) {
			found[material] = faults[material].Error()
			r.Err = cmp.Or(r.Err, faults[material])
		}
	}
	for _, product := range slices.Sorted(maps.Keys(found)) {
		survey.Products = append(survey.Products, Found{Name: product, Description: found[product]})
	}
	// A key that the entry lacks, such as units, may be all that is wrong.
	if survey.Unread = r.Err != nil; len(r.Stocks)+len(r.Postings) == 0 && (len(found) > 0 || survey.Unread) {
		survey.Keys = [][2]string{{"stream", c.Name}}
	}
	if survey.Unread {
		survey.Notes = []string{"As the entry stands, the answer would be rejected: " + r.Err.Error() + "."}
	}
	return survey, nil
}

// surveyPostings describes each product's output, by operation, and its shipments.
func surveyPostings(postings []events.Posting) map[string]string {
	sums := map[string]map[string]float64{}
	for _, p := range postings {
		product, what := cmp.Or(p.Product, p.Cell), "shipped"
		if p.Kind == events.OutputReport {
			what = strings.TrimSuffix("made at operation "+p.Operation, " at operation ")
		}
		if sums[product] == nil {
			sums[product] = map[string]float64{}
		}
		if sums[product][what] += 0; !p.Void && !p.Reverses {
			sums[product][what] += p.Parts
		}
	}
	described := map[string]string{}
	for product, own := range sums {
		var each []string
		for _, what := range slices.Sorted(maps.Keys(own)) {
			each = append(each, phrase.Count(own[what])+" "+what)
		}
		described[product] = strings.Join(each, ", ")
	}
	return described
}
