package main

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/journal"
	"github.com/retakt/retakt/internal/plant"
	"github.com/retakt/retakt/internal/service"
	"github.com/retakt/retakt/internal/web/api"
)

// recordScope has the settings that lead to an agent or its journal.
const recordScope = settings.Storing | settings.Asking

// basis is what plan and check start from.
type basis struct {
	From   string `json:"from"` // files, journal or agent
	Where  string `json:"where,omitempty"`
	Record uint64 `json:"record,omitempty"` // the number of the last
	Why    string `json:"why,omitempty"`    // a record was not used

	state *engine.State
}

func (b basis) String() string {
	switch {
	case b.From != "files":
		return fmt.Sprintf("From the files and the %s at %s, as of record %d: its completed and open orders, forecasts and machines count.",
			b.From, b.Where, b.Record)
	case b.Why != "":
		return "From the files alone, without any completed orders: " + b.Why + "."
	}
	return "From the files alone."
}

func addBasisFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("files-only", false, "leave out what an agent has recorded, such as completed orders")
}

// basisOf returns the state of the agent that the settings lead to once it has taken the plant file, or else that of a new one.
func basisOf(cmd *cobra.Command, s settings.Settings, filesOnly bool, filed plant.Plant, now time.Time) (b basis, err error) {
	if !filesOnly {
		if b, err = findRecord(cmd, s); err != nil {
			return b, fmt.Errorf("the completed orders cannot be read: %w\n--files-only goes on without them", err)
		}
	}
	if b.state != nil && unrelated(b.state.Filed, filed) {
		b = basis{Why: fmt.Sprintf("the %s at %s is of another plant", b.From, b.Where)}
	}
	if b.state == nil {
		return basis{From: "files", Why: b.Why, state: engine.Start("IF", filed, s.Policy, now)}, nil
	}
	b.Record = b.state.Number
	apply := func(r *engine.Record) {
		if r != nil && err == nil {
			err = b.state.Apply(r)
		}
	}
	edit, err := b.state.Reload(filed, now)
	if err != nil {
		return b, fmt.Errorf("the agent would refuse %s, by the %s at %s:\n%w", s.Plant, b.From, b.Where, err)
	}
	apply(edit)
	apply(b.state.SetPolicy(s.Policy, now))
	apply(b.state.Tick(now))
	return b, err
}

// unrelated reports whether a plant file is no edit of the one that an agent runs.
func unrelated(recorded, filed plant.Plant) bool {
	return recorded.Name != filed.Name && !slices.ContainsFunc(filed.Cells, func(c plant.Cell) bool {
		_, shared := recorded.Cell(c.ID)
		return shared
	})
}

// findRecord prefers the journal, which needs no token. That a server is out of reach is an error only if
// a flag names it, since files are also checked far from the plant.
func findRecord(cmd *cobra.Command, s settings.Settings) (basis, error) {
	given := cmd.Flags().Changed
	if given("url") || given("http-port") && !given("data") {
		return askAgent(cmd, s)
	}
	state, err := service.Recorded(cmd.Context(), s)
	if state != nil {
		b := basis{From: "journal", Where: s.Data, state: state}
		if s.NATS.URL != "" {
			remote, _ := s.NATS.Remote() // it has just been used
			b.Where = remote.String()
		}
		return b, nil
	}
	var none basis
	if s.NATS.URL != "" && err != nil && !errors.Is(err, journal.ErrDamaged) && !errors.Is(err, journal.ErrNewerFormat) {
		none.Why, err = "the journal is out of reach ("+err.Error()+")", nil
	}
	if s.URL == "" && !errors.Is(err, fs.ErrPermission) && (s.HTTP.Port == 0 || s.HTTP.Port == settings.Defaults().HTTP.Port) {
		return none, err
	}
	b, asked := askAgent(cmd, s)
	if _, refused := errors.AsType[api.Problem](asked); asked != nil && (refused || err != nil) {
		return b, errors.Join(err, asked)
	} else if asked != nil {
		b = basis{Why: "no agent answers at " + b.Where}
	}
	return b, nil
}

func askAgent(cmd *cobra.Command, s settings.Settings) (basis, error) {
	client, err := clientOf(s)
	b := basis{From: "agent", Where: client.Host()}
	if err != nil {
		return b, err
	}
	data, err := fetch(cmd, client, "/api/v1/backup")
	if err == nil {
		b.state, err = journal.StateOf(data)
	}
	return b, err
}
