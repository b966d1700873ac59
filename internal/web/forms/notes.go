package forms

import "github.com/retakt/retakt/internal/phrase"

// movedSince says where a machine stands, if that is not where the file lists it.
func movedSince(s Shop, id string) phrase.Text {
	_, filed, _ := s.Filed.Machine(id)
	switch _, now, _ := s.Live.Machine(id); {
	case now == filed:
		return nil
	case now.Spare():
		return phrase.Text{phrase.Of("It has been moved, and is now a spare.")}
	default:
		return phrase.Text{phrase.Of("It has been moved, and is now at {1} station {2}.", now.Cell, now.Station)}
	}
}

// ownCalendars names the cells that the plant's calendar does not wholly hold for.
func ownCalendars(s Shop, _ string) phrase.Text {
	var ids []string
	for _, cell := range s.File.At("cells").Items() {
		if cell.At("calendar").Given() {
			ids = append(ids, cell.ID())
		}
	}
	if ids == nil {
		return nil
	}
	return phrase.Text{phrase.Of("These cells have a calendar of their own, which goes first: {1}.", phrase.List(ids))}
}

// needsCosts warns of keys that only a plan by cost goes by.
func needsCosts(s Shop, _ string) phrase.Text {
	if s.Live.Costs != nil || s.Live.Cells == nil {
		return nil
	}
	return phrase.Text{phrase.Of("This counts only once the plant has prices.")}
}

// patternsOnOffer names the plant's shift patterns.
func patternsOnOffer(s Shop, _ string) phrase.Text {
	var ids []string
	for _, pattern := range s.File.At("shift_patterns").Items() {
		ids = append(ids, pattern.ID())
	}
	if ids == nil {
		return phrase.Text{phrase.Of("The plant has no shift pattern yet. Add one in its settings first.")}
	}
	return phrase.Text{phrase.Of("The plant has these: {1}.", phrase.List(ids))}
}
