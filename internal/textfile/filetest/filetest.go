// Package filetest builds inputs for the tests of the file readers, and checks
// their refusals and their cost.
package filetest

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// Write puts content into a file of a new folder, and returns its path.
func Write[T string | []byte](t testing.TB, name string, content T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	Must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// Must ends the test if there is an error.
func Must(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// Says checks that there is an error, and that it has each of the parts.
func Says(t testing.TB, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("got nothing, want a message with %q", parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("want %q in:\n%v", part, err)
		}
	}
}

// Formatted is a number with a format: a code, or the id of a built-in one.
type Formatted struct {
	Value   float64
	Code    string
	BuiltIn int
}

// Formula is a formula that has not been calculated.
type Formula string

// Sheet is the name of the sheet that XLSX fills.
const Sheet = "Sheet1"

// XLSX returns a workbook with the rows, and with ranges such as A2:A4 merged.
func XLSX(t testing.TB, rows [][]any, merged ...string) []byte {
	t.Helper()
	f := excelize.NewFile()
	for y, row := range rows {
		for x, value := range row {
			name, err := excelize.CoordinatesToCellName(x+1, y+1)
			Must(t, err)
			switch v := value.(type) {
			case Formatted:
				style := &excelize.Style{NumFmt: v.BuiltIn}
				if v.Code != "" {
					style.CustomNumFmt = &v.Code
				}
				id, err := f.NewStyle(style)
				Must(t, err, f.SetCellValue(Sheet, name, v.Value), f.SetCellStyle(Sheet, name, name, id))
			case Formula:
				Must(t, f.SetCellFormula(Sheet, name, string(v)))
			default:
				Must(t, f.SetCellValue(Sheet, name, v))
			}
		}
	}
	for _, span := range merged {
		from, to, _ := strings.Cut(span, ":")
		Must(t, f.MergeCell(Sheet, from, to))
	}
	data, err := f.WriteToBuffer()
	Must(t, err, f.Close())
	return data.Bytes()
}

// Tenfold reports how many times the time and the allocated memory grow from an
// input of size n to one of 10 n. prepare builds an input and returns the work on it.
func Tenfold(b *testing.B, n int, prepare func(n int) func() error) {
	b.Helper()
	work := [2]func() error{prepare(n), prepare(10 * n)}
	// Turns of about equal length meet the same load from other programs.
	runs := [2]int{10, 1}
	var seconds, bytes [2]float64
	for b.Loop() {
		for x := range work {
			var before, after runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&before)
			start := time.Now()
			for range runs[x] {
				Must(b, work[x]())
			}
			seconds[x] += time.Since(start).Seconds()
			runtime.ReadMemStats(&after)
			bytes[x] += float64(after.TotalAlloc - before.TotalAlloc)
		}
	}
	b.ReportMetric(10*seconds[1]/seconds[0], "time-ratio")
	b.ReportMetric(10*bytes[1]/bytes[0], "memory-ratio")
	b.ReportMetric(1000*seconds[1]/float64(b.N), "large-ms")
}
