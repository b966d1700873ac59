package source

import (
	"slices"
	"strings"
	"testing"

	"github.com/retakt/retakt/internal/events"
)

func TestJQReadsBareValuesAndTheTopic(t *testing.T) {
	r := newRig(t, setup{Format: "jq", Machines: onCNC("mill"),
		JQ: `{machine: $levels[1], status: (if . == "OK" or . == 1 then "up" else "down" end), reason: $topic}`})
	for _, c := range []struct {
		body string
		want events.MachineStatus
	}{{"JAM\r\n", events.Down}, {"OK", events.Up}, {"0", events.Down}, {`"OK"`, events.Up}, {"false", events.Down}, {"1", events.Up}} {
		if got := r.expect(c.want, "hall/mill/run", c.body); got.Machines[0].Reason != "hall/mill/run" {
			t.Errorf("$topic is %q", got.Machines[0].Reason)
		}
	}
	r.refuses("hall/oven/run", "OK", `unknown machine "oven"`)
	r.refuses("hall/mill/run", `{"cut":`, "not valid JSON")
}

func TestJQRefusals(t *testing.T) {
	const one, doubled = `{product: "block-a", quantity: 1, per: "year"}`, `reduce range(60) as $n (0; [., .])`
	for name, c := range map[string]struct{ jq, cause string }{
		"large output":     {`"x" * 9000000`, "gives more than"},
		"shared parts":     {doubled, "gives more than"},
		"shared error":     {doubled + ` | error`, "gives more than"},
		"deep output":      {`reduce range(200) as $n (0; [.])`, "gives more than"},
		"its own error":    {`error("no such shift")`, "no such shift"},
		"joined numbers":   {`{product: "block-a", quantity: (["20", "15"] | add), per: "day"}`, "tonumber"},
		"joined in a list": {`{forecasts: [{product: "block-a", quantity: ("20" + "15"), per: "day"}]}`, "tonumber"},
		"not an object":    {`[1]`, "must be an object"},
		"a missing member": {one + `, {product: "block-b"}`, "output 2 of the jq expression: quantity is missing"},
		"both kinds":       {one + `, {machine: "u1-m1", status: "down"}`, "both demand and machine status"},
		"endless outputs":  {`repeat(1)`, "gives more than"},
	} {
		t.Run(name, func(t *testing.T) { newRig(t, setup{Format: "jq", JQ: c.jq}).refuses("in", "{}", c.cause) })
	}
	newRig(t, setup{Format: "jq", JQ: one, Machines: onCNC("mill")}).refuses("in", "{}", "maps only names of the other kind")
}

func TestJQSeesNoEnvironment(t *testing.T) {
	t.Setenv("RETAKT_INVENTED_SECRET", "hush")
	r := newRig(t, setup{Format: "jq", JQ: `{machine: "u3-m4", status: "down", reason: ([env, $ENV] | tojson)}`})
	if reason := r.expect(events.Down, "in", "{}").Machines[0].Reason; reason != "[{},{}]" {
		t.Errorf("the environment shows as %.20s", reason)
	}
	for _, jq := range []string{`input`, `inputs`, `import "a" as a; .`, `include "a"; .`, `$other`, `{`, ` `} {
		if _, err := (setup{Format: "jq", JQ: jq}).configure(); err == nil || !strings.HasPrefix(err.Error(), "jq: ") {
			t.Errorf("%q gives %v, want a refusal", jq, err)
		}
	}
}

func TestJQKeepsEveryDigitOfAnID(t *testing.T) {
	r := newRig(t, setup{Format: "jq", Machines: onCNC("9007199254740993"),
		JQ: `{machine: (.id | tostring), status: (if .rpm > 0.5 then "up" else "down" end)}`})
	r.expect(events.Down, "in", `{"id":9007199254740993,"rpm":0.0}`)
}

func TestJQGivesStock(t *testing.T) {
	r := newRig(t, setup{Format: "jq", Products: blocks, JQ: ".[]"})
	const stock = `{"stocks":[{"product":"BLK-A","quantity":420}]}`
	got := r.send("in", "["+stock+"]")
	if r.outcome(got, events.Accepted); len(got.Stocks) != 1 || got.Stocks[0].Product != "block-a" || got.Stocks[0].Quantity != 420 {
		t.Errorf("the stock is %+v", got.Stocks)
	}
	r.refuses("in", `[{"product":"BLK-A","quantity":420}]`, "the period is missing")
	r.refuses("in", `[{"stocks":[{"product":"BLK-A","quantity":"420"}]}]`, "tonumber")
	r.refuses("in", "["+stock+`,{"product":"BLK-A","quantity":1,"per":"day"}]`, "stock together with demand")
	r.refuses("in", `[{"stocks":[],"forecasts":[]}]`, "stock together with demand")
}

func TestAJQSourceWithNoNamesGivesWhatItsExpressionWritesOut(t *testing.T) {
	for expression, want := range map[string][2]bool{
		`{product: .item, quantity: .qty, per: "year"}`:                                        {false, true},
		`.modified as $time | .rows[] | {"product": .a, quantity, $time} | select(.quantity)`:  {false, true},
		`if .gone then {stream: "a", withdraw: true} elif .n then {stocks: .n} else empty end`: {false, true},
		`({machine: .id} + {status: .state}) // error("no state")`:                             {true, false},
		`{machine, status}, {product, quantity}`:                                               {true, true},
		`if .qty then {product, quantity: .qty} end`:                                           {true, true},
		`{quantity: .}.quantity`:                                                               {true, true},
		`{(.key): 1, quantity}`:                                                                {true, true},
		`.[]`:                                                                                  {true, true},
	} {
		c, err := setup{Format: "jq", JQ: expression}.configure()
		got := [2]bool{slices.Contains(c.Carries(), events.MachineKind), slices.Contains(c.Carries(), events.DemandKind)}
		if err != nil || got != want {
			t.Errorf("%s gives %v, %v", expression, c.Carries(), err)
		}
	}
}
