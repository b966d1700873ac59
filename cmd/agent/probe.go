package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/transport/endpoint"
	"github.com/retakt/retakt/internal/transport/mtconnect"
	"github.com/retakt/retakt/internal/transport/opcua"
	"github.com/retakt/retakt/internal/transport/poll"
)

// probeKeys are the keys of a source that probe takes as flags, and their help.
var probeKeys = [][2]string{
	{"user", "the user's name"},
	{"password-file", "a file that holds the user's password"},
	{"token-file", "a file that holds a bearer token"},
	{"token-header", "a header for the token, in place of Authorization"},
	{"token-url", "OAuth: where to get a token"},
	{"client-id", "OAuth: the client's id"},
	{"client-secret-file", "OAuth: a file that holds the client's secret"},
	{"scope", "OAuth: the scopes to ask for"},
	{"ca", "the server's certificate, or its authority's"},
	{"cert", "the client's certificate"},
	{"key", "the key of the client's certificate"},
	{"security", "OPC UA: encrypt, sign or none"},
	{"fingerprint", "OPC UA: the SHA-256 of the server's certificate"},
	{"clear-password", "OPC UA: true lets a password go where others can read it"},
	{"jq", "for the format jq: the expression"},
	{"units", "sap, b2mml: the parts in one of each unit, as in KG=4,BOX=12"},
	{"match", "sap: the values that a row must have, as in Plant=1000"},
	{"field", "OPC UA: the name of the variable that holds each machine's state"},
	{"alarm", "OPC UA: the name of one that holds its fault code"},
	{"counters", "mtconnect, opcua: further items that count parts, as in GoodParts=good,Rejects=bad"},
	{"cells", "sap: the cell of each last work centre, as in MILL20=heads"},
	{"timeout", "how long to wait for an answer"},
}

// probed is what `probe --json` prints.
type probed struct {
	source.Survey
	Entry string `json:"entry"`
}

func probeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "probe URL", Short: "List the machines or products on a server, and print its entry for the settings",
		Args: cobra.ExactArgs(1),
		Long: "List the machines, state fields and part counters of an MTConnect agent or an OPC UA server, or the products in an\n" +
			"ERP's answer, and print the entry to paste under sources. It only reads.",
		Example: "  " + program() + " probe http://mill:5000\n  " + program() + " probe opc.tcp://lathe:4840\n  " +
			program() + " probe --format sap --user retakt --password-file sap.secret 'https://erp/…/PlannedIndepRqmt'",
	}
	flags := cmd.Flags()
	format := flags.String("format", "", "mtconnect, opcua, sap, b2mml or jq (default: opcua for opc.tcp, else mtconnect)")
	asJSON := flags.Bool("json", false, "print JSON")
	for _, key := range probeKeys {
		flags.String(key[0], "", key[1])
	}
	return configured(cmd, settings.Checking, func(cmd *cobra.Command, s settings.Settings, args []string) error {
		if *format == "" {
			*format = map[bool]string{true: "opcua", false: "mtconnect"}[strings.HasPrefix(args[0], "opc.")]
		}
		keys := [][2]string{{"format", *format}, {"url", args[0]}}
		for _, key := range probeKeys {
			if value := flags.Lookup(key[0]).Value.String(); value != "" {
				keys = append(keys, [2]string{key[0], value})
			}
		}
		c, err := settings.TrialSource(keys, nil, s.Prefix)
		if err != nil && !errors.Is(err, source.ErrNoTrust) { // the survey says how to get that
			return misuse{err}
		}
		var shop plant.Plant
		if s.Plant != "" {
			if shop, _, err = readPlant(s); err != nil {
				return err
			}
		}
		c.Name = freeName(c, s.Sources)
		survey, err := surveyOf(cmd.Context(), c, shop)
		if err != nil {
			return fmt.Errorf("%s: %s", c.Endpoint.Address(), endpoint.Redact(err, c.Endpoint))
		}
		result := probed{survey, entryOf(c.Name, keys, survey, shop)}
		return show(cmd, *asJSON, result, func(p *console.Page) { showProbed(p, result) })
	})
}

