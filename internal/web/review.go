package web

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/files/workbook"
	"github.com/retakt/retakt/internal/review"
	"github.com/retakt/retakt/internal/web/api"
	"github.com/retakt/retakt/internal/web/page"
)

// reviewWait allows for the several long plans of a review, and ends before the server stops writing.
const reviewWait = 50 * time.Second

// reviewKey is what a review rests on.
type reviewKey struct {
	record uint64
	hour   string // on the plant's clock, since an estimate of stock moves on while the state stands still
	cases  string
}

// review returns one with some cases, or with the usual ones if that is nil.
func (s *server) review(r request, cases []review.Case) (review.Review, error) {
	if cases == nil {
		cases = review.UsualCases(r.view.Plant)
	}
	now := time.Now()
	key := reviewKey{r.view.Number, now.In(r.view.Zone()).Format("2006-01-02 15"), fmt.Sprint(cases)}
	ctx, cancel := context.WithTimeoutCause(r.Context(), reviewWait, errSlow)
	defer cancel()
	return s.reviews.get(ctx, s.Agent, key, func(ctx context.Context) (review.Review, error) {
		situation, err := r.view.WhatIf(engine.Scenario{}, now)
		if err != nil {
			return review.Review{}, err
		}
		return review.Make(ctx, situation, 0, cases)
	})
}

// casesOf reads the cases as `retakt review` takes them, and then the rows of the page's form. It returns nil if there are none.
func casesOf(query url.Values) (cases []review.Case, err error) {
	for _, text := range query["case"] {
		c, err := review.ParseCase(text)
		if err != nil {
			return nil, err
		}
		cases = append(cases, c)
	}
	for _, row := range page.CaseRows(query) {
		c, err := caseOf(row)
		if err != nil {
			return nil, err
		}
		if c != (review.Case{}) {
			cases = append(cases, c)
		}
	}
	if len(cases) > review.MaxCases {
		return nil, fmt.Errorf("a review takes at most %d cases", review.MaxCases)
	}
	return cases, nil
}

func caseOf(row page.CaseRow) (review.Case, error) {
	percent, _, err := parseNumber(row.Figure())
	if err != nil {
		return review.Case{}, err
	}
	change := strconv.FormatFloat(percent, 'f', -1, 64)
	if change[0] != '-' {
		change = "+" + change
	}
	c, err := review.ParseCase("demand" + change + "%")
	c.NoPurchase = row.NoPurchase
	return c, err
}

// askedReview returns the review that an address asks for.
func (s *server) askedReview(r request) (api.Review, error) {
	cases, err := casesOf(r.URL.Query())
	if err != nil {
		return api.Review{}, refuse(http.StatusBadRequest, err.Error())
	}
	made, err := s.review(r, cases)
	return api.Review{Review: made, Basis: api.Basis{From: "agent", Record: r.view.Number}}, err
}

// reviewPage shows the usual cases beside a refusal of those that were typed.
func (s *server) reviewPage(_ page.Frame, r request) (page.View, error) {
	cases, refused := casesOf(r.URL.Query())
	made, err := s.review(r, cases)
	v := page.ReviewOf(made, r.view.Plant)
	if refused != nil {
		v.Rows, v.Error = page.CaseRows(r.URL.Query()), refused.Error()
	}
	return v, err
}

func (s *server) getReviewXLSX(w http.ResponseWriter, r request) error {
	made, err := s.askedReview(r)
	if err != nil {
		return err
	}
	book := workbook.New(languageOf(r.Request))
	book.Review(made.Review)
	return sendBook(w, "review-"+made.From.String(), book)
}
