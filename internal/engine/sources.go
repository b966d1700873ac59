package engine

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/demand"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/phrase"
)

// Source is what the journal knows of a source in the settings, so that it can tell what an edit does to it.
type Source struct {
	Name     string   `json:"name"`
	Address  string   `json:"address"` // a digest, since a url may hold a secret
	Stream   string   `json:"stream,omitempty"`
	Machines []string `json:"machines,omitempty"` // that it maps names to, sorted
	// Left is when its stream lost it, or zero. Such a source is kept while that stream counts.
	Left time.Time `json:"left,omitzero"`
}

// NewSource describes a source of the settings. address is where its messages come from.
func NewSource(name, address, stream string, machines map[string]string) Source {
	mapped := slices.Compact(slices.Sorted(maps.Values(machines)))
	return Source{Name: name, Address: digest([]byte(address)), Stream: stream, Machines: mapped}
}

func (a Source) equal(b Source) bool {
	return a.Name == b.Name && a.Address == b.Address && a.Stream == b.Stream &&
		slices.Equal(a.Machines, b.Machines) && a.Left.Equal(b.Left)
}

// SourceChange is the sources of edited settings, with the new names of those, and of the streams, that have one.
type SourceChange struct {
	All     []Source          `json:"all"`
	Names   map[string]string `json:"names,omitempty"`
	Streams map[string]string `json:"streams,omitempty"`
}

// SetSources returns the record of the settings' sources, or nil if they are those in force. A source is the same if it
// keeps its name or its address, and then its stream's demand follows it. The machines that one leaves stopped become
// unknown. Its demand stays, since withdrawing that could strip a cell, but raises a condition.
func (s *State) SetSources(sources []Source, now time.Time) *Record {
	r := s.record(now)
	change := &SourceChange{All: slices.Clone(sources)}
	heirs := heirsOf(s.Sources, sources)
	for x, old := range s.Sources {
		heir := heirs[x]
		if heir.Name != "" && heir.Name != old.Name {
			change.Names = merged(change.Names, map[string]string{old.Name: heir.Name})
			r.log(Entry{Kind: "plant"}, phrase.Of("Source {1} is now called {2}.", old.Name, heir.Name))
		}
		if old.Left.IsZero() {
			s.releaseMachines(r, old, heir)
		}
		sends := func(other Source) bool { return other.Stream == old.Stream }
		switch {
		case old.Stream == "" || change.Streams[old.Stream] != "" || s.keeps(heirs, old.Stream):
		case heir.Stream != "":
			change.Streams = merged(change.Streams, map[string]string{old.Stream: heir.Stream})
			r.announce(false, phrase.Of("The stream {1} is now called {2}, and keeps its forecasts.", old.Stream, heir.Stream))
		case !slices.ContainsFunc(change.All, sends):
			if old.Left = cmp.Or(old.Left, r.At); abandonedBy(old, s.Book, s.Plant.Products(), r.At) != nil {
				change.All = append(change.All, old)
			}
		}
	}
	if slices.EqualFunc(change.All, s.Sources, Source.equal) {
		return nil
	}
	r.Sources = change
	return r
}

// heirsOf returns what each old source has become, or the zero Source.
func heirsOf(old, sources []Source) []Source {
	heirs, free := make([]Source, len(old)), slices.Clone(sources)
	for _, key := range []func(Source) string{
		func(s Source) string { return s.Name },
		func(s Source) string { return s.Address },
	} {
		for x := range old {
			y := slices.IndexFunc(free, func(s Source) bool { return key(s) == key(old[x]) })
			if y >= 0 && heirs[x].Name == "" {
				heirs[x] = free[y]
				free = slices.Delete(free, y, y+1)
			}
		}
	}
	return heirs
}

// keeps reports whether a source that sent a stream still does.
func (s *State) keeps(heirs []Source, stream string) bool {
	for x, old := range s.Sources {
		if old.Stream == stream && heirs[x].Stream == stream {
			return true
		}
	}
	return false
}

