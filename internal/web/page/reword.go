package page

import (
	"path/filepath"
	"regexp"
	"strings"
	"sync"

	"github.com/retakt/retakt/internal/phrase"
)

// refusal is how the page words an error. Those are English, and name the fields of a message or the keys of a file.
type refusal struct {
	format string
	words  phrase.Phrase // {1} is what the format's first verb has written; a %w is reworded after it
}

var verb = regexp.MustCompile(`%[.\d]*[dgqsvw]`)

// expression matches what the format writes, with a group for each verb.
func (r refusal) expression() *regexp.Regexp {
	literals := verb.Split(r.format, -1)
	for x := range literals {
		literals[x] = strings.ReplaceAll(literals[x], "%%", "%")
	}
	pattern := "^" + regexp.QuoteMeta(literals[0])
	for x, v := range verb.FindAllString(r.format, -1) {
		switch v[len(v)-1] {
		case 'w':
			pattern += `(?P<cause>.*)`
		case 'q':
			pattern += `["'](.*?)["']`
		case 'd':
			pattern += `(\d+)`
		default:
			pattern += `((?:[^:]|:\S)*?)` // a colon and a space would end the place that an error starts with
		}
		pattern += regexp.QuoteMeta(literals[x+1])
	}
	if !strings.HasSuffix(r.format, " ") {
		pattern += "$"
	}
	return regexp.MustCompile(pattern)
}

var expressions = sync.OnceValue(func() (all []*regexp.Regexp) {
	for _, r := range refusals {
		all = append(all, r.expression())
	}
	return all
})

var lineOfFile = regexp.MustCompile(`^(.*\.ya?ml):(\d+): (.*)`)

// fileKey matches the keys of the plant file that start an error in a length of time. No form shows them.
var fileKey = regexp.MustCompile(`^(notice|min_stay|lead_time|machine_move|operation_change|mtbf|mttr)$`)

// Reworded returns an error as the page says it. What the page has no words for stays as it is.
func Reworded(detail string) (text phrase.Text) {
	for line := range strings.SplitSeq(detail, "\n") {
		words, _ := reworded(line)
		text = append(text, words...)
	}
	return text
}

func verbatim(text string) phrase.Text { return phrase.Text{{Pattern: "{1}", Args: []string{text}}} }

func reworded(line string) (text phrase.Text, known bool) {
	if m := lineOfFile.FindStringSubmatch(line); m != nil {
		cause, known := reworded(m[3])
		return append(phrase.Text{phrase.Of("{1}, line {2}:", filepath.Base(m[1]), m[2])}, cause...), known
	}
	for x, expression := range expressions() {
		m := expression.FindStringSubmatch(line)
		if m == nil {
			continue
		}
		if pattern := refusals[x].words.Pattern; pattern != "" {
			text = phrase.Text{{Pattern: pattern, Args: m[1:]}}
		}
		if at := expression.SubexpIndex("cause"); at > 0 {
			text = append(text, Reworded(m[at])...)
		}
		return text, true
	}
	if place, rest, placed := strings.Cut(line, ": "); placed {
		if cause, known := reworded(rest); known {
			if fileKey.MatchString(place) {
				return cause, true
			}
			return append(verbatim(place+":"), cause...), true
		}
	}
	return verbatim(line), false
}
