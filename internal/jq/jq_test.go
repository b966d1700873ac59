package jq

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"
)

func works(t *testing.T) {
	t.Helper()
	outputs, err := Run(Call{".n, null, $levels[1], $topic", []byte(`{"n":1}`), "a/b", []string{"a", "b"}, time.Minute})
	if got := fmt.Sprintf("%s", outputs); err != nil || got != `[1 "b" "a/b"]` {
		t.Fatalf("an ordinary call gives %s, %v", got, err)
	}
}

// shared40 is small, and has 2^40 leaves.
const shared40 = `reduce range(40) as $i ([1]; [., .])`

func TestMemoryIsCapped(t *testing.T) {
	if testing.Short() {
		t.Skip("it fills the memory of five workers")
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for _, expression := range []string{`"x" * .n | length`, `[range(.n) | "x" * 1000] | length`, `reduce range(40) as $i ("x"; . + .)`,
		`[] | .[50000000] = 1 | length`, `"x" * 10000 | ` + strings.Replace(shared40, "[1]", ".", 1) + ` | tojson`} {
		_, err := Run(Call{Expression: expression, Message: []byte(`{"n":2000000000}`), Limit: time.Minute})
		if err == nil || !strings.Contains(err.Error(), "needs more than 256 MB") {
			t.Errorf("%s gives %v", expression, err)
		}
		works(t)
	}
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > MaxMemory/10 {
		t.Errorf("the caller allocated %d MB", (after.TotalAlloc-before.TotalAlloc)>>20)
	}
}

func TestGarbageDoesNotCount(t *testing.T) {
	outputs, err := Run(Call{Expression: `[range(1000) | "x" * 1000000 | utf8bytelength] | add`, Limit: time.Minute})
	if err != nil || string(outputs[0]) != "1000000000" {
		t.Errorf("it gives %s, %v", outputs, err)
	}
}

func TestTimeIsCapped(t *testing.T) {
	for _, expression := range []string{`until(false; .)`, `repeat(null)`, shared40 + ` | . == .`} {
		_, err := Run(Call{Expression: expression, Message: []byte("{}"), Limit: 20 * time.Millisecond})
		if err == nil || err.Error() != "the jq expression ran for more than 20ms" {
			t.Errorf("%s gives %v", expression, err)
		}
		works(t)
	}
}

func TestALostWorkerCostsNoMessage(t *testing.T) {
	works(t)
	if err := shared.process.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	works(t)
}