// releaseMachines marks the machines as unknown that a source has stopped and can no longer report.
func (s *State) releaseMachines(r *Record, old, heir Source) {
	for _, id := range s.notUp() {
		was, mapped := s.Machines[id], slices.Contains(old.Machines, id)
		own := was.Source == old.Name || was.Source == "" && mapped // before format 3, no source was noted
		heard := heir.Name != "" && (!mapped || slices.Contains(heir.Machines, id))
		if _, released := r.Machines[id]; own && !heard && was.Stopped() && !released {
			report := events.MachineReport{Status: events.Unknown, Reason: "source " + old.Name + " no longer reports it"}
			m := s.afterReport(was, report, r.At)
			m.Observed = s.observe(id, was, report.Status, demand.Stamp{}, r.At)
			s.changeMachine(r, id, was, m, "")
		}
	}
}

func (s *State) applySources(r *Record) {
	change := r.Sources
	if change == nil {
		return
	}
	s.Sources = change.All
	if len(change.Names)+len(change.Streams) == 0 {
		return
	}
	for id, m := range s.Machines {
		m.Source, m.Read = cmp.Or(change.Names[m.Source], m.Source), rekeyed(m.Read, change.Names)
		s.Machines[id] = m
	}
	s.Postings = rekeyed(s.Postings, change.Names)
	s.mapMeters(func(m Meter) Meter {
		for x, c := range m.Counters {
			m.Counters[x].Source = cmp.Or(change.Names[c.Source], c.Source)
		}
		return m
	})
	s.mapForecasts(func(f demand.Forecast) demand.Forecast {
		f.Source, f.Stream = cmp.Or(change.Names[f.Source], f.Source), cmp.Or(change.Streams[f.Stream], f.Stream)
		return f
	})
}

// abandonedBy returns the products, of some, for which the stream of a source that has left still counts,
// and has not been sent since.
func abandonedBy(source Source, book demand.Book, products []string, now time.Time) (abandoned []string) {
	for _, product := range products {
		list := book.Stream(product, source.Stream)
		counts := slices.ContainsFunc(list, func(f demand.Forecast) bool { return !f.Withdraws && !ended(f, now) })
		if counts && !slices.ContainsFunc(list, func(f demand.Forecast) bool { return f.Stamp.Received.After(source.Left) }) {
			abandoned = append(abandoned, product)
		}
	}
	return abandoned
}

func (s *State) abandonedCondition(now time.Time) []alert.Alert {
	var why phrase.Text
	for _, source := range s.Sources {
		if source.Left.IsZero() {
			continue
		}
		if products := abandonedBy(source, s.Book, s.Plant.Products(), now); products != nil {
			why = append(why, phrase.Of("The stream {1} still counts for {2}, though source {3} no longer sends it.",
				source.Stream, phrase.List(products), source.Name))
		}
	}
	if why == nil {
		return nil
	}
	return []alert.Alert{alert.New(alert.StreamAbandoned, "", append(why, phrase.Of("Withdraw it, or send it again to keep it."))...)}
}

// doubles finds a stream that is new to a product, and so may be an abandoned one under another name.
func (s *State) doubles(c change, book demand.Book, now time.Time) (why phrase.Phrase, found bool) {
	product := c.forecasts[0].Product
	for _, source := range s.Sources {
		if source.Left.IsZero() || abandonedBy(source, book, []string{product}, now) == nil {
			continue
		}
		for _, f := range c.forecasts {
			if f.Stream != "" && !f.Withdraws && len(s.Book.Stream(product, f.Stream)) == 0 {
				return phrase.Of(
					"For {1}, the new stream {2} would add to {3}, whose source is gone. If it replaces that, withdraw {3} first.",
					product, f.Stream, source.Stream), true
			}
		}
	}
	return why, false
}