func surveyOf(ctx context.Context, c source.Config, shop plant.Plant) (source.Survey, error) {
	switch c.Format {
	case "mtconnect":
		survey, err := mtconnect.Survey(ctx, c)
		if refusal, _ := errors.AsType[endpoint.Refusal](err); errors.Is(err, mtconnect.ErrNoAgent) || refusal.Status == 404 {
			err = fmt.Errorf("%w; for an ERP, give --format", err)
		}
		return survey, err
	case "opcua", "umati":
		return opcua.Survey(ctx, c)
	default:
		return poll.Survey(ctx, c, shop.Products())
	}
}

// freeName returns a name for a source that no other has: its host's, or else its format's.
func freeName(c source.Config, others []source.Config) string {
	u, _ := url.Parse(c.Endpoint.URL) // it has been checked
	stem, _, _ := strings.Cut(u.Hostname(), ".")
	if !plainWord.MatchString(stem) || stem == "localhost" || stem == source.Native {
		stem = c.Format
	}
	name := stem
	for n := 2; slices.ContainsFunc(others, func(other source.Config) bool { return other.Name == name }); n++ {
		name = stem + "-" + strconv.Itoa(n)
	}
	return name
}

var plainWord = regexp.MustCompile(`^[A-Za-z/][\w./-]*(://[\w./:-]*\w)?$`)

// scalar writes text so that YAML reads it as it is.
func scalar(text string) string {
	if plainWord.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text)
}

// inYAML writes a flag's value as that of its key.
func inYAML(key, value string) string {
	table, isTable := settings.TrialTable(key, value)
	if !isTable {
		return scalar(value)
	}
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(table)) {
		pairs = append(pairs, scalar(name)+": "+scalar(table[name]))
	}
	return "{" + strings.Join(pairs, ", ") + "}"
}

// entryOf writes a source's entry. It is valid as it stands: a name that the plant lacks is in a comment.
func entryOf(name string, keys [][2]string, survey source.Survey, shop plant.Plant) string {
	lines := []string{"sources:", "  - name: " + name}
	for _, key := range keys {
		if !slices.ContainsFunc(survey.Keys, func(own [2]string) bool { return own[0] == key[0] }) {
			lines = append(lines, "    "+key[0]+": "+inYAML(key[0], key[1]))
		}
	}
	for _, key := range survey.Keys {
		lines = append(lines, "    "+key[0]+": "+key[1])
	}
	var machines []string
	for m := range shop.Machines() {
		machines = append(machines, m.ID)
	}
	mapping := func(key, blank string, found []source.Found, own []string) {
		if len(found) > 0 {
			lines = append(lines, "    "+key+":")
		}
		for _, f := range found {
			if x := slices.IndexFunc(own, func(id string) bool { return strings.EqualFold(id, f.Name) }); x >= 0 {
				lines = append(lines, "      "+scalar(f.Name)+": "+scalar(own[x]))
			} else {
				lines = append(lines, "      # "+scalar(f.Name)+": "+blank)
			}
		}
	}
	mapping("machines", "MACHINE", survey.Machines, machines)
	mapping("products", "PRODUCT", survey.Products, shop.Products())
	return strings.Join(lines, "\n") + "\n"
}

func showProbed(p *console.Page, result probed) {
	p.Heading(result.Server)
	found := slices.Concat(result.Machines, result.Products)
	for _, f := range found {
		p.Line()
		p.Line(f.Name, console.If(f.Description != "", "  ("+f.Description+")"))
		var rows [][]string
		for _, field := range f.Fields {
			rows = append(rows, []string{field.Name, field.Value, field.ID})
		}
		p.Table(2, "lll", rows)
	}
	if len(found) == 0 && !result.Unread {
		p.Line("It has no machine or product.")
	}
	for _, n := range result.Notes {
		p.Line()
		p.Wrap(0, n)
	}
	p.Heading("For ", settings.DefaultFile,
		console.If(strings.Contains(result.Entry, "      # "), "; on each line with a #, put your own id and take the # away"))
	for line := range strings.Lines(result.Entry) {
		p.Line(strings.TrimSuffix(line, "\n"))
	}
}
