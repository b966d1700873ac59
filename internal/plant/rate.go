package plant

import (
	"fmt"
	"slices"
	"strings"
)

// Per is the period of a Rate.
type Per string

// The periods.
const (
	Year  Per = "year"
	Month Per = "month"
	Week  Per = "week"
	Day   Per = "day"
)

// ParsePer reads the name of a period.
func ParsePer(text string) (Per, error) {
	if per := Per(strings.ToLower(strings.TrimSpace(text))); slices.Contains([]Per{Year, Month, Week, Day}, per) {
		return per, nil
	}
	return "", fmt.Errorf("%.40q is not a period; use year, month, week or day", text)
}

// Rate is so many parts in a period. The zero Rate is no demand.
type Rate struct {
	Quantity float64 `json:"quantity"`
	Per      Per     `json:"per,omitempty"`
}
