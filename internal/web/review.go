package web

import (
	"bytes"
	"context"
	"net/http"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/files/workbook"
	"github.com/retakt/retakt/internal/review"
	"github.com/retakt/retakt/internal/web/page"
)

// reviewWait allows for the several long plans of a review, and ends before the server stops writing.
const reviewWait = 50 * time.Second

// review makes one with the usual cases, in the background.
func (s *server) review(r request) (made review.Review, err error) {
	situation, err := r.view.WhatIf(engine.Scenario{}, time.Now())
	if err != nil {
		return made, err
	}
	ctx, cancel := context.WithTimeoutCause(r.Context(), reviewWait, errSlow)
	defer cancel()
	err = s.Agent.WhenIdle(ctx, func(ctx context.Context) (err error) {
		made, err = review.Make(ctx, situation, 0, review.UsualCases(situation.Plant))
		return err
	})
	return made, err
}

func (s *server) reviewPage(_ page.Frame, r request) (page.View, error) {
	made, err := s.review(r)
	return page.Review{Review: made}, err
}

func (s *server) getReviewXLSX(w http.ResponseWriter, r request) error {
	made, err := s.review(r)
	if err != nil {
		return err
	}
	var body bytes.Buffer
	if err := workbook.WriteReview(&body, languageOf(r.Request), made); err != nil {
		return err
	}
	download(w, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", "review.xlsx", body.Bytes())
	return nil
}
