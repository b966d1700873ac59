package main

import (
	"bytes"
	"encoding"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	documents "github.com/retakt/retakt/api"
	"github.com/retakt/retakt/internal/cli/simulate"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/planner/balance"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/web/api"
)

// releasedFile lists what programs written against a release rely on.
const releasedFile = "testdata/released.list"

// product is what this version offers, by the places of releasedFile.
type product struct {
	*testing.T
	listed map[string][]string
	// probes try a name that nothing lists. Their key is the first word of a place, and they are given the rest.
	probes map[string]func(where, name string) bool
}

func (p product) add(place string, names ...string) {
	p.listed[place] = append(p.listed[place], names...)
}

func (p product) must(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

// lacks returns the names in a list of "place: name name ..." lines that the product does not have.
func (p product) lacks(list string) (lost []string) {
	for line := range strings.Lines(list) {
		place, names, _ := strings.Cut(line, ": ")
		if strings.HasPrefix(line, "#") {
			continue
		}
		kind, where, _ := strings.Cut(place, " ")
		for name := range strings.FieldsSeq(names) {
			if probe := p.probes[kind]; !slices.Contains(p.listed[place], name) && (probe == nil || !probe(where, name)) {
				lost = append(lost, place+": "+name)
			}
		}
	}
	return lost
}

func survey(t *testing.T) product {
	p := product{t, map[string][]string{}, map[string]func(string, string) bool{}}
	p.addCommand("retakt", rootCommand())
	p.addSettings()
	for place, root := range map[string]reflect.Type{
		"event": reflect.TypeFor[events.CloudEvent](), "verdict": reflect.TypeFor[events.Verdict](),
		"problem": reflect.TypeFor[api.Problem](), "status": reflect.TypeFor[api.Status](), "cell": reflect.TypeFor[api.CellDetail](),
		"plant": reflect.TypeFor[plant.Plant](), "orders": reflect.TypeFor[api.Orders](), "plans": reflect.TypeFor[api.Plans](),
		"sources": reflect.TypeFor[api.Sources](), "source": reflect.TypeFor[api.SourceDetail](),
		"balance-command": reflect.TypeFor[balance.Answer](), "simulate-command": reflect.TypeFor[simulate.Result](),
	} {
		p.addKeys("json "+place, root, nil)
	}
	p.addDescription()
	p.addRunningAgent()
	return p
}

func TestNothingThatWasReleasedIsLost(t *testing.T) {
	list, err := os.ReadFile(releasedFile)
	p := survey(t)
	p.must(err)
	for _, lost := range p.lacks(string(list)) {
		t.Errorf("this was released, and is gone: %s", lost)
	}

	// No place may pass whatever it is asked for.
	for line := range strings.Lines(string(list)) {
		if place, _, found := strings.Cut(line, ": "); found && line[0] != '#' && p.lacks(place+": /never-released") == nil {
			t.Errorf("%s has a name that does not exist", place)
		}
	}
}

func (p product) addCommand(path string, cmd *cobra.Command) {
	cmd.InitDefaultHelpFlag()
	cmd.InitDefaultVersionFlag()
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		// Whether a flag takes a value decides what the next argument is.
		p.add("flag "+path, "--"+f.Name+map[bool]string{true: "="}[f.NoOptDefVal == ""])
		if f.Shorthand != "" {
			p.add("flag "+path, "-"+f.Shorthand)
		}
	})
	for _, child := range cmd.Commands() {
		p.add("command "+path, append(child.Aliases, child.Name())...)
		p.addCommand(path+" "+child.Name(), child)
	}
}

// schema is as much of a JSON Schema as holds its enumerations.
type schema struct {
	Enum       []string
	Items      *schema
	Properties map[string]schema
}

// addDescription lists the query parameters and the enumerated values of the API's description.
// The tests of the contract hold that to the real messages.
func (p product) addDescription() {
	text, err := documents.OpenAPI()
	p.must(err)
	var description struct {
		Components struct {
			Schemas    map[string]schema
			Parameters map[string]struct{ Schema schema }
		}
	}
	p.must(json.Unmarshal(bytes.ReplaceAll(text, []byte(`:true`), []byte(`:{}`)), &description)) // true is the schema of anything
	for name, s := range description.Components.Schemas {
		p.addValues("values "+name, s)
	}
	for name, parameter := range description.Components.Parameters {
		p.add("parameter", name)
		p.addValues("values ?"+name, parameter.Schema)
	}
}

func (p product) addValues(place string, s schema) {
	p.add(place, s.Enum...)
	if s.Items != nil {
		p.addValues(place+"[]", *s.Items)
	}
	for key, property := range s.Properties {
		p.addValues(place+"."+key, property)
	}
}

