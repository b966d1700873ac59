//go:build unix

package source

import (
	"fmt"
	"math"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"
)

func join(n int, between string, part func(x int) string) string {
	parts := make([]string, n)
	for x := range parts {
		parts[x] = part(x)
	}
	return strings.Join(parts, between)
}

func day(x int, layout string) string { return monday.AddDate(0, 0, x).Format(layout) }

// BenchmarkTenTimesTheInput reports by how much the CPU time and the bytes
// allocated grow from a message of about 100 kB to one of ten times the size.
func BenchmarkTenTimesTheInput(b *testing.B) {
	for _, c := range []struct {
		format, topic string
		parts         int
		body          func(n int) string
	}{
		{"sparkplug", dbirth, 4000, func(n int) string {
			return spBirth("FAULT") + join(n, "", func(x int) string {
				return spMetric(nested(1, fmt.Sprint("Axis/", x)), varint(2, uint64(x+9)), varint(4, 3), varint(10, 1))
			})
		}},
		{"mtconnect", current, 420, mtLarge},
		{"opcua", "mill", 1500, func(n int) string {
			return uaData(join(n, "", func(x int) string {
				return fmt.Sprintf(`"Axis%d":{"Value":1,"SourceTimestamp":"2027-01-04T06:00:00Z"},`, x)
			}) + `"MachineryItemState":1`)
		}},
		{"b2mml", "in", 300, func(n int) string {
			return b2Schedule(join(n, "", func(x int) string {
				return b2Request(day(x, time.DateOnly), day(x, time.DateOnly), b2Segment("BLK-A", "Produced", "150", "EA"))
			}))
		}},
		{"sap", "in", 900, func(n int) string {
			return sapResults(join(n, ",", func(x int) string { return sapItem("D", day(x, "20060102"), "") }))
		}},
		{"catena-x", "in", 1900, func(n int) string {
			return catenaWeeks("", join(n, ",", func(x int) string { return `{"demand":700,"pointInTime":"` + day(7*x, time.DateOnly) + `"}` }))
		}},
		{"jq", "in", 900, func(n int) string {
			return "[" + join(n, ",", func(x int) string { return sapItem("D", day(x, time.DateOnly), "") }) + "]"
		}},
	} {
		b.Run(c.format, func(b *testing.B) {
			config := Config{Format: c.format, Machines: onCNC("mill"), Products: blocks,
				JQ: `.[] | {product: .Product, quantity: (.PlannedQuantity | tonumber), from: .PlndIndepRqmtPeriod, to: .PlndIndepRqmtPeriod}`}
			bodies := [2]string{c.body(c.parts), c.body(10 * c.parts)}
			// The best round is the one that other work disturbed least.
			best, allocated := [2]float64{math.Inf(1), math.Inf(1)}, [2]float64{}
			for b.Loop() {
				for size, times := range []int{10, 1} {
					seconds, bytes := cost(b, config, c.topic, bodies[size], times)
					best[size], allocated[size] = min(best[size], seconds), bytes
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(len(bodies[1]))/1e6, "large-MB")
			b.ReportMetric(best[1]*1000, "large-ms")
			b.ReportMetric(best[1]/best[0], "time-ratio")
			b.ReportMetric(allocated[1]/allocated[0], "memory-ratio")
		})
	}
}

// cpuTime leaves out the time in which other programs have the cores.
func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// cost returns the mean for a new source to read a message.
func cost(b *testing.B, c Config, topic, body string, times int) (seconds, bytes float64) {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	start := cpuTime(b)
	for range times {
		if r := read(startRouter(b, c), topic, body); r.Err != nil || len(r.Machines)+len(r.Forecasts) == 0 {
			b.Fatalf("the message is not read: %v", r.Err)
		}
	}
	seconds = (cpuTime(b) - start).Seconds()
	runtime.ReadMemStats(&after)
	return seconds / float64(times), float64(after.TotalAlloc-before.TotalAlloc) / float64(times)
}
