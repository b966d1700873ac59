//go:build unix

package test

import (
	"net/http"
	"strings"
	"testing"
)

func TestTheReviewIsOnThePageAndDownloads(t *testing.T) {
	s := newQuickShop(t)
	a := s.start("--plant", s.write("plant.yaml", costedShop))
	s.reads(a, "/review", `id="loads"`, "As forecast", "Demand +15 %", `href="/review.xlsx"`)
	if book := s.do(a, http.StatusOK, http.MethodGet, "/review.xlsx", "").Body; !strings.HasPrefix(book, "PK") {
		t.Errorf("the download is no workbook: %.100q", book)
	}
}
