package plantfile

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

const day = 24 * time.Hour

// ParseDuration reads 90s, 1h30m or 28d, up to ten years.
func ParseDuration(text string) (time.Duration, error) {
	days, rest, found := strings.Cut(text, "d")
	count, err := strconv.ParseFloat(days, 64)
	if !found {
		count, rest, err = 0, text, nil
	} else if rest == "" {
		rest = "0"
	}
	d, bad := time.ParseDuration(rest)
	if err != nil || bad != nil || d < 0 || !(count >= 0 && count+d.Hours()/24 <= 3660) {
		return 0, fmt.Errorf("%.40q is not a length of time such as 5s, 30m or 28d", text)
	}
	return d + time.Duration(count*float64(day)), nil
}

// DurationText writes what ParseDuration reads, in the fewest characters.
func DurationText(d time.Duration) string {
	if d > 0 && d%day == 0 {
		return strconv.Itoa(int(d/day)) + "d"
	}
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(d.String())
}
