package textfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Position is a place in a file. Its parts after File may be empty.
type Position struct {
	File string
	Line int
	Cell string // of a table: C7, or Routing!C7
}

func (p Position) String() string {
	text := p.File
	if p.Line > 0 {
		text += fmt.Sprintf(":%d", p.Line)
	}
	if p.Cell != "" {
		text += ": cell " + p.Cell
	}
	return text
}

// Fault is something wrong at a position.
type Fault struct {
	Position
	Cause string
	Doubt *Doubt // if a setting settles it
}

func (f Fault) Error() string { return f.String() + ": " + f.Cause }

// Faults is the error that lists them all, one a line.
type Faults []Fault

// A file that is all faults must not cost more than one that is in order.
const (
	maxKept  = 250_000 // more than a table has rows
	maxCause = 4000    // bytes
)

// Full reports whether further faults are dropped, so that a reader may as well stop.
func (fs Faults) Full() bool { return len(fs) >= maxKept }

// Add appends a fault.
func (fs *Faults) Add(at Position, cause string) { fs.add(Fault{Position: at, Cause: cause}) }

func (fs *Faults) add(f Fault) {
	if len(f.Cause) > maxCause {
		f.Cause = strings.ToValidUTF8(f.Cause[:maxCause], "") + "…"
	}
	if !fs.Full() {
		*fs = append(*fs, f)
	}
}

// Addf appends a fault whose cause is formatted.
func (fs *Faults) Addf(at Position, format string, args ...any) {
	if !fs.Full() {
		fs.Add(at, fmt.Sprintf(format, args...))
	}
}

// Take appends the faults in err; see At.
func (fs *Faults) Take(at Position, err error) {
	for _, f := range At(at, err) {
		fs.add(f)
	}
}

// At returns the faults in err. Any other error becomes a fault at the position.
func At(at Position, err error) Faults {
	if one, ok := errors.AsType[Fault](err); ok {
		return Faults{one}
	} else if many, ok := errors.AsType[Faults](err); ok || err == nil {
		return many
	}
	doubt, _ := errors.AsType[*Doubt](err)
	return Faults{{at, err.Error(), doubt}}
}

// Err returns the faults sorted and each once, or nil if there are none.
func (fs Faults) Err() error {
	if len(fs) == 0 {
		return nil
	}
	slices.SortFunc(fs, func(a, b Fault) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Cell, b.Cell), cmp.Compare(a.Cause, b.Cause))
	})
	return slices.CompactFunc(fs, func(a, b Fault) bool { return a.Position == b.Position && a.Cause == b.Cause })
}

// maxListed is as many faults as anyone reads.
const maxListed = 200

// StopAt reports whether there are as many faults as are shown. If so, its own last one says that reading stops at a position.
func (fs *Faults) StopAt(at Position) bool {
	stop := len(*fs) >= maxListed-1
	if stop {
		fs.Add(at, "there are too many faults, so the file is not read from here on")
	}
	return stop
}

func (fs Faults) Error() string {
	var lines []string
	for _, f := range fs[:min(len(fs), maxListed)] {
		lines = append(lines, f.Error())
	}
	if fs.Full() {
		lines = append(lines, "and too many more to count")
	} else if len(fs) > maxListed {
		lines = append(lines, fmt.Sprintf("and %d more", len(fs)-maxListed))
	}
	return strings.Join(lines, "\n")
}
