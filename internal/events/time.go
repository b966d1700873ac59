package events

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var layouts = []string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", "2006-01-02T15:04Z07:00", "2006-01-02T15:04",
	time.DateOnly, "2006-01-02Z07:00"}

// endOfDay matches the hour 24 of XML Schema and ISO 8601, which is the first instant of the next day.
var endOfDay = regexp.MustCompile(`^(.{10})T24:00(?::00(?:\.0+)?)?([Z+-].*)?$`)

// ParseTime reads a JSON value as a time: RFC 3339, the same without a zone
// (then in the given one), or an epoch count. Null and absent are the zero time.
func ParseTime(value json.RawMessage, zone *time.Location) (time.Time, error) {
	text := string(value)
	_ = json.Unmarshal(value, &text) // a number stays as it is written
	if text == "" || text == "null" {
		return time.Time{}, nil
	}
	return ParseTimeText(text, zone)
}

// ParseTimeText is ParseTime for plain text.
func ParseTimeText(text string, zone *time.Location) (time.Time, error) {
	// As epoch counts, 202701041400 and 20270104140000 would be in 1976 and 2612.
	if len(text) == 12 || len(text) == 14 {
		if t, err := time.ParseInLocation("20060102150405"[:len(text)], text, zone); err == nil && t.Year()/100 == 20 {
			return t.UTC(), nil
		}
	}
	if count, err := strconv.ParseInt(text, 10, 64); err == nil && count > 1e8 {
		return Epoch(count), nil
	}
	if seconds, err := strconv.ParseFloat(text, 64); err == nil && seconds > 1e8 && seconds < 9e18 {
		if seconds < 1e11 {
			return time.UnixMicro(int64(seconds*1e6 + 0.5)).UTC(), nil
		}
		return Epoch(int64(seconds)), nil
	}
	stamp := text
	if len(stamp) > 10 && stamp[10] == ' ' {
		stamp = stamp[:10] + "T" + stamp[11:]
	}
	if parts := endOfDay.FindStringSubmatch(stamp); parts != nil {
		if day, err := time.Parse(time.DateOnly, parts[1]); err == nil {
			stamp = day.AddDate(0, 0, 1).Format(time.DateOnly) + "T00:00:00" + parts[2]
		}
	}
	for _, layout := range layouts {
		if t, err := time.ParseInLocation(layout, stamp, zone); err == nil && t.UTC().Year() > 0 && t.UTC().Year() < 9999 {
			return t.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("%.40q is not a time such as 2027-03-31T14:00:00+08:00, or an epoch count", text)
}

// Epoch reads a count since 1970 in seconds, milliseconds, microseconds or
// nanoseconds. Between 1973 and 5138 its size tells which. Zero or less is the zero time.
func Epoch(count int64) time.Time {
	switch {
	case count <= 0:
		return time.Time{}
	case count < 1e11:
		return time.Unix(count, 0).UTC()
	case count < 1e14:
		return time.UnixMilli(count).UTC()
	case count < 1e17:
		return time.UnixMicro(count).UTC()
	}
	return time.Unix(0, count).UTC()
}

// unsetClock reports whether a value that is no time is what a controller sends
// whose clock was never set.
func unsetClock(value json.RawMessage) bool {
	text := strings.Trim(string(value), `"`)
	count, err := strconv.ParseFloat(text, 64)
	return err == nil && count <= 1e8 || strings.HasPrefix(text, "0000-")
}
