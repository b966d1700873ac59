package transport

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/retakt/retakt/internal/events"
)

// MaxFilters is how many filters the embedded MQTT broker takes from the agent.
const MaxFilters = 500

// inFlight returns how many unacknowledged messages each subscription may have.
// The server allows one session 65,535 in all, and counts a filter that ends in # twice.
func inFlight(filters int) uint16 { return uint16(min(1024, math.MaxUint16/(2*max(filters, 1)))) }

// CheckEmbeddedTopic returns why the embedded MQTT broker, unlike others, would refuse a topic or filter.
func CheckEmbeddedTopic(topic string) error {
	levels := strings.Split(topic, "/")
	switch {
	case strings.ContainsAny(topic, " \t\r\n\f\x7f"):
		return errors.New("the embedded MQTT broker refuses a topic with a space")
	case levels[0] == "$share":
		return errors.New("the embedded MQTT broker has no shared subscriptions")
	case strings.HasPrefix(topic, "$MQTT/"):
		return errors.New("the embedded MQTT broker keeps $MQTT for itself")
	case slices.Contains(levels[:len(levels)-1], ">"):
		return errors.New("the embedded MQTT broker takes the level > for a wildcard that must come last")
	}
	return nil
}

// CheckFilter returns why no broker would take a filter that is sound in its wildcards.
func CheckFilter(via events.Via, filter string) error {
	switch {
	case via == events.NATS && !server.IsValidSubject(filter):
		return errors.New("NATS allows no white space in a subject")
	case via == events.MQTT && len(filter) > math.MaxUint16:
		return errors.New("MQTT allows a topic 65,535 bytes")
	}
	return nil
}

// Refusal is a reason for which an embedded broker turns a client or a message away.
type Refusal struct {
	Reason string // labels the counter
	advice string
	logged *regexp.Regexp // how the server words it, which is its only report
}

// Refusals returns them all.
func Refusals() []Refusal { return refusals }

var refusals = []Refusal{
	{"publish-denied", "the message was dropped, though over MQTT it is acknowledged; the user's role does not allow this topic",
		regexp.MustCompile(`Publish Violation`)},
	{"subscribe-denied", "the user's role does not allow this filter", regexp.MustCompile(`Subscription Violation`)},
	{"client-id", "a client id may have no space and none of . * >; change it, or use an outside broker",
		regexp.MustCompile(`invalid character in client ID|client ID is empty`)},
	{"topic", "a topic may have no space, and one that is published to no + or #; change it, or use an outside broker",
		regexp.MustCompile(`character not supported for MQTT topics|wildcards not allowed in publish`)},
	{"protocol-version", "only MQTT 3.1.1 is spoken; set the client to that, or use an outside broker",
		regexp.MustCompile(`older protocol "|unacceptable protocol version`)},
	{"credentials", "the name or the secret is wrong or missing; once there is a user, every client needs them, on this machine too",
		regexp.MustCompile(`authentication error`)},
	{"too-large", "a message may have up to 8 MB", regexp.MustCompile(`maximum payload exceeded`)},
}

// repeated matches the server's second report of a refusal.
var repeated = regexp.MustCompile(`unable to connect: authentication error$|Subscription Violation - Subject "", SID $`)
