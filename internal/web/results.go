package web

import (
	"cmp"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/retakt/retakt/internal/agent"
	"github.com/retakt/retakt/internal/files/workbook"
	"github.com/retakt/retakt/internal/results"
	"github.com/retakt/retakt/internal/web/api"
	"github.com/retakt/retakt/internal/web/page"
)

// resultsCache works the results out for one reader at a time, and keeps them while the state and the minute last.
type resultsCache struct {
	mu      sync.Mutex
	view    *agent.View
	minute  time.Time
	results *results.Results
}

func (c *resultsCache) of(view *agent.View) *results.Results {
	c.mu.Lock()
	defer c.mu.Unlock()
	if now := time.Now(); c.view != view || !c.minute.Equal(now.Truncate(time.Minute)) {
		c.view, c.minute = view, now.Truncate(time.Minute)
		c.results = api.ResultsOf(view.State, now)
	}
	return c.results
}

func (s *server) report(r request) (results.Report, error) {
	query := r.URL.Query()
	by, product := cmp.Or(results.By(query.Get("by")), results.ByMonth), query.Get("product")
	switch {
	case by != results.ByWeek && by != results.ByMonth:
		return results.Report{}, refuse(http.StatusBadRequest, "by must be week or month")
	case product != "" && !r.view.Makes(product):
		return results.Report{}, refuse(http.StatusNotFound, fmt.Sprintf("there is no product %.60q", product))
	}
	return s.results.of(r.view).Report(by, product), nil
}

func (r request) learnt() (api.Learnt, error) {
	return api.LearntOf(r.view.State, r.view.Plant.Cells, time.Now()), nil
}

// learntFor returns what is learnt of a report's cells.
func (r request) learntFor(report results.Report) api.Learnt {
	cells := r.view.Plant.Cells
	if report.Product != "" {
		cells = r.view.Plant.Makers(report.Product)
	}
	return api.LearntOf(r.view.State, cells, time.Now())
}

func (s *server) resultsPage(_ page.Frame, r request) (page.View, error) {
	report, err := s.report(r)
	if err != nil {
		return nil, err
	}
	return page.ResultsOf(report, r.learntFor(report), r.view.Plant.Products()), nil
}

func (s *server) getResultsXLSX(w http.ResponseWriter, r request) error {
	report, err := s.report(r)
	if err != nil {
		return err
	}
	book := workbook.New(languageOf(r.Request))
	book.Results(s.results.of(r.view), report.Product)
	book.Learnt(r.learntFor(report))
	return sendBook(w, "results", book)
}
