package events

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// Prefix is the first levels of every subject and topic, parted by dots.
type Prefix string

var prefixForm = regexp.MustCompile(`^[A-Za-z0-9_-]+(\.[A-Za-z0-9_-]+)*$`)

// Check refuses a prefix that some broker would.
func (p Prefix) Check() error {
	if !prefixForm.MatchString(string(p)) || len(p) > 64 {
		return fmt.Errorf("%q must be up to 64 letters, digits, - and _, in levels parted by dots", p)
	}
	if strings.HasPrefix(string(p), "_") {
		return errors.New("subjects that start with _ belong to NATS")
	}
	return nil
}

// On returns the subject or topic of some levels under the prefix. Empty levels are left out.
func (p Prefix) On(via Via, levels ...string) string {
	name := strings.ReplaceAll(string(p), ".", via.Separator())
	for _, level := range levels {
		if level != "" {
			name += via.Separator() + level
		}
	}
	return name
}

// CellLevel, a cell's id and a kind of input are the levels after "in" of an input that counts only for that cell.
// A machine's report cannot say so by a level after its kind, as a reply does: senders are free to choose those.
const CellLevel = "cell"

// Input returns the levels of an input's subject after "in", or nil for any other subject.
func (p Prefix) Input(via Via, subject string) []string {
	if rest, ok := strings.CutPrefix(subject, p.On(via, "in")+via.Separator()); ok && via != URL {
		return strings.Split(rest, via.Separator())
	}
	return nil
}

// Stream returns the name of one of the prefix's JetStream streams.
func (p Prefix) Stream(role string) string {
	return strings.NewReplacer("_", "__", ".", "_-").Replace(string(p)) + "_" + role
}
