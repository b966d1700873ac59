package setup

import (
	"cmp"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/files/draft"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/planner/balance"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/mapping"
)

const (
	shownOperations = 500
	scope           = sheet.Times | sheet.Precedence
)

// Table is how an upload was read.
type Table struct {
	mapping.Step
	Precedence string            // the second table of the routing that is replaced, unless the upload has one
	Operations []plant.Operation // the first
	Products   []string          // if it is for several
	Count      int
	Work       plant.Millis
	Stations   []Station
	Unplaced   bool
	Confined   bool
}

func columnTitle(name string) phrase.Phrase {
	title, known := map[string]phrase.Phrase{
		"id": phrase.Of("Operation"), "name": phrase.Of("Name"), "seconds": phrase.Of("Time of one part"), "station": phrase.Of("Station"),
		"eligible": phrase.Of("Eligible stations"), "after": phrase.Of("Comes after"), "successors": phrase.Of("Comes before"),
		"together": phrase.Of("Same station"), "apart": phrase.Of("Separate stations"), "pinned": phrase.Of("Pinned"),
		"tools": phrase.Of("Tool list"), "move_cost": phrase.Of("Weight of a move"), "machine_type": phrase.Of("Type of machine"),
		"pieces": phrase.Of("Parts that a time is for"), "frequency": phrase.Of("Frequency"), "unit": phrase.Of("Column of units"),
		"product": phrase.Of("Product"),
	}[name]
	if product, own := strings.CutPrefix(name, plant.TimePrefix); own {
		return phrase.Of("Time of {1}", product)
	} else if !known {
		return phrase.Phrase{Pattern: name}
	}
	return title
}

// inspect reads the upload as the form says.
func (p *proposal) inspect(stations int) (plantfile.Reading, error) {
	u, opts := p.upload, mapping.Options(p.form, scope)
	kept, data, err := p.oldPrecedence()
	if err != nil {
		return plantfile.Reading{}, err
	}
	if opts.Precedence = cmp.Or(kept, u.precedence.Name); p.before.Parts == nil {
		opts.Product = p.before.Product
	}
	files := map[string][]byte{kept: data, u.table.Name: u.table.Data, u.precedence.Name: u.precedence.Data}
	return plantfile.Inspect(plantfile.TableFile{File: u.table.Name, Options: opts}, files, p.before.Stations, stations, p.products()...)
}

// read reads the upload, and describes as much of it as it can.
func (p *proposal) read(t *Table) error {
	u := p.upload
	if p.before.ID != "" {
		p.old = plantfile.MappingOf(p.Plant, p.before.ID)
		p.startFromOld()
	}
	count, err := p.count("stations", "stations", 1, plant.MaxStations)
	var read plantfile.Reading
	if err == nil {
		read, err = p.inspect(count)
	}
	p.line, p.table = read.Line, plantfile.TableFile{File: u.table.Name, Options: read.Mapping}
	ops := p.line.Operations
	*t = Table{Operations: ops[:min(len(ops), shownOperations)], Count: len(ops), Work: p.line.Work(), Unplaced: draft.Unplaced(p.line)}
	if err == nil {
		t.Stations, t.Confined = stationsOf(p.line), len(p.line.Stations) > 1 && balance.Confined(p.line)
	}
	if u.precedence.Name == "" {
		t.Precedence = p.old.Mapping.Precedence
	}
	if t.Products = p.products(); t.Products == nil {
		t.Products = read.Products
	}
	names := plantfile.ColumnNames(t.Products...)
	if read.Mapping.Columns["product"] != "" {
		names = plantfile.ColumnNames() // the products have rows, and no columns
	}
	t.Step = mapping.Table{
		Name: u.table.Name, Data: u.table.Data, Form: p.form, Reading: read.Reading, Err: err,
		Title: columnTitle, Columns: names, Usual: slices.Index(names, "after") + 1,
	}.Step("mapping")
	return err
}
