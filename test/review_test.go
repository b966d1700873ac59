//go:build unix

package test

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/testkit/testbed"
)

// leversPlant has a cell that needs another shift, and one that needs another machine.
func leversPlant() string { return filepath.Join(testbed.Root(), "test", "testdata", "levers.yaml") }

func TestTheAPIsReviewIsThatOfTheCommandAndFollowsTheState(t *testing.T) {
	s := newShop(t)
	a := s.start("--plant", leversPlant())
	const asked = "demand+25%,no-purchase"
	path := "/api/v1/review?case=" + url.QueryEscape(asked)
	served := s.contract().call(a, map[string]bool{}, http.StatusOK, http.MethodGet, path, "")
	s.has(served, `"name":"Demand +25 %, no purchase"`, `"kind":"shifts"`, `"kind":"purchase"`, `"cell":"blocks","station":"1"`)

	fields := func(text string) []string {
		var object map[string]json.RawMessage
		s.must(json.Unmarshal([]byte(text), &object))
		return slices.Sorted(maps.Keys(object))
	}
	printed := s.command(0, "", "review", "--plant", leversPlant(), "--files-only", "--case", asked, "--json")
	if !slices.Equal(fields(served), fields(printed)) {
		t.Errorf("the API has %q, and the command %q", fields(served), fields(printed))
	}

	s.do(a, http.StatusOK, http.MethodPost, "/api/v1/demand", `{"product":"head","quantity":100,"per":"week"}`)
	if after := s.get(a, path); strings.Contains(after, `"kind":"shifts"`) {
		t.Errorf("the review still adds a shift for a demand that has gone:\n%.2000s", after)
	}
	tooMany := "/api/v1/review?" + strings.Repeat("case=no-purchase&", 5)
	s.has(s.do(a, http.StatusBadRequest, http.MethodGet, tooMany, "").Body, "at most 4 cases")
}

func TestBrowserComparesOtherCasesAndDownloadsThem(t *testing.T) {
	s := newShop(t)
	a := s.start("--plant", leversPlant())
	b := s.tab(a.URL)
	b.open("/review")
	b.sees("#loads", "heads", "150")
	b.sees("#cases", "As forecast", "Demand +15 %", "No purchase")
	b.legible("the review")

	b.set("#demand-1", "-200")
	b.press("#compare")
	b.sees("#refused", "The demand can change by -100 to +1000 %.")
	b.holds(query("#demand-1") + `.value === "-200"`)
	b.set("#demand-1", "-10 %")
	b.set("#demand-2", "7")
	b.press("#compare")
	b.sees("#cases", "Demand -10 %", "Demand +7 %, no purchase")

	link := evaluate[string](b, query("#xlsx")+`.getAttribute("href")`)
	if book := s.get(a, link); !strings.HasPrefix(book, "PK") {
		t.Errorf("the download is no workbook: %.100q", book)
	}
	s.has(s.get(a, strings.Replace(link, ".xlsx", "", 1)), `"name":"Demand -10 %"`, `"name":"Demand +7 %, no purchase"`)
}
