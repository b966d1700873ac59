package opcua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/retakt/retakt/internal/source"
)

// The search for likely states on a server with no companion model.
const (
	maxLooked = 20_000 // nodes
	maxLevels = 8
	maxLikely = 200
)

// stateWords are parts of the names that controllers give to a state, alarmWords to a fault, and countWords to a part counter.
var (
	stateWords = []string{"state", "status", "zustand", "mode", "running", "状态"}
	alarmWords = []string{"alarm", "fault", "error", "estop", "emergency", "stoerung", "störung", "故障", "报警"}
	countWords = []string{"parts", "partcount", "piece", "produced", "scrap", "reject", "stueck", "stück", "产量", "件数"}
)

// Survey says what a source could read from a server, and with which keys. If the source lacks what a secure connection needs,
// Survey says how to get that. It then reads without security if the server allows it, unless a user or a security is given.
func Survey(ctx context.Context, c source.Config) (survey source.Survey, err error) {
	offers, err := discover(ctx, c.Endpoint)
	if err != nil {
		return survey, err
	}
	survey.Server = "OPC UA"
	if len(offers) > 0 && offers[0].Server.ApplicationName.Text != "" {
		survey.Server += ", " + clip(offers[0].Server.ApplicationName.Text)
	}
	survey.Notes = []string{"The server offers: " + describeOffers(offers) + "."}
	unread := func(why string) (source.Survey, error) {
		survey.Unread = true
		survey.Notes = append(survey.Notes, "Its machines were not read"+why+". Probe again with the keys of the entry below.")
		return survey, nil
	}
	guest := false // it is read without the security that the entry will have
	if trusts := c.OPCUA.Fingerprint+c.Endpoint.CA != ""; c.OPCUA.Security != source.UANone && (!trusts || c.Endpoint.Cert == "") {
		if err := suggestSecurity(&survey, c, offers); err != nil {
			survey.Notes = append(survey.Notes, "No secure connection is possible: "+err.Error()+".")
			if trusts || c.OPCUA.Security != "" || offer(offers, source.UANone) == nil {
				survey.Unread = true
				return survey, nil
			}
			survey.Keys = [][2]string{{"security", string(source.UANone)}}
		}
		if trusts || c.OPCUA.Security != "" || c.Endpoint.User != "" || offer(offers, source.UANone) == nil {
			return unread("")
		}
		c.OPCUA.Security, guest = source.UANone, true
	}
	s, err := connect(ctx, c, offers)
	switch {
	case err != nil && guest && ctx.Err() == nil:
		return unread(": " + err.Error())
	case err != nil:
		return survey, err
	case guest:
		survey.Notes = append(survey.Notes, "This probe read it without security, and sent no password.")
	}
	defer s.close()
	machines, err := s.find(ctx, c)
	if err == nil && len(machines) == 0 {
		return survey, s.surveyLikely(ctx, &survey)
	}
	return survey, cmp.Or(err, s.surveyMachines(ctx, c, &survey, machines))
}

// suggestSecurity adds the keys for the best security that the server offers.
func suggestSecurity(survey *source.Survey, c source.Config, offers []*ua.EndpointDescription) error {
	best := c.OPCUA.Security
	for _, mode := range []source.UASecurity{source.UAEncrypt, source.UASign, source.UANone} {
		if best == "" && offer(offers, mode) != nil {
			best = mode
		}
	}
	chosen := offer(offers, best)
	if chosen == nil {
		return errors.New("the server offers no security that can be used")
	}
	if best != source.UAEncrypt && c.OPCUA.Security == "" {
		survey.Keys = append(survey.Keys, [2]string{"security", string(best)})
	}
	if best == source.UANone {
		return nil
	}
	chain, err := parseChain(chosen.ServerCertificate)
	if err != nil {
		return err
	}
	if own := chain[0]; c.OPCUA.Fingerprint+c.Endpoint.CA == "" {
		survey.Keys = append(survey.Keys, [2]string{"fingerprint", `"` + Fingerprint(own.Raw) + `"`})
		about := fmt.Sprintf("is for %q until %s", clip(own.Subject.CommonName), own.NotAfter.Format(time.DateOnly))
		if own.NotAfter.IsZero() {
			about = "does not keep to X.509 and can only be pinned"
		}
		survey.Notes = append(survey.Notes, fmt.Sprintf("Its certificate %s, with the SHA-1 thumbprint %s. "+
			"Compare that at the machine before you trust the fingerprint below.", about, Thumbprint(own.Raw)))
	}
	if c.Endpoint.Cert == "" {
		survey.Keys = append(survey.Keys, [2]string{"cert", "retakt.pem"}, [2]string{"key", "retakt.key"})
		survey.Notes = append(survey.Notes, "`retakt certificate` makes cert and key, and a retakt.der for the server to trust.")
	}
	return nil
}

