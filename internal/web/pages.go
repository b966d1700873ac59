package web

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/retakt/retakt/internal/agent"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/web/page"
)

const languageCookie = "retakt_language"

// languageOf goes by the page's switch, and else by the browser.
func languageOf(r *http.Request) phrase.Language {
	if chosen, err := r.Cookie(languageCookie); err == nil {
		return phrase.Choose(chosen.Value)
	}
	return phrase.Choose(r.Header.Get("Accept-Language"))
}

// switchLanguage keeps the choice in the browser, and goes back to the page that it was made on.
func (s *server) switchLanguage(w http.ResponseWriter, r *http.Request) {
	if err := parseForm(r); err != nil {
		s.apiError(w, request{Request: r}, err)
		return
	}
	http.SetCookie(w, &http.Cookie{
		Name: languageCookie, Value: string(phrase.Choose(r.PostFormValue("language"))), Path: "/", MaxAge: 365 * 24 * 60 * 60,
		HttpOnly: true, SameSite: http.SameSiteLaxMode,
	})
	back := "/"
	if from, err := url.Parse(r.Referer()); err == nil {
		back = local(from.RequestURI())
	}
	http.Redirect(w, r, back, http.StatusSeeOther)
}

// screen is one kind of page.
type screen struct {
	section string
	title   phrase.Phrase // an id in the address is added
	live    bool          // it depends on the state alone, and follows it
	build   func(page.Frame, request) (page.View, error)
}

func (s *server) pageRoutes() map[string]handler {
	return map[string]handler{
		"GET /{$}": s.show(screen{"plant", phrase.Of("Plant"), true, func(f page.Frame, r request) (page.View, error) {
			return page.PlantOf(f, r.view.State, time.Now()), nil
		}}),
		"GET /cells/{id}": s.show(screen{"plant", phrase.Of("Cell"), true, func(f page.Frame, r request) (page.View, error) {
			detail, err := r.cell()
			if err != nil {
				return nil, err
			}
			return page.CellOf(f, r.view.State, detail, time.Now()), nil
		}}),
		"GET /cells/{id}/routing": s.show(screen{"plant", phrase.Of("Routing"), true, func(f page.Frame, r request) (page.View, error) {
			detail, err := r.cell()
			if err != nil {
				return nil, err
			}
			query := r.URL.Query()
			return page.RoutingOf(f, r.view.State, detail, query.Has("done"), func(id string) string { return query.Get("at." + id) }), nil
		}}),
		"GET /cells/{id}/output": s.show(screen{"plant", phrase.Of("Output"), true, func(f page.Frame, r request) (page.View, error) {
			c, known := r.view.Plant.Cell(r.PathValue("id"))
			if !known {
				return nil, refuse(http.StatusNotFound, fmt.Sprintf("there is no cell %.60q", r.PathValue("id")))
			}
			return page.OutputOf(f, r.view.State, c), nil
		}}),
		"GET /products/{id}": s.show(screen{"plant", phrase.Of("Product"), true, func(f page.Frame, r request) (page.View, error) {
			if !r.view.Makes(r.PathValue("id")) {
				return nil, refuse(http.StatusNotFound, fmt.Sprintf("there is no product %.60q", r.PathValue("id")))
			}
			return page.StockOf(f, r.view.State, r.PathValue("id")), nil
		}}),
		"GET /machines/{id}": s.show(screen{"plant", phrase.Of("Machine"), true, func(f page.Frame, r request) (page.View, error) {
			v, known := page.MachineOf(f, r.view.State, r.PathValue("id"))
			if !known {
				return nil, refuse(http.StatusNotFound, fmt.Sprintf("there is no machine %.60q", r.PathValue("id")))
			}
			return v, nil
		}}),
		"GET /orders": s.show(screen{"orders", phrase.Of("Orders"), true, func(f page.Frame, r request) (page.View, error) {
			return page.OrdersOf(f, r.view.State, r.URL.Query().Get("cell")), nil
		}}),
		"GET /orders/{id}": s.show(screen{"orders", phrase.Of("Order"), true, func(f page.Frame, r request) (page.View, error) {
			o, err := r.order()
			if err != nil {
				return nil, err
			}
			return page.ChecklistOf(f, r.view.State, o), nil
		}}),
		"GET /plans": s.show(screen{"plans", phrase.Of("Plans"), true, func(_ page.Frame, r request) (page.View, error) {
			plans := slices.Clone(r.view.Plans)
			slices.Reverse(plans)
			return page.Plans(plans), nil
		}}),
		"GET /plans/{id}": s.show(screen{"plans", phrase.Of("Plan"), true, func(f page.Frame, r request) (page.View, error) {
			plan, err := r.plan()
			v := page.PlanOf(f, r.view.State, plan, r.view.Plant)
			v.Lazy = len(v.Changes) > 0
			return v, err
		}}),
		"GET /plans/{id}/curves": s.show(screen{"plans", phrase.Of("Plan"), false, func(_ page.Frame, r request) (page.View, error) {
			plan, err := r.plan()
			if err != nil {
				return nil, err
			}
			fronts, err := s.fronts(r, plan)
			return page.CurvesOf(plan, fronts), err
		}}),
		"GET /weeks": s.show(screen{"plant", phrase.Of("The coming weeks"), true, func(_ page.Frame, r request) (page.View, error) {
			return page.WeeksOf(r.view.State, time.Now()), nil
		}}),
		"GET /review": s.show(screen{"review", phrase.Of("Monthly review"), false, s.reviewPage}),
		"GET /history": s.show(screen{"history", phrase.Of("History"), true, func(_ page.Frame, r request) (page.View, error) {
			return r.historyPage()
		}}),
		"GET /results":   s.show(screen{"results", phrase.Of("Results"), false, s.resultsPage}),
		"GET /what-if":   s.show(screen{"what-if", phrase.Of("What-if"), false, s.whatIfPage}),
		"GET /forecast":  s.show(screen{"forecast", phrase.Of("Forecast"), false, forecastPage}),
		"POST /forecast": s.show(screen{"forecast", phrase.Of("Forecast"), false, s.previewPage}),
		"GET /sources": s.show(screen{"sources", phrase.Of("Sources"), false, func(_ page.Frame, r request) (page.View, error) {
			list, err := s.sourceList(r)
			return page.SourcesOf(list), err
		}}),
		"GET /sources/{id}": s.show(screen{"sources", phrase.Of("Source"), false, func(_ page.Frame, r request) (page.View, error) {
			detail, err := s.source(r)
			return page.Source{SourceDetail: detail}, err
		}}),
		"GET /users": s.show(screen{"users", phrase.Of("Users"), false, func(_ page.Frame, r request) (page.View, error) {
			return s.usersOf(r)
		}}),
		"POST /users":           s.postUsers,
		"GET /settings":         s.editing(s.show(screen{"settings", phrase.Of("Plant settings"), true, settingsPage})),
		"GET /settings/{form}":  s.editing(s.changeSettings),
		"POST /settings/{form}": s.editing(s.changeSettings),
	}
}

