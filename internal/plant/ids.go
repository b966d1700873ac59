package plant

import (
	"cmp"
	"strings"
)

// CompareIDs orders ids as people do: OP2 comes before OP10.
func CompareIDs(a, b string) int {
	for x, y := a, b; x != "" && y != ""; {
		var p, q string
		p, x = leadingRun(x)
		q, y = leadingRun(y)
		order := strings.Compare(p, q)
		if isDigit(p[0]) && isDigit(q[0]) {
			p, q = strings.TrimLeft(p, "0"), strings.TrimLeft(q, "0")
			order = cmp.Or(cmp.Compare(len(p), len(q)), strings.Compare(p, q))
		}
		if order != 0 {
			return order
		}
		if (x == "") != (y == "") {
			return cmp.Compare(len(x), len(y))
		}
	}
	return strings.Compare(a, b)
}

// leadingRun splits off the digits, or the other characters, that s starts with.
func leadingRun(s string) (run, rest string) {
	end := 1
	for end < len(s) && isDigit(s[end]) == isDigit(s[0]) {
		end++
	}
	return s[:end], s[end:]
}

func isDigit(b byte) bool { return b >= '0' && b <= '9' }
