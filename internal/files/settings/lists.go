package settings

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/plantfile"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/files/yamlfile"
	"github.com/retakt/retakt/internal/jq"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/transport/webhook"
)

// secret reads KEY-env or KEY-file. One that is named but missing is kept as
// an error for the agent, since other commands have no need of it.
func (l *loader) secret(m yamlfile.Map, key string) (value string, missing error) {
	if variable := m.Get(key + "-env"); variable.Given() {
		if value = os.Getenv(variable.String()); value == "" {
			missing = textfile.Fault{Position: variable.Position(), Cause: "the variable " + variable.String() + " is not set"}
		}
	} else if file := m.Get(key + "-file"); file.Given() {
		if value, missing = readSecret(l.besideFile(file.String())); missing == nil && value == "" {
			missing = textfile.Fault{Position: file.Position(), Cause: "the file " + file.String() + " is empty"}
		}
	}
	return value, missing
}

func pairs[V string | float64](node yamlfile.Node, read func(yamlfile.Node) V) map[string]V {
	m := node.Map()
	values := make(map[string]V, len(m.Keys))
	for _, key := range m.Keys {
		values[key] = read(m.Get(key))
	}
	return values
}

// commonKeys are those of a source of any format.
var commonKeys = []string{"name", "format", "topic", "subject", "route", "url", "secret-env", "secret-file", "signature-header"}

// sourceKeys gives a source's entry to its format, and notes which keys that asks for.
type sourceKeys struct {
	loader *loader
	entry  yamlfile.Map
	asked  []string
}

func (k *sourceKeys) get(key string) yamlfile.Node {
	if !slices.Contains(k.asked, key) {
		k.asked = append(k.asked, key)
	}
	return k.entry.Get(key)
}

func (k *sourceKeys) Text(key string) string { return k.get(key).String() }
func (k *sourceKeys) Path(key string) string { return k.loader.besideFile(k.Text(key)) }
func (k *sourceKeys) Flag(key string) bool   { return k.get(key).Bool() }
func (k *sourceKeys) Table(key string) map[string]string {
	return pairs(k.get(key), yamlfile.Node.String)
}
func (k *sourceKeys) Numbers(key string) map[string]float64 {
	return pairs(k.get(key), yamlfile.Node.Float)
}
func (k *sourceKeys) Per(key string) plant.Per { return parsed(k.get(key), plant.ParsePer, "") }

func (k *sourceKeys) Secret(key string) (value string, named bool) {
	variable, file := k.get(key+"-env"), k.get(key+"-file")
	value, missing := k.loader.secret(k.entry, key)
	k.loader.missing = append(k.loader.missing, missing)
	return value, variable.Given() || file.Given()
}

func (k *sourceKeys) Duration(key string, usual time.Duration) time.Duration {
	return parsed(k.get(key), plantfile.ParseDuration, usual)
}

func parsed[V plant.Per | time.Duration](node yamlfile.Node, parse func(string) (V, error), usual V) V {
	if !node.Given() {
		return usual
	}
	value, err := parse(node.String())
	node.Check(err)
	return value
}

// jqTime bounds one run of an expression, for each megabyte of its message or part of one. No other input is read meanwhile.
const jqTime = 250 * time.Millisecond

func runJQ(c jq.Call) ([][]byte, error) {
	c.Limit = jqTime * time.Duration(1+len(c.Message)>>20)
	return jq.Run(c)
}

// TrialTable reads NAME=VALUE,NAME=VALUE, if the key is one that holds a table.
func TrialTable(key, text string) (table map[string]string, isTable bool) {
	if !slices.Contains([]string{"units", "match", "counters", "cells"}, key) {
		return nil, false
	}
	table = map[string]string{}
	for pair := range strings.SplitSeq(text, ",") {
		name, value, _ := strings.Cut(pair, "=")
		table[strings.TrimSpace(name)] = strings.TrimSpace(value)
	}
	return table, true
}

// TrialSource returns a source that is in no file, from its keys and their values.
func TrialSource(keys [][2]string, machines map[string]string, prefix events.Prefix) (source.Config, error) {
	values := map[string]any{"machines": machines}
	for _, key := range keys {
		if table, isTable := TrialTable(key[0], key[1]); isTable {
			values[key[0]] = table
		} else {
			values[key[0]] = key[1]
		}
	}
	text, _ := json.Marshal(values) // strings always marshal
	file, node, err := yamlfile.Parse("the flags", string(text))
	l, entry := &loader{file: file}, node.Map()
	format := entry.Get("format").String()
	c := source.Config{Name: format, Format: format, Via: events.MQTT, Filter: "trial", RunJQ: runJQ}
	if entry.Get("url").Given() {
		c.Via = events.URL
	}
	err = cmp.Or(err, l.configure(&c, entry, prefix), file.Faults.Err(), errors.Join(l.missing...))
	return c, err
}