func (s *server) frameOf(r request) page.Frame {
	f := page.Frame{Language: languageOf(r.Request), Path: r.URL.Path, User: r.user, Standby: !r.view.Active, Now: time.Now()}
	f.Editable = s.Setup != nil && r.user.Plans()
	if r.view.State != nil {
		f.Plant, f.Zone = r.view.Plant.Name, r.view.Zone()
	}
	return f
}

func (s *server) show(sc screen) handler {
	return func(w http.ResponseWriter, r request) error {
		f := s.frameOf(r)
		f.Section, f.Title, f.Live = sc.section, sc.title.In(f.Language)+" "+r.PathValue("id"), sc.live
		render := func() ([]byte, error) {
			v, err := sc.build(f, r)
			if err != nil {
				return nil, err
			}
			return page.Main(f, v)
		}
		if sc.live {
			minute := time.Now().Unix() / 60 // an estimate of stock moves on while the state stands still
			render = s.pages.share(r.view, fmt.Sprint(r.URL, " ", f.Language, " ", f.User.Role, f.User.Cells, minute), render)
		}
		main, err := render()
		if err == nil {
			s.send(w, r.Request, http.StatusOK, f, main)
		}
		return err
	}
}

// send writes the whole page, or only its content if the script asks.
func (s *server) send(w http.ResponseWriter, r *http.Request, status int, f page.Frame, body []byte) {
	if r.Header.Get("X-Fragment") == "" {
		var err error
		if body, err = page.Whole(f, body); err != nil {
			s.apiError(w, request{Request: r}, err)
			return
		}
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Language", string(f.Language))
	w.WriteHeader(status)
	_, _ = w.Write(body)
}

func (s *server) write(w http.ResponseWriter, r *http.Request, status int, f page.Frame, v page.View) {
	main, err := page.Main(f, v)
	if err != nil {
		s.apiError(w, request{Request: r}, err)
		return
	}
	s.send(w, r, status, f, main)
}

func (s *server) pageError(w http.ResponseWriter, r request, err error) {
	problem := s.problemOf(err)
	switch {
	case r.Header.Get("X-Fragment") != "":
		s.apiError(w, r, problem)
	case problem.Status == http.StatusUnauthorized:
		http.Redirect(w, r.Request, "/sign-in?next="+url.QueryEscape(r.URL.RequestURI()), http.StatusSeeOther)
	default:
		f := s.frameOf(r)
		f.Title = phrase.Of("This page cannot be shown").In(f.Language)
		if problem.Status == http.StatusNotFound {
			f.Title = phrase.Of("There is no such page").In(f.Language)
		}
		s.write(w, r.Request, problem.Status, f, page.Message{Text: page.Reworded(problem.Detail)})
	}
}

// cache renders each page once for each view, however many are watching it.
type cache struct {
	mu    sync.Mutex
	view  *agent.View
	pages map[string]func() ([]byte, error)
}

const cachedPages = 200

func (c *cache) share(view *agent.View, key string, render func() ([]byte, error)) func() ([]byte, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.view != view || len(c.pages) == cachedPages {
		c.view, c.pages = view, map[string]func() ([]byte, error){}
	}
	if c.pages[key] == nil {
		c.pages[key] = sync.OnceValues(render)
	}
	return c.pages[key]
}
