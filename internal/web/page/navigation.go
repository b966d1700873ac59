package page

import (
	"net/url"
	"slices"
	"strings"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/web/access"
)

// Link is one of the navigation.
type Link struct {
	Address string
	Title   phrase.Text
	Current bool
}

// Group is some links under a heading.
type Group struct {
	Title phrase.Phrase
	Links []Link
}

// Navigation has the links that a role needs all day, and the others in groups, which a narrow screen folds away.
type Navigation struct {
	First []Link
	More  []Group
}

// InMore reports whether the current link is one of the others.
func (n Navigation) InMore() bool {
	return slices.ContainsFunc(n.More, func(g Group) bool { return slices.ContainsFunc(g.Links, isCurrent) })
}

func isCurrent(l Link) bool { return l.Current }

// destination is a section of the page, and who gets a link to it.
type destination struct {
	section string
	title   phrase.Phrase
	offered bool
}

// Navigation returns the reader's.
func (f Frame) Navigation() (n Navigation) {
	n.First = f.ownCells()
	inOwnCell := slices.ContainsFunc(n.First, isCurrent)
	links := func(all ...destination) (links []Link) {
		for _, d := range all {
			if d.offered {
				address := "/" + strings.TrimPrefix(d.section, "plant")
				links = append(links, Link{address, phrase.Text{d.title}, d.section == f.Section && !inOwnCell})
			}
		}
		return links
	}
	whole, orders := destination{"plant", phrase.Of("Plant"), true}, destination{"orders", phrase.Of("Orders"), true}
	if f.User.Role == access.Supervisor {
		n.First = append(n.First, links(orders, whole)...)
	} else {
		n.First = links(whole, orders)
	}
	n.More = slices.DeleteFunc([]Group{
		{phrase.Of("Looking ahead"), links(
			destination{"forecast", phrase.Of("Forecast"), f.Forecasts()},
			destination{"what-if", phrase.Of("What-if"), true},
			destination{"review", phrase.Of("Review"), true},
			destination{"plans", phrase.Of("Plans"), true},
		)},
		{phrase.Of("Looking back"), links(
			destination{"results", phrase.Of("Results"), true},
			destination{"history", phrase.Of("History"), true},
		)},
		{phrase.Of("Setting up"), links(
			destination{"settings", phrase.Of("Settings"), f.Editable},
			destination{"sources", phrase.Of("Sources"), f.User.Integrates()},
			destination{"users", phrase.Of("Users"), f.User.Plans()},
		)},
	}, func(g Group) bool { return g.Links == nil })
	return n
}

// ownCells returns the links to a supervisor's cells, unless they are too many.
func (f Frame) ownCells() (links []Link) {
	const most = 3
	if len(f.User.Cells) > most {
		return nil
	}
	for _, cell := range f.User.Cells {
		current := strings.HasPrefix(f.Path+"/", "/cells/"+cell+"/")
		links = append(links, Link{"/cells/" + url.PathEscape(cell), verbatim(cell), current})
	}
	return links
}
