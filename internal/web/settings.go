package web

import (
	"fmt"
	"net/http"

	"github.com/retakt/retakt/internal/agent"
	"github.com/retakt/retakt/internal/engine"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/web/forms"
	"github.com/retakt/retakt/internal/web/page"
	"github.com/retakt/retakt/internal/web/setup"
)

// editing guards a step that shows or writes the plant's files.
func (s *server) editing(step handler) handler {
	return func(w http.ResponseWriter, r request) error {
		switch {
		case !r.user.Plans():
			return refuse(http.StatusForbidden, "only a planner may change the plant file")
		case s.Setup == nil:
			return refuse(http.StatusNotFound, "this agent has no plant file")
		case r.Method == http.MethodPost && !r.view.Active:
			return agent.ErrStandby
		}
		return step(w, r)
	}
}

func settingsPage(_ page.Frame, r request) (page.View, error) {
	return page.SettingsOf(r.view.State, r.URL.Query().Has("saved")), nil
}

// changeSettings shows one form, previews what was typed in it, or saves that.
func (s *server) changeSettings(w http.ResponseWriter, r request) error {
	form, known := forms.Named(r.PathValue("form"))
	if !known {
		return refuse(http.StatusNotFound, "there is nothing at this address")
	}
	asked := setup.Asked{Form: form, Cell: r.URL.Query().Get("cell"), By: r.user.Name}
	if _, known := r.view.Plant.Cell(asked.Cell); form.OfCell && !known {
		return refuse(http.StatusNotFound, fmt.Sprintf("there is no cell %.60q", asked.Cell))
	}
	if r.Method == http.MethodPost {
		if err := parseForm(r.Request); err != nil {
			return err
		}
		asked.Sent = r.PostForm
	}
	v := page.Change{Form: form, Change: s.Setup.Change(r.Context(), asked, r.view.State), Sent: asked.Sent != nil}
	if v.Finished {
		http.Redirect(w, r.Request, "/settings?saved", http.StatusSeeOther)
		return nil
	}
	f, status := s.frameOf(r), http.StatusOK
	f.Section = "settings"
	f.Title = form.Title.In(f.Language)
	v.Following = s.following(f, r, v.Record)
	if v.Sent && (v.Problem != nil || v.Wrong != nil) {
		status = http.StatusUnprocessableEntity
	}
	s.write(w, r.Request, status, f, v)
	return nil
}

// following plans for the plant as a record would leave it. Without a record there is nothing to plan for.
func (s *server) following(f page.Frame, r request, record *engine.Record) *page.Following {
	if record == nil {
		return nil
	}
	v := &page.Following{Standing: r.view.Horizon}
	then, err := r.view.After(record)
	if err == nil {
		r.view = &agent.View{State: then}
		v.Result, err = s.planOf(f, r)
	}
	if err != nil {
		why := page.Reworded(s.problemOf(err).Detail)
		v.Failure = append(phrase.Text{phrase.Of("The plan that would follow cannot be shown now.")}, why...)
	}
	return v
}

func (s *server) planOf(f page.Frame, r request) (*page.Plan, error) {
	outcome, situation, err := s.planScenario(r, engine.Scenario{})
	if err != nil {
		return nil, err
	}
	return new(page.PlanOf(f, nil, outcome.Plan, situation.Plant)), nil
}
