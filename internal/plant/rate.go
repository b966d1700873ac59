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
	// Unstated says of a cell's demand that the plant file gives none, which is not the same as 0.
	Unstated bool `json:"unstated,omitempty"`
}

// pieces are the units of a count of parts: people's, SAP's, UN/ECE's and Catena-X's.
var pieces = strings.Fields("pc pcs pce piece pieces part parts ea each st stk stück nos unit units c62 h87 unit:piece 件 台 个 只 套")

// IsPieces reports whether a unit is that of single parts, or is empty.
func IsPieces(unit string) bool {
	return unit == "" || slices.Contains(pieces, strings.TrimSuffix(strings.ToLower(unit), "."))
}
