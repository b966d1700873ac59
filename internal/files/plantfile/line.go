package plantfile

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
)

// ErrStations means that the count of stations given does not suit the file.
var ErrStations = errors.New("the number of stations is wrong")

// ReadLine reads one line with no plant file: an operations table, or a
// benchmark instance in the .IN2 or .alb format. Its stations have no machines,
// and are in the order of their numbers, or if they have names, in that of the table.
//
// count is how many stations there must be, or 0 to go by the file. Where the
// operations are now is not checked against the rules, since balancing will
// mend that. The notes say what was assumed. Errors are textfile faults.
// The line has the products given, or else those that the table has times for.
func ReadLine(path string, count int, opts sheet.Options, products ...string) (line plant.Cell, notes textfile.Faults, err error) {
	read, err := Propose(path, count, opts, products...)
	return read.Line, read.Notes, err
}

// Propose is ReadLine that also returns the mapping by which the table was read.
func Propose(path string, count int, opts sheet.Options, products ...string) (read Reading, err error) {
	r, err := readRouting(path, opts, products)
	if err != nil {
		return read, err
	}
	if work := (plant.Cell{Operations: r.operations}).Work(); count == 0 && r.stationCount == 0 && r.cycle > 0 {
		count = int((work + r.cycle - 1) / r.cycle)
		r.notes.Addf(textfile.Position{File: path}, "the work needs at least %d stations at the file's cycle time, "+
			"so that many are used; --machines changes that, or for balance --stations", count)
	}
	read.Line, err = r.line(path, cmp.Or(count, r.stationCount))
	read.Reading, read.Notes = r.read, r.notes
	return read, err
}

// ReadUnsized is ReadLine for a line whose machines are still to be found. It has no stations
// unless count or the operations give some. cycle is that of an .alb file, and else 0.
func ReadUnsized(path string, count int, opts sheet.Options,
	products ...string) (line plant.Cell, cycle plant.Millis, notes textfile.Faults, err error) {
	r, err := readRouting(path, opts, products)
	if err != nil {
		return line, 0, nil, err
	}
	if count > 0 || len(r.stationOrder()) > 0 {
		line, err = r.line(path, count)
	} else {
		line, err = r.line(path, 1)
		line.Stations = nil
	}
	return line, r.cycle, r.notes, err
}

func readRouting(path string, opts sheet.Options, products []string) (r routing, err error) {
	data, err := textfile.Bytes(path)
	switch {
	case err != nil:
	case isInstance(path, data):
		var text string
		if text, err = textfile.Decode(path, data, opts.Encoding); err == nil {
			r, err = parseInstance(path, text)
		}
		if opts.Precedence+opts.PrecedenceSheet != "" {
			r.faults.Add(textfile.Position{File: path}, "a benchmark instance has its own precedence, and takes none from another table")
		}
	default:
		r, err = readTable(func(name string) (string, []byte, error) {
			if name == "" {
				return path, data, nil
			}
			second, err := textfile.Bytes(name)
			return name, second, err
		}, opts, use{makes: products})
	}
	r.declared = products
	if ids := r.stationOrder(); len(ids) > 1 && !numbered(ids) {
		r.notes.Addf(textfile.Position{File: path}, "the stations are not numbered, so the line is taken to run as the table does: %s; "+
			"number them if it runs otherwise", phrase.List(ids))
	}
	return r, err
}

func (r *routing) line(path string, count int) (plant.Cell, error) {
	line := r.withProducts(plant.Cell{ID: filepath.Base(path), Parts: r.parts()})
	ids, err := r.stationIDs(count)
	if err != nil && len(r.faults) == 0 && len(r.operations) > 0 && len(r.misplaced()) == 0 {
		return line, fmt.Errorf("%s: %w", path, err)
	}
	for _, id := range ids {
		line.Stations = append(line.Stations, plant.Station{ID: id})
	}
	broken := unreadOf(r.faults)
	for _, f := range line.CheckRouting() {
		if f.Spot.Field == "stations" && (err != nil || len(r.operations) == 0) {
			continue
		}
		if at := r.locate(f.Spot, textfile.Position{File: path}); !broken.has(at) {
			r.faults.Add(at, f.Cause)
		}
	}
	r.faults = append(r.faults, slices.DeleteFunc(r.misplaced(), func(f textfile.Fault) bool { return broken.has(f.Position) })...)
	return line.Equipped(), r.faults.Err()
}

// misplaced returns the operations that are not where they can run.
func (r routing) misplaced() (faults textfile.Faults) {
	for i, op := range r.operations {
		if op.Station != "" && !op.RunsAt(op.Station) {
			faults.Addf(r.at(i, "eligible"), "operation %s is at station %s, which is not among its eligible stations (%s)",
				op.ID, op.Station, strings.Join(op.Eligible, " "))
		}
		if op.Station == "" && r.operations[0].Station != "" && op.Eligible == nil {
			faults.Addf(r.at(i, "station"), "operation %s has neither a station nor eligible stations", op.ID)
		}
	}
	return faults
}

// unread is the cells and rows that could not be read. What follows from them is not worth reporting.
type unread map[textfile.Position]bool

func unreadOf(faults textfile.Faults) unread {
	broken := unread{}
	for _, f := range faults {
		broken[f.Position] = true
	}
	return broken
}

func (u unread) has(at textfile.Position) bool {
	return u[at] || u[textfile.Position{File: at.File, Line: at.Line}]
}

func (r routing) locate(spot plant.Spot, otherwise textfile.Position) textfile.Position {
	if spot.Operation > 0 {
		return r.at(spot.Operation-1, spot.Field)
	}
	return otherwise
}

// stationIDs returns the stations that the operations name. If those are
// numbers up to count, the stations are 1 to count.
func (r routing) stationIDs(count int) ([]string, error) {
	ids := r.stationOrder()
	var counted []string
	for n := 1; n <= min(count, plant.MaxStations+1); n++ {
		counted = append(counted, strconv.Itoa(n))
	}
	switch {
	case count == 0 && len(ids) == 0:
		return nil, fmt.Errorf("%w: the file names none; give --machines, or for balance --stations", ErrStations)
	case count == 0 || count == len(ids):
		return ids, nil
	case !slices.ContainsFunc(ids, func(id string) bool { return !slices.Contains(counted, id) }) &&
		(len(ids) == 0 || slices.ContainsFunc(r.operations, func(op plant.Operation) bool { return op.Eligible == nil })):
		return counted, nil
	}
	return ids, fmt.Errorf("%w: the table has %d (%s), but %d were given",
		ErrStations, len(ids), strings.Join(ids[:min(len(ids), 12)], ", "), count)
}