// load reads a settings file, beside which lies a file named text.
func (p product) load(file string) (settings.Settings, error) {
	dir, flags := p.TempDir(), pflag.NewFlagSet("", pflag.ContinueOnError)
	p.must(os.WriteFile(filepath.Join(dir, "text"), []byte(`"text"`), 0o600))
	p.must(os.WriteFile(filepath.Join(dir, "agent.yaml"), []byte(file), 0o600))
	settings.AddFlags(flags, settings.Running)
	p.must(flags.Set("config", filepath.Join(dir, "agent.yaml")))
	return settings.Load(flags, settings.Running)
}

// sampleValues suit the keys of sources and webhooks.
var sampleValues = map[string]string{
	"name": "a", "topic": "a/b", "subject": "a.b", "route": "/hooks/a", "machines": "{a: b}", "products": "{a: b}", "states": "{a: up}",
	"numbering": "libre", "silence": "1m", "rebirth": "true", "per": "week", "units": "{box: 2}", "match": "{a: b}", "jq": ".",
	"cells": "[a]", "url": "http://chat.example", "template": "slack", "language": "zh", "link": "http://page.example",
}

func (p product) addSettings() {
	for _, s := range settings.All() {
		p.add("variable", settings.Variable(s.Name))
	}
	p.probes["setting"] = func(_, key string) bool {
		_, err := p.load(key + ":\n")
		return err == nil
	}
	takes := func(list string, entry map[string]string, key string) bool {
		if entry[key] == "" {
			entry[key] = "text"
		}
		file := list + ":\n  -\n"
		for key, value := range entry {
			if sample, known := sampleValues[key]; known {
				value = sample
			}
			file += fmt.Sprintf("    %s: %s\n", key, value)
		}
		_, err := p.load(file)
		return err == nil
	}
	p.probes["webhook"] = func(_, key string) bool {
		if key == "url-file" {
			// The file holds no URL, so that must be the fault.
			_, err := p.load("webhooks: [{name: a, url: 'http://chat.example', url-file: text}]")
			return err != nil && strings.Contains(err.Error(), "needs a URL")
		}
		return takes("webhooks", map[string]string{"name": "", "url": ""}, key)
	}
	// These keys depend on each other, so any fault but that of an unknown key will do.
	p.probes["connection"] = func(format, key string) bool {
		server := "url: 'https://server.example'"
		if format == "opcua" {
			server = "url: 'opc.tcp://server.example', security: none"
		}
		_, err := p.load(fmt.Sprintf("sources: [{name: a, format: %s, %s, %s: text}]", format, server, key))
		return err == nil || !strings.Contains(err.Error(), "unknown key")
	}
	p.probes["source"] = func(format, key string) bool {
		entry := map[string]string{"name": "", "format": format}
		switch {
		case strings.HasPrefix(key, "secret-") || key == "signature-header":
			entry["route"] = ""
		case key != "subject" && key != "route":
			entry["topic"] = ""
		}
		if format == "jq" {
			entry["jq"] = ""
		}
		return takes("sources", entry, key)
	}
}

// addKeys lists the keys that encoding/json gives each object within a type. within are the types on the way there.
func (p product) addKeys(place string, t reflect.Type, within []reflect.Type) {
	switch pointer := reflect.PointerTo(t); {
	case slices.Contains(within, t), pointer.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
	case t.Kind() == reflect.Pointer:
		p.addKeys(place, t.Elem(), within)
	case t.Kind() == reflect.Slice || t.Kind() == reflect.Array:
		p.addKeys(place+"[]", t.Elem(), within)
	case t.Kind() == reflect.Map:
		p.addKeys(place+".*", t.Elem(), within)
	case t.Kind() != reflect.Struct:
	case pointer.Implements(reflect.TypeFor[json.Marshaler]()):
		data, _ := json.Marshal(reflect.New(t).Interface()) // its fields say nothing of what it writes
		p.addKeysOf(place, data)
	default:
		for field := range t.Fields() {
			key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if key == "" && field.Anonymous {
				p.addKeys(place, field.Type, append(within, t))
			} else if key != "-" && field.IsExported() {
				if key == "" {
					key = field.Name
				}
				p.add(place, key)
				p.addKeys(place+"."+key, field.Type, append(within, t))
			}
		}
	}
}

// addKeysOf lists the keys of a JSON object, and returns their values.
func (p product) addKeysOf(place string, data []byte) (object map[string]json.RawMessage) {
	_ = json.Unmarshal(data, &object) // anything else has no keys
	for key := range object {
		p.add(place, key)
	}
	return object
}
