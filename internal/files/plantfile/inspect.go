package plantfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/files/yamlfile"
	"github.com/retakt/retakt/internal/plant"
)

// Reading is how an operations table was read, as far as it could be.
type Reading struct {
	sheet.Reading
	Line     plant.Cell
	Products []string // that have times of their own
}

// ColumnNames returns the columns that an operations table may have, with one for the times of each of some products.
func ColumnNames(products ...string) (names []string) {
	for _, c := range tableColumns {
		if names = append(names, c.Name); c.Name == "seconds" {
			for _, product := range products {
				names = append(names, plant.TimePrefix+product)
			}
		}
	}
	return names
}

// Inspect is Propose for tables in hand, by their names. stations are those of a cell that is to
// take the table; if there are none, they are the table's own, and count is as for ReadLine.
func Inspect(table TableFile, files map[string][]byte, stations []plant.Station, count int, products ...string) (Reading, error) {
	r, err := readTable(func(name string) (string, []byte, error) {
		name = cmp.Or(name, table.File)
		return name, files[name], nil
	}, table.Options, use{present: stations, makes: products})
	read := Reading{Reading: r.read}
	if r.declared = products; err != nil {
		return read, err
	}
	for _, c := range r.products {
		read.Products = append(read.Products, c.product)
	}
	if stations == nil {
		read.Line, err = r.line(table.File, count)
		read.Notes = r.notes
		return read, err
	}
	read.Line = r.withProducts(plant.Cell{Stations: stations, Parts: r.parts()})
	read.Notes = r.notes
	broken := unreadOf(r.faults)
	for _, f := range read.Line.CheckRouting() {
		if at := r.locate(f.Spot, textfile.Position{File: table.File}); !broken.has(at) {
			r.faults.Add(at, f.Cause)
		}
	}
	return read, r.faults.Err()
}

// MappingOf returns how a plant file has a cell's table read, or nothing if it names none or that cannot be read.
func MappingOf(path, cell string) sheet.Reading {
	text, _ := textfile.Read(path, "")
	file, root, err := yamlfile.Parse(path, text)
	if err != nil {
		return sheet.Reading{}
	}
	r := newPlantReader(file, textfile.Bytes, sheet.Options{}, map[string]routing{})
	for x, c := range r.plant(root).Cells {
		if c.ID == cell {
			return r.routings[x].read
		}
	}
	return sheet.Reading{}
}

// ParseCalendar reads a calendar from the values of its keys, written as in a plant file.
func ParseCalendar(values map[string][]string) (plant.Calendar, error) {
	m := newMapping(0)
	for _, key := range calendarKeys {
		if given := values[key]; len(given) == 1 {
			m.text(key, given[0])
		} else {
			m.texts(key, given)
		}
	}
	data, err := yaml.Marshal(m.Node)
	if err != nil {
		return plant.Calendar{}, err
	}
	file, root, err := yamlfile.Parse("", string(data))
	if err != nil {
		return plant.Calendar{}, fmt.Errorf("the calendar: %w", err)
	}
	calendar := (&plantReader{File: file}).calendar(root, calendarText{}).Calendar
	for _, f := range file.Faults {
		err = errors.Join(err, errors.New(f.Cause))
	}
	for _, f := range (plant.Plant{Cells: []plant.Cell{{Calendar: calendar}}}).Check() {
		if len(file.Faults) == 0 && slices.Contains(calendarKeys, f.Spot.Field) {
			err = errors.Join(err, f)
		}
	}
	return calendar, err
}