// configure gives a source's entry to its format, and refuses any key that says something to no purpose.
func (l *loader) configure(c *source.Config, entry yamlfile.Map, prefix events.Prefix) error {
	keys := sourceKeys{l, entry, slices.Clone(commonKeys)}
	err := c.Configure(&keys, prefix)
	foreign := slices.DeleteFunc(slices.Sorted(slices.Values(entry.Keys)), func(key string) bool {
		value, unset := entry.Get(key), []string{"", "false", "no", "off"}
		return slices.Contains(keys.asked, key) || value.IsScalar() && slices.Contains(unset, strings.ToLower(value.String())) ||
			!value.IsScalar() && len(value.Map().Keys) == 0
	})
	if err == nil && len(foreign) > 0 {
		if c.Via != events.URL && slices.ContainsFunc(foreign, func(key string) bool { return slices.Contains(l.urlKeys(c.Format), key) }) {
			return fmt.Errorf("a source with no url has no use for %s", strings.Join(foreign, " or "))
		}
		return fmt.Errorf("the format %s has no use for %s", c.Format, strings.Join(foreign, " or "))
	}
	return err
}

// urlKeys returns all that a format has, which are those that it has with a url.
func (l *loader) urlKeys(format string) []string {
	keys := sourceKeys{loader: l}
	_ = (&source.Config{Format: format, Via: events.URL}).Configure(&keys, "") // only to learn them
	return keys.asked
}

func (l *loader) sources(prefix events.Prefix) []source.Config {
	known := slices.Clone(commonKeys)
	for _, format := range source.Formats() {
		known = append(known, slices.DeleteFunc(l.urlKeys(format), func(key string) bool { return slices.Contains(known, key) })...)
	}
	var all []source.Config
	for _, node := range l.inFile["sources"].List() {
		if l.file.Faults.StopAt(node.Position()) {
			break
		}
		m := node.Map(known...)
		c := source.Config{
			Name: m.Get("name").String(), Format: m.Get("format").String(), RunJQ: runJQ,
			SignatureHeader: cmp.Or(m.Get("signature-header").String(), "X-Frappe-Webhook-Signature"),
		}
		for key, via := range map[string]events.Via{"topic": events.MQTT, "subject": events.NATS, "route": events.HTTP, "url": events.URL} {
			if m.Get(key).Given() && c.Via != "" {
				m.Fault("a source has one of topic, subject, route and url")
			} else if m.Get(key).Given() {
				c.Via, c.Filter = via, m.Get(key).String()
			}
		}
		var missing error
		c.Secret, missing = l.secret(m, "secret")
		l.missing = append(l.missing, missing)
		if err := l.configure(&c, m, prefix); err != nil {
			m.Fault(fmt.Sprintf("source %s: %v", c.Name, err))
		}
		for _, other := range all {
			if other.Name == c.Name {
				m.Fault(fmt.Sprintf("there are two sources named %s", c.Name))
				break
			} else if c.Overlaps(other) {
				m.Fault(fmt.Sprintf("sources %s and %s would take some of the same messages", other.Name, c.Name))
				break
			} else if stream := c.SharedStream(other); stream != "" {
				m.Fault(fmt.Sprintf("sources %s and %s both have the stream %s, and each poll replaces all of it; give each its own",
					other.Name, c.Name, stream))
			}
		}
		all = append(all, c)
	}
	return all
}

func (l *loader) webhooks() []webhook.Config {
	var all []webhook.Config
	for _, node := range l.inFile["webhooks"].List() {
		if l.file.Faults.StopAt(node.Position()) {
			break
		}
		m := node.Map("name", "cells", "url", "url-env", "url-file", "template", "template-file", "language", "link",
			"secret-env", "secret-file")
		c := webhook.Config{
			Name: m.Get("name").String(), Cells: m.Get("cells").Strings(), Template: m.Get("template").String(),
			Language: m.Get("language").String(), Link: m.Get("link").String(),
		}
		var noURL, noSecret error
		c.URL, noURL = l.secret(m, "url")
		c.Secret, noSecret = l.secret(m, "secret")
		c.URL, l.missing = cmp.Or(c.URL, m.Get("url").String()), append(l.missing, noURL, noSecret)
		if file := m.Get("template-file"); file.Given() {
			var err error
			c.Custom, err = textfile.Read(l.besideFile(file.String()), "")
			file.Check(err)
		}
		if _, err := webhook.New(c); err != nil && noURL == nil {
			m.Fault(fmt.Sprintf("webhook %s: %v", c.Name, err))
		}
		if slices.ContainsFunc(all, func(other webhook.Config) bool { return other.Name == c.Name }) {
			m.Fault(fmt.Sprintf("there are two webhooks named %s", c.Name))
		}
		all = append(all, c)
	}
	return all
}
