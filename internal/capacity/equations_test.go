package capacity

import (
	"math"
	"testing"

	"github.com/retakt/retakt/internal/plant"
)

func TestThePapersArithmetic(t *testing.T) {
	const year, work = plant.Millis(270 * 16 * 3_600_000), plant.Millis(3_369_890)
	takt := Takt(year, 35_000)
	if got := Seconds(takt); math.Abs(got-444.34) > 0.005 {
		t.Errorf("the takt is %v", got)
	}
	if got := Machines(work, takt); got != 8 {
		t.Errorf("%d machines", got)
	}
	if got := Seconds(Ideal(work, 8)); math.Abs(got-421.24) > 0.005 {
		t.Errorf("the ideal cycle is %v", got)
	}
}

func TestALineThatJustFitsNeedsNoFurtherMachine(t *testing.T) {
	takt := Takt(1000, 3) // a third of a second, which no float holds
	for work, want := range map[plant.Millis]int{999: 3, 1000: 3, 1001: 4} {
		if got := Machines(work, takt); got != want {
			t.Errorf("%d ms: %d machines, want %d", work, got, want)
		}
	}
}
