package web

import (
	"bytes"
	"encoding/csv"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/page"
)

// history returns the entries that pass the request's filter, oldest first.
func (r request) history() ([]engine.Entry, page.HistoryFilter, error) {
	get, language := r.URL.Query().Get, languageOf(r.Request)
	f := page.HistoryFilter{Cell: get("cell"), Kind: get("kind"), Text: get("q"), From: get("from"), To: get("to")}
	var from, to plant.Date
	for into, text := range map[*plant.Date]string{&from: f.From, &to: f.To} {
		if err := into.UnmarshalText([]byte(text)); text != "" && err != nil {
			return nil, f, refuse(http.StatusBadRequest, err.Error())
		}
	}
	return slices.DeleteFunc(withMoves(r.view.State), func(e engine.Entry) bool {
		day := plant.DateOf(e.At.In(r.view.Zone()))
		return f.Cell != "" && !slices.Contains(e.Cells, f.Cell) || f.Kind != "" && e.Kind != f.Kind || day < from || to != 0 && day > to ||
			f.Text != "" && !strings.Contains(strings.ToLower(e.By+"\n"+e.What.In(language)), strings.ToLower(f.Text))
	}), f, nil
}

// withMoves returns the history, where the entry of an order that is still kept also says what that asks for.
func withMoves(s *engine.State) []engine.Entry {
	asks := map[string]phrase.Text{}
	for _, o := range slices.Concat(s.Closed, s.Open) {
		asks[o.ID] = phrase.Text{phrase.Of("It asks:"), o.Summary()}
		if len(o.Operations) > 0 {
			moves := make([]string, len(o.Operations))
			for x, m := range o.Operations {
				moves[x] = m.ID + ": " + m.From + " → " + m.To
			}
			asks[o.ID] = append(asks[o.ID], phrase.Phrase{Pattern: "({1})", Args: []string{strings.Join(moves, ", ")}})
		}
	}
	entries := slices.Clone(s.History)
	for x, e := range entries {
		if e.Kind == "order" {
			entries[x].What = slices.Concat(e.What, asks[e.Ref])
		}
	}
	return entries
}

func (r request) historyPage() (h page.History, err error) {
	entries, filter, err := r.history()
	if err == nil {
		h.Entries, h.Older, err = paged(r, entries, 100, func(x int) int { return entries[x].Number })
	}
	slices.Reverse(h.Entries)
	h.Filter = filter
	for _, c := range r.view.Plant.Cells {
		h.Cells = append(h.Cells, c.ID)
	}
	return h, err
}

type historyEntry struct {
	engine.Entry
	Text string `json:"text"`
}

type historyList struct {
	Entries []historyEntry `json:"entries"`
	Next    string         `json:"next,omitempty"`
}

func (r request) historyList() (historyList, error) {
	h, err := r.historyPage()
	list := historyList{[]historyEntry{}, h.Older}
	for _, e := range h.Entries {
		list.Entries = append(list.Entries, historyEntry{e, e.What.In(languageOf(r.Request))})
	}
	return list, err
}

func getHistoryCSV(w http.ResponseWriter, r request) error {
	entries, _, err := r.history()
	if err != nil {
		return err
	}
	// Without the byte-order mark, Excel misreads Chinese.
	body := bytes.NewBufferString("\ufeff")
	writer := csv.NewWriter(body)
	rows := [][]string{{"time", "who", "kind", "cells", "id", "what", "reason", "identity"}}
	for _, e := range entries {
		var what phrase.Text
		reason := ""
		for _, p := range e.What {
			if p.Pattern == phrase.Of("Reason: {1}").Pattern {
				reason = p.Args[0]
			} else {
				what = append(what, p)
			}
		}
		at := e.At.In(r.view.Zone()).Format(time.RFC3339)
		row := []string{at, e.By, e.Kind, strings.Join(e.Cells, " "), e.Ref, what.In(languageOf(r.Request)), reason, string(e.Identity)}
		for x := range row {
			row[x] = sheet.Inert(row[x])
		}
		rows = append(rows, row)
	}
	if err := writer.WriteAll(rows); err != nil {
		return err
	}
	download(w, "text/csv; charset=utf-8", "history.csv", body.Bytes())
	return nil
}
