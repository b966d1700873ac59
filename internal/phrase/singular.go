package phrase

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// counted is a placeholder before the plural of what it counts, and a verb in the same clause that goes with that.
var counted = regexp.MustCompile(
	`\{(\d+)\} ((?:more )?(?:part|move|machine|operation|order|period|place|stop|tool|week|day|hour))s\b(?:([^.,:;]*) are\b)?`)

// agreeing returns the English pattern with the singular for whatever it has one of.
func (p Phrase) agreeing() string {
	if !slices.Contains(p.Args, "1") {
		return p.Pattern
	}
	return counted.ReplaceAllStringFunc(p.Pattern, func(plural string) string {
		m := counted.FindStringSubmatch(plural)
		if n, _ := strconv.Atoi(m[1]); n < 1 || n > len(p.Args) || p.Args[n-1] != "1" {
			return plural
		}
		singular := "{" + m[1] + "} " + m[2] + m[3]
		if strings.HasSuffix(plural, " are") {
			singular += " is"
		}
		return singular
	})
}
