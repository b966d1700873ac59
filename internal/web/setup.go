package web

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/retakt/retakt/internal/agent"
	"github.com/retakt/retakt/internal/files/draft"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/web/page"
	"github.com/retakt/retakt/internal/web/setup"
)

const (
	// maxSetupUpload has room for a table, its precedence and the form round them.
	maxSetupUpload = 2*textfile.MaxSize + 1<<20
	uploadWait     = 5 * time.Minute
)

// NewFirst returns the server of an agent that has no plant yet, and so no c.Agent. It serves the set-up page alone.
func NewFirst(c Config) *http.Server {
	s := &server{Config: c}
	mux := s.openRoutes()
	s.routeSetup(mux)
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet && r.URL.Path == "/" {
			http.Redirect(w, r, "/setup", http.StatusSeeOther)
			return
		}
		s.apiError(w, request{Request: r}, refuse(http.StatusServiceUnavailable, "the agent has no plant yet; set one up at /setup"))
	})
	return s.httpServer(mux)
}

func (s *server) routeSetup(mux *http.ServeMux) {
	for pattern, step := range map[string]handler{"GET /setup": s.showSetup, "POST /setup": s.saveSetup, "POST /setup/upload": s.upload} {
		h := s.editing(step)
		if s.Agent != nil {
			mux.Handle(pattern, s.serve(h, s.pageError))
			continue
		}
		mux.HandleFunc(pattern, func(w http.ResponseWriter, plain *http.Request) {
			r := request{Request: plain, view: &agent.View{Active: true}}
			var err error
			if r.user, err = s.identify(plain); err == nil {
				err = h(w, r)
			}
			if err != nil {
				s.pageError(w, r, err)
			}
		})
	}
}

func (s *server) writeSetup(w http.ResponseWriter, r request, status int, v setup.View) {
	title := phrase.Of("Add a cell")
	if v.First {
		title = phrase.Of("Set up your plant")
	} else if v.Replace != "" {
		title = phrase.Of("Replace the routing of {1}", v.Replace)
	}
	f := s.frameOf(r)
	f.Section, f.Title, f.Bare = "settings", title.In(f.Language), v.First
	s.write(w, r.Request, status, f, page.Setup{View: v, Following: s.following(f, r, v.Preview.Record)})
}

func (s *server) showSetup(w http.ResponseWriter, r request) error {
	s.writeSetup(w, r, http.StatusOK, s.Setup.Show(r.Context(), r.URL.Query(), r.view.State))
	return nil
}

func (s *server) saveSetup(w http.ResponseWriter, r request) error {
	if err := parseForm(r.Request); err != nil {
		return err
	}
	switch v := s.Setup.Save(r.Context(), r.PostForm, r.view.State, r.user.Name); {
	case !v.Finished:
		s.writeSetup(w, r, http.StatusUnprocessableEntity, v)
	case v.Replace != "":
		http.Redirect(w, r.Request, "/cells/"+url.PathEscape(v.Replace), http.StatusSeeOther)
	default:
		http.Redirect(w, r.Request, "/", http.StatusSeeOther)
	}
	return nil
}

func (s *server) upload(w http.ResponseWriter, r request) error {
	control, end := http.NewResponseController(w), time.Now().Add(uploadWait)
	if err := errors.Join(control.SetReadDeadline(end), control.SetWriteDeadline(end.Add(time.Minute))); err != nil {
		return err
	}
	form := url.Values{}
	if cell := r.URL.Query().Get("replace"); cell != "" {
		form.Set("replace", cell)
	}
	files, err := uploaded(r.Request)
	if err != nil {
		_, _ = io.Copy(io.Discard, r.Body) // a browser reads no answer until it has sent all
		status := http.StatusUnprocessableEntity
		if over, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			status, err = http.StatusRequestEntityTooLarge, overLimit(over.Limit)
		} else if errors.Is(err, textfile.ErrTooLarge) {
			status = http.StatusRequestEntityTooLarge
		}
		v := s.Setup.Show(r.Context(), form, r.view.State)
		v.Refuse(phrase.Of("The file was not taken."), err)
		s.writeSetup(w, r, status, v)
		return nil
	}
	form.Set("upload", s.Setup.Upload(files["table"], files["precedence"]))
	http.Redirect(w, r.Request, "/setup?"+form.Encode(), http.StatusSeeOther)
	return nil
}

// uploaded reads the form's files into memory, where net/http would put large ones in a temporary folder.
func uploaded(r *http.Request) (map[string]draft.File, error) {
	parts, err := r.MultipartReader()
	if err != nil {
		return nil, err
	}
	files := map[string]draft.File{}
	for {
		part, err := parts.NextPart()
		switch {
		case errors.Is(err, io.EOF) && files["table"].Name == "":
			return nil, errors.New("no table was chosen")
		case errors.Is(err, io.EOF):
			return files, nil
		case err != nil:
			return nil, err
		}
		file := draft.File{Name: phrase.Clip(part.FileName(), 300)}
		if file.Data, err = io.ReadAll(io.LimitReader(part, textfile.MaxSize+1)); err != nil {
			return nil, err
		} else if len(file.Data) > textfile.MaxSize {
			return nil, fmt.Errorf("%s: %w", file.Name, textfile.ErrTooLarge)
		}
		files[part.FormName()] = file
	}
}