func (s *session) surveyMachines(ctx context.Context, c source.Config, survey *source.Survey, machines []*machine) error {
	var items []*item
	var nodes []*ua.NodeID
	uses := map[string]int{}
	for _, m := range machines {
		for _, name := range m.names() {
			uses[name]++
		}
		for _, f := range m.fields {
			for _, i := range f.items() {
				items, nodes = append(items, i), append(nodes, i.node)
			}
		}
	}
	values, err := s.read(ctx, ua.AttributeIDValue, nodes...)
	if err != nil {
		return err
	}
	for x, v := range values {
		items[x].value = v
	}
	states := stateNames{}
	for _, m := range machines {
		said, err := s.report(ctx, m, states)
		if err != nil {
			return err
		}
		// Serial numbers are unique only for one maker, and some servers leave one sample's in all.
		found := source.Found{Name: said.Names[max(slices.IndexFunc(said.Names, func(name string) bool { return uses[name] == 1 }), 0)]}
		about := slices.DeleteFunc([]string{m.name, m.labels[2], m.labels[3]},
			func(text string) bool { return text == "" || text == found.Name })
		found.Description = strings.Join(about, ", ")
		for x, v := range said.Fields {
			field := source.Field{Name: v.Name, Value: cmp.Or(v.Fault, v.Value)}
			if n, err := strconv.Atoi(v.Value); err == nil && n >= 0 && n < len(source.UAStates(v.Name)) && !source.IsNodeID(m.name) {
				field.Value = source.UAStates(v.Name)[n]
			}
			if measure := c.UAMeasure(m.name, v.Name); measure != "" {
				field.Value = source.DescribeCount(measure, field.Value)
			}
			if node := m.fields[x].text.node; node != nil {
				field.ID = s.nodeText(node)
			}
			found.Fields = append(found.Fields, field)
		}
		if len(m.fields) == 1 && m.fields[0].name == "OperationMode" {
			survey.Notes = append(survey.Notes,
				found.Name+" has only OperationMode, which shows service but no fault. Add the node id of its alarm.")
		}
		survey.Machines = append(survey.Machines, found)
	}
	return nil
}

// surveyLikely lists the variables whose names suggest a state, a fault or a count, each as a machine that a source could map.
func (s *session) surveyLikely(ctx context.Context, survey *source.Survey) error {
	likely, complete, err := s.likelyVariables(ctx)
	var nodes []*ua.NodeID
	for _, c := range likely {
		nodes = append(nodes, c.node)
	}
	values, unread := s.read(ctx, ua.AttributeIDValue, nodes...)
	for x, v := range values {
		path := likely[x].name
		name := path[strings.LastIndex(path, "/")+1:]
		counts := slices.ContainsFunc(countWords, func(word string) bool { return strings.Contains(strings.ToLower(name), word) })
		measured := (v.kind == ua.TypeIDFloat || v.kind == ua.TypeIDDouble) && !counts
		if v.status == ua.StatusBadTypeMismatch || measured || v.kind == ua.TypeIDDateTime {
			continue
		}
		if !isGood(v.status) {
			v.text = statusName(v.status)
		}
		survey.Machines = append(survey.Machines, source.Found{
			Name: s.nodeText(nodes[x]), Description: path, Fields: []source.Field{{Name: name, Value: v.text}},
		})
	}
	note := "It has no machine of OPC 40001 or OPC 40501, and no variable with a name like that of a state. Give node ids in machines."
	if len(survey.Machines) > 0 {
		note = "It has no machine of OPC 40001 or OPC 40501. These variables are guessed from their names: keep the right ones, " +
			"say in states what their values mean, name one that holds a fault code in alarm, and one that counts parts in counters."
	}
	if survey.Notes = append(survey.Notes, note); !complete {
		survey.Notes = append(survey.Notes, "The server has more nodes than were looked at.")
	}
	return cmp.Or(err, unread)
}

// likelyVariables returns them with their paths as names, and whether it has looked everywhere.
func (s *session) likelyVariables(ctx context.Context) (likely []child, complete bool, err error) {
	level, seen, words := []child{{node: ua.NewNumericNodeID(0, id.ObjectsFolder)}}, map[string]bool{},
		slices.Concat(stateWords, alarmWords, countWords)
	for range maxLevels {
		var nodes []*ua.NodeID
		for _, c := range level {
			nodes = append(nodes, c.node)
		}
		lists, err := s.children(ctx, nodes)
		if err != nil {
			return nil, false, err
		}
		var next []child
		for x, list := range lists {
			for _, c := range list {
				if c.node.Namespace() == 0 || seen[c.node.String()] {
					continue
				}
				if seen[c.node.String()] = true; len(seen) > maxLooked || len(likely) == maxLikely {
					return likely, false, nil
				}
				name := strings.ToLower(c.name)
				c.name = strings.TrimPrefix(level[x].name+"/"+c.name, "/")
				if c.variable && slices.ContainsFunc(words, func(word string) bool { return strings.Contains(name, word) }) {
					likely = append(likely, c)
				}
				next = append(next, c) // a controller's structure is a variable with others below it
			}
		}
		if level = next; len(level) == 0 {
			return likely, true, nil
		}
	}
	return likely, false, nil
}
