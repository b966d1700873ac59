package chaos

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/testkit/testbed"
)

// Harm is one kind of damage to one kind of file.
type Harm struct {
	File string // within the data folder, with * for numbers and generated names
	How  string
}

// The ways to harm a file.
const (
	Flipped = "a bit flipped"
	Torn    = "its end cut off"
	Deleted = "deleted"
)

// Outcomes counts what an agent did about a harm.
type Outcomes struct{ CarriedOn, Stopped int }

var generated = regexp.MustCompile(`obs/[^/]+|\d+`)

// Damage kills an agent under traffic, and harms each kind of file in copies of its data folder, Rounds times in each
// way. The agent must start on the copy with all that was acknowledged, or stop and name the damage
// and a way out that works.
func (r Run) Damage(ctx context.Context, bed *testbed.Bed) (map[Harm]Outcomes, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	c, a, err := r.killedAtRest(ctx, bed)
	if err != nil {
		return nil, err
	}
	whole := a.Data + "-whole"
	if err := os.Rename(a.Data, whole); err != nil {
		return nil, err
	}
	kinds := map[string][]string{}
	err = fs.WalkDir(os.DirFS(whole), ".", func(path string, _ fs.DirEntry, err error) error {
		if info, _ := os.Stat(filepath.Join(whole, path)); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
			kind := generated.ReplaceAllString(path, "*")
			kinds[kind] = append(kinds[kind], path)
		}
		return err
	})
	random, outcomes := rand.New(rand.NewPCG(r.Seed, 0)), map[Harm]Outcomes{}
	for _, kind := range slices.Sorted(maps.Keys(kinds)) {
		for round := range 2*r.Rounds + 1 {
			harm, file := Harm{kind, []string{Flipped, Torn}[round%2]}, kinds[kind][random.IntN(len(kinds[kind]))]
			if round == 2*r.Rounds {
				harm.How = Deleted
			}
			if err := errors.Join(os.RemoveAll(a.Data), os.CopyFS(a.Data, os.DirFS(whole))); err != nil {
				return nil, err
			}
			what, failure := harm.do(filepath.Join(a.Data, file), random)
			if failure == nil {
				outcomes[harm], failure = c.tryStart(ctx, a, outcomes[harm])
			}
			if failure != nil {
				err = errors.Join(err, fmt.Errorf("%s, %s: %.600w", file, what, failure))
			}
		}
	}
	return outcomes, err
}

// killedAtRest leaves a data folder with snapshots, orders, sessions and retained messages. Its clients send no more.
func (r Run) killedAtRest(ctx context.Context, bed *testbed.Bed) (*clients, *testbed.Agent, error) {
	c, err := newClients(bed, 10*time.Millisecond)
	if err != nil {
		return nil, nil, err
	}
	a := c.agent(bed, r.Agent)
	if err := a.Up(ctx); err != nil {
		return nil, nil, err
	}
	defer a.Kill()
	if err := c.start(ctx, bed, a.NATS, a.MQTT); err != nil {
		return nil, nil, err
	}
	c.Allow(1500) // the agent's history must hold them all
	if err := testbed.Until(ctx, "there is a snapshot", func() bool { return a.Metric(recordsWritten) > 300 }); err != nil {
		return nil, nil, err
	}
	// One stop in good order leaves the files that only that writes.
	a.Stop()
	if err := a.Up(ctx); err != nil {
		return nil, nil, err
	}
	e, err := c.finish(ctx, testbed.Patience)
	if err != nil {
		return nil, nil, err
	}
	a.Args = append(a.Args, "--settle", "1h") // or each copy would give the same ids to plans of its own
	return c, a, e.Check()
}

func (h Harm) do(path string, random *rand.Rand) (what string, err error) {
	data, err := os.ReadFile(path)
	if err != nil || h.How == Deleted {
		return h.How, errors.Join(err, os.Remove(path))
	} else if h.How == Torn {
		lost := 1 + random.IntN(min(len(data), 100))
		return fmt.Sprintf("without its last %d bytes", lost), os.Truncate(path, int64(len(data)-lost))
	}
	bit := random.IntN(8 * len(data))
	data[bit/8] ^= 1 << (bit % 8)
	return fmt.Sprintf("with bit %d flipped", bit), os.WriteFile(path, data, 0o600)
}

// tryStart adds to the outcomes what an agent does on a damaged folder, unless that breaks a promise.
func (c *clients) tryStart(ctx context.Context, a *testbed.Agent, so Outcomes) (Outcomes, error) {
	defer a.Kill()
	logged := len(a.Log())
	if err := a.Up(ctx); err != nil {
		said := a.Log()[logged:]
		if a.Running() || !strings.Contains(said, "is damaged") {
			return so, fmt.Errorf("the agent does not start, and names no damage: %s", said)
		}
		so.Stopped++
		if err := errors.Join(takeWayOut(ctx, a, said), a.Up(ctx)); err != nil {
			return so, fmt.Errorf("the way out does not work: %w, after %s", err, said)
		}
		return so, c.stillHears(ctx)
	}
	so.CarriedOn++
	clear(c.history)
	e, err := c.finish(ctx, testbed.Patience)
	if err == nil {
		err = e.Check()
	}
	return so, errors.Join(err, c.stillHears(ctx))
}

var toRemove = regexp.MustCompile(`move the folder (\S+) away|(\S+): it is damaged.*To go on, delete it|the stream (\S+) is damaged`)

// takeWayOut does what an agent has said when it stopped.
func takeWayOut(ctx context.Context, a *testbed.Agent, said string) error {
	named := toRemove.FindStringSubmatch(said)
	if named == nil {
		return errors.New("it names none")
	}
	path := named[1] + named[2]
	if named[3] != "" {
		path = filepath.Join(a.Data, "nats", "jetstream", "CLIENTS", "streams", named[3])
	}
	if !strings.Contains(said, "--salvage") {
		return os.RemoveAll(path)
	}
	saved := filepath.Join(a.Data, "salvaged")
	run := func(args ...string) error {
		if out, err := exec.CommandContext(ctx, a.Path, append(args, saved, "--data", a.Data)...).CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w: %s", args[0], err, out)
		}
		return nil
	}
	return errors.Join(run("backup", "--salvage"), os.RemoveAll(path), run("restore"))
}

// stillHears sends an input over each broker, and waits until it is taken.
func (c *clients) stillHears(ctx context.Context) (err error) {
	clear(c.history)
	for x, client := range []*testbed.Client{c.nats, c.mqtt} {
		data, line := counts("", true, "pin").nth(x)
		err = errors.Join(err, testbed.Await(ctx, func() error { return client.Send(ctx, "retakt/in/stock", data) }))
		if err == nil {
			err = testbed.Until(ctx, "a new input is taken", func() bool {
				return c.readHistory(ctx, false) == nil && slices.Contains(slices.Collect(maps.Values(c.history)), line)
			})
		}
	}
	return err
}
