package sheet

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// format is what a number format says about a cell's meaning.
type format struct {
	kind                Kind
	day, hours, seconds bool   // the parts of a date or time that it shows
	digits              int    // to which it pads a whole number, as in the id 0010
	unit                string // of time, as in 0.0 "min"
}

var (
	formatLiterals = regexp.MustCompile(`"[^"]*"|\\.|\[(?:[^\]hms]|[hms]+[^\]hms])[^\]]*\]|general|[_*].`)
	formatMarks    = regexp.MustCompile(`[0#?.,"\\ ]|general`)
)

// builtInFormat stands in for the formats of ECMA-376 part 1, 18.8.30.
func builtInFormat(id int) string {
	switch {
	case id == 17:
		return "mmm-yy"
	case id == 18 || id == 20 || id == 32:
		return "h:mm"
	case id == 19 || id == 21 || id == 33 || id == 46:
		return "h:mm:ss"
	case id == 45 || id == 47:
		return "mm:ss"
	case id >= 14 && id <= 22 || id >= 27 && id <= 36 || id >= 50 && id <= 58:
		return "yyyy-mm-dd"
	}
	return ""
}

func parseFormat(code string) format {
	code, _, _ = strings.Cut(strings.ToLower(code), ";")
	bare := formatLiterals.ReplaceAllString(code, "")
	f := format{kind: Number, day: strings.Contains(bare, "d"), hours: strings.Contains(bare, "h"), seconds: strings.Contains(bare, "s")}
	switch unit := formatMarks.ReplaceAllString(code, ""); {
	case strings.ContainsAny(bare, "yd"):
		f.kind = Date
	case f.hours || f.seconds || strings.Contains(bare, "[m"):
		f.kind = Clock
	case strings.Contains(bare, "m"):
		f.kind = Date
	case unitSeconds[unit] > 0:
		f.unit = unit
	case strings.Trim(code, "0") == "":
		f.digits = min(len(code), 30)
	}
	return f
}

// cell returns a stored number as a cell. epoch is the workbook's day 0.
func (f format) cell(value, epoch float64) Cell {
	// A spreadsheet shows 15 digits, which hides the noise of its arithmetic.
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 15, 64), 64)
	c := Cell{Kind: Number, Value: value, Text: strconv.FormatFloat(value, 'f', -1, 64), unit: f.unit}
	switch seconds := int(math.Round(value * 86400)); {
	case value < 0 || value > lastDay && f.kind != Number:
	case f.kind == Date:
		c.Kind, c.Value = Date, value+epoch
		day := dayOf(c.Value)
		c.Text = day.Format(time.DateOnly)
		if !f.day && day.Day() == 1 {
			c.Text = day.Format("2006-01")
		}
	case f.kind == Clock && !f.hours:
		c.Kind, c.Text = Clock, fmt.Sprintf("%02d:%02d", seconds/60, seconds%60)
	case f.kind == Clock:
		c.Kind, c.Text = Clock, fmt.Sprintf("%d:%02d", seconds/3600, seconds/60%60)
		if f.seconds {
			c.Text += fmt.Sprintf(":%02d", seconds%60)
		}
	case value == math.Trunc(value):
		c.Text = strings.Repeat("0", max(f.digits-len(c.Text), 0)) + c.Text
	}
	return c
}

// lastDay is beyond any date that is meant as one.
const lastDay = 2e6

func dayOf(serial float64) time.Time {
	return time.Date(1899, time.December, 30+int(min(max(serial, 0), lastDay)), 0, 0, 0, 0, time.UTC)
}
