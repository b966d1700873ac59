package service

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"syscall"

	"github.com/retakt/retakt/internal/agent"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/transport"
	"github.com/retakt/retakt/internal/web"
	"github.com/retakt/retakt/internal/web/access"
)

const useOutsideMQTT = "set mqtt-url to an outside broker, such as mosquitto"

// Check returns all in the settings that would keep an agent from starting. Open calls it too, so the two agree.
// What may differ on the machine that runs the agent is left to Needs.
func Check(s settings.Settings) error {
	_, listening := s.TLS.Server()
	faults := []error{listening, checkNATS(s), checkMQTT(s), checkListeners(s), web.CheckRoutes(s.Sources)}
	for _, src := range s.Sources {
		if err := cmp.Or(transport.CheckFilter(src.Via, src.Filter), agent.CheckEndpoint(src)); err != nil {
			faults = append(faults, fmt.Errorf("source %s: %w", src.Name, err))
		}
	}
	if info, err := os.Stat(s.Data); s.Data == "" || err == nil && !info.IsDir() || errors.Is(err, syscall.ENOTDIR) {
		faults = append(faults, fmt.Errorf("data: %q cannot be a folder", s.Data))
	} else if _, err := access.Load(s.Users); !errors.Is(err, os.ErrPermission) {
		faults = append(faults, err)
	}
	return errors.Join(faults...)
}

func checkNATS(s settings.Settings) error {
	remote, err := s.NATS.Remote()
	switch {
	case err != nil:
		return err
	case s.NATS.URL != "":
		return remote.CheckNATS()
	case s.Replicas > 1:
		return errors.New("replicas: the embedded NATS server keeps one copy; set nats-url to an outside cluster")
	}
	return nil
}

func checkMQTT(s settings.Settings) error {
	remote, err := s.MQTT.Remote()
	if err == nil && s.MQTT.URL != "" {
		err = remote.CheckMQTT()
	}
	filters := 0
	for _, src := range s.Sources {
		if src.Via != events.MQTT || s.MQTT.URL != "" {
			continue
		}
		filters++
		if limit := transport.CheckEmbeddedTopic(src.Filter); limit != nil {
			err = errors.Join(err, fmt.Errorf("source %s has the topic %.100q, but %w; %s", src.Name, src.Filter, limit, useOutsideMQTT))
		}
	}
	if filters > transport.MaxFilters {
		err = errors.Join(err, fmt.Errorf("%d sources have a topic, but the embedded MQTT broker takes %d; use wider filters, or %s",
			filters, transport.MaxFilters, useOutsideMQTT))
	}
	return err
}

// listeners returns where the agent will listen, by the start of the settings' names.
func listeners(s settings.Settings) map[string]settings.Listen {
	all := map[string]settings.Listen{"http": s.HTTP}
	for name, broker := range map[string]settings.Broker{"nats": s.NATS, "mqtt": s.MQTT} {
		if broker.URL == "" {
			all[name] = broker.Listen
		}
	}
	return all
}

var hostName = regexp.MustCompile(`^[\w.-]*$`)

func checkListeners(s settings.Settings) (err error) {
	all := listeners(s)
	names := slices.Sorted(maps.Keys(all))
	for x, name := range names {
		l := all[name]
		if _, notIP := netip.ParseAddr(l.Host); notIP != nil && !hostName.MatchString(l.Host) {
			err = errors.Join(err, fmt.Errorf("%s-host: %q is not an address or a host name, such as 0.0.0.0", name, l.Host))
		}
		for _, other := range names[:x] {
			if l.Collides(all[other]) {
				err = errors.Join(err, fmt.Errorf("%s-port and %s-port are both %d", other, name, l.Port))
			}
		}
	}
	return err
}

// needsUsers returns why an agent with no users would not start, if it would not.
func needsUsers(s settings.Settings) error {
	all := listeners(s)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if !all[name].Loopback() {
			return fmt.Errorf("%s-host is beyond loopback, but there are no users in %s; add one with `user add` first", name, s.Users)
		}
	}
	return nil
}

// Needs returns what an agent would lack if it were started here and now: secrets and users.
func Needs(s settings.Settings) error {
	if users, err := access.Load(s.Users); err != nil || len(users) == 0 {
		return errors.Join(s.Missing, cmp.Or(err, needsUsers(s)))
	}
	return s.Missing
}

// CheckNames reports what the settings name and the plant lacks.
func CheckNames(s settings.Settings, p plant.Plant) (err error) {
	for _, src := range s.Sources {
		err = errors.Join(err, src.CheckNames(p))
	}
	for _, hook := range s.Webhooks {
		for _, cell := range hook.Cells {
			if _, known := p.Cell(cell); !known {
				err = errors.Join(err, fmt.Errorf("webhook %s names cell %s, which the plant does not have", hook.Name, cell))
			}
		}
	}
	return err
}

// Notes returns what will not work as the settings mean it to, although the agent starts.
func Notes(s settings.Settings, p plant.Plant) (notes []string) {
	for _, src := range s.Sources {
		// Other formats may take a machine's name from the message and not from its topic.
		certain := "If its topic has that name, "
		if src.Format == "sparkplug" {
			certain = "Its topic has that name, and "
		}
		for _, name := range slices.Sorted(maps.Keys(src.Machines)) {
			if limit := transport.CheckEmbeddedTopic(name); limit != nil && src.Via == events.MQTT && s.MQTT.URL == "" {
				notes = append(notes, fmt.Sprintf("source %s maps the machine %q. %s%v; rename it, or %s",
					src.Name, name, certain, limit, useOutsideMQTT))
			}
		}
	}
	for _, hook := range s.Webhooks {
		if _, err := hook.Key(); err != nil {
			notes = append(notes, fmt.Sprintf("webhook %s: %v", hook.Name, err))
		}
	}
	users, _ := access.Load(s.Users) // Check reports a fault
	for _, u := range users {
		for _, cell := range u.Cells {
			if _, known := p.Cell(cell); !known && len(p.Cells) > 0 {
				notes = append(notes, fmt.Sprintf("user %s supervises cell %s, which the plant does not have", u.Name, cell))
			}
		}
	}
	return notes
}
