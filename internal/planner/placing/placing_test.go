package placing_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/testkit/filetest"
)

const shop = `calendar: {days_per_year: 250, hours_per_day: 16}
cells: [{id: a, product: p, operations: a.csv, stations: [{id: 1, machines: [m1]}, {id: 2, machines: [m2]}]}]`

// uneven would be better with y at station 2.
const uneven = "x,50,1,*,\ny,40,1,*,\nz,20,2,*,\n"

func read(rows string) (plant.Plant, error) {
	p, _, err := plantfile.Parse("plant.yaml", shop, func(string) ([]byte, error) {
		return []byte("id,seconds,station,eligible,after\n" + rows), nil
	})
	return p, err
}

func start(t *testing.T, rows string) *engine.State {
	p, err := read(rows)
	filetest.Must(t, err)
	return engine.Start("T", p, engine.DefaultPolicy(), time.Time{})
}

func reload(s *engine.State, rows string) error {
	p, err := read(rows)
	if err != nil {
		return err
	}
	r, err := s.Reload(p, time.Time{})
	if r != nil {
		return s.Apply(r)
	}
	return err
}

func wantLayout(t *testing.T, s *engine.State, want string) {
	t.Helper()
	got := ""
	for _, op := range s.Plant.Cells[0].Operations {
		got += fmt.Sprintf("%s%s ", op.ID, op.Station)
	}
	if strings.TrimSpace(got) != want {
		t.Errorf("the layout is %s, want %s", got, want)
	}
}

func TestOnlyTheNewOperationIsPlaced(t *testing.T) {
	s := start(t, uneven)
	filetest.Must(t, reload(s, uneven+"n,5,,,\n"))
	wantLayout(t, s, "x1 y1 z2 n2")
}

func TestALaterEditDoesNotMoveWhatWasPlaced(t *testing.T) {
	s := start(t, uneven+"n,5,,,\n")
	filetest.Must(t, reload(s, "x,50,1,*,\ny,40,1,*,\nz,500,2,*,\nn,5,,,\n"))
	wantLayout(t, s, "x1 y1 z2 n2")
}

func TestANewOperationIsPlacedInTheLineAsItRuns(t *testing.T) {
	s := start(t, uneven)
	s.Plant = start(t, "x,50,1,*,\ny,40,2,*,\nz,20,2,*,\n").Plant // an order has moved y
	filetest.Must(t, reload(s, uneven+"n,5,,,\n"))
	wantLayout(t, s, "x1 y2 z2 n1")
	filetest.Must(t, reload(s, "w,1,1,*,\nx,50,1,*,\ny,40,,*,\nz,20,2,*,\nn,5,,,\n"))
	wantLayout(t, s, "w1 x1 y2 z2 n1")
}

func TestWhatNeedsAnotherMoveIsRefused(t *testing.T) {
	s := start(t, uneven)
	if err := reload(s, uneven+"n,5,,1,z\n"); err == nil || !strings.Contains(err.Error(), "cell C5: no station can take n") {
		t.Error(err)
	}
	wantLayout(t, s, "x1 y1 z2")
}

func TestATableWithNoStationsIsNotTakenForTheFloor(t *testing.T) {
	if _, err := read("x,50,,*,\ny,40,,*,\n"); err == nil || !strings.Contains(err.Error(), "has no station") {
		t.Error(err)
	}
}
