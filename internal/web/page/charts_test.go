package page

import (
	"math"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/plan"
	"github.com/retakt/retakt/internal/planner/balance"
)

func TestALabelKeepsTheEndOfALongID(t *testing.T) {
	for id, want := range map[string]string{
		"": "", "F11": "F11", "OP-1234": "OP-1234", "OP-12345": "…-12345", "工序206": "工序206", "精加工工序206": "…序206",
	} {
		if got := fit(id, labelWide); got != want {
			t.Errorf("fit(%q) = %q, want %q", id, got, want)
		}
	}
}

func TestALabelStaysClearOfTheTaktLine(t *testing.T) {
	for name, c := range map[string]struct {
		height, taktY float64
		labelY        float64 // 0 is no label
	}{
		"no takt":               {height: 40, labelY: 120},
		"takt near the edge":    {height: 40, taktY: 104, labelY: 120},
		"takt above the middle": {height: 40, taktY: 116, labelY: 128},
		"takt below the middle": {height: 40, taktY: 124, labelY: 112},
		"no room beside it":     {height: 20, taktY: 110},
		"too thin":              {height: 10},
	} {
		s := segment{Y: 100, Height: c.height}
		s.ID = "207"
		if s = s.labelled(c.taktY); s.LabelY != c.labelY || (s.Label == "") != (c.labelY == 0) {
			t.Errorf("%s: %q at %v, want it at %v", name, s.Label, s.LabelY, c.labelY)
		}
	}
}

func TestCurvesSpeakOfATaktOnlyIfTheyShowOne(t *testing.T) {
	points := []balance.Point{{Bottleneck: 400}, {Moves: 2, Bottleneck: 360}}
	for takt, want := range map[plan.Seconds]bool{380: true, plan.Seconds(math.Inf(1)): false} {
		html, err := Main(Frame{Language: phrase.English}, Curves{{Cell: "a", Curve: newCurve(points, points[1], takt)}})
		if err != nil || strings.Contains(string(html), "takt") != want {
			t.Errorf("with a takt of %v: %v\n%s", takt, err, html)
		}
	}
}
