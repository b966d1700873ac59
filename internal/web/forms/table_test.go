package forms

import (
	"slices"
	"strings"
	"testing"
)

func TestThePriceOfLatenessSaysWhatEmptyMeans(t *testing.T) {
	fields := Prices.Parts[0].Fields
	late := fields[slices.IndexFunc(fields, func(f Field) bool { return f.Key == "costs.late" })]
	if hint := late.Hint.String(); !strings.Contains(hint, "late only if nothing can prevent it") {
		t.Error(hint)
	}
}
