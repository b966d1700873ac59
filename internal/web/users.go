package web

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/web/access"
	"github.com/retakt/retakt/internal/web/page"
)

func (s *server) usersOf(r request) (page.Users, error) {
	if !r.user.Plans() {
		return page.Users{}, refuse(http.StatusForbidden, "only a planner may manage the users")
	}
	return page.UsersOf(r.view.Plant, s.Gate.Users()).After(r.URL.Query().Get("done"), r.URL.Query().Get("user")), nil
}

// postUsers carries out one of the forms of the users' page.
func (s *server) postUsers(w http.ResponseWriter, r request) error {
	if _, err := s.usersOf(r); err != nil {
		return err
	}
	if err := parseForm(r.Request); err != nil {
		return err
	}
	form := access.User{Name: strings.TrimSpace(r.PostForm.Get("name")), Role: access.Role(r.PostForm.Get("role"))}
	if form.Role == access.Supervisor {
		form.Cells = r.PostForm["cell"]
	}
	token, failure := s.changeUser(r, form)
	if failure == nil {
		s.Log.Info("a user was changed", zap.String("user", form.Name), zap.String("action", r.PostForm.Get("action")),
			zap.String("by", r.user.Name))
		// A new secret ends its user's sessions, and the first user ends the time without any.
		if u, known := s.Gate.Named(form.Name); known && (r.user.Name == "" || r.user.Name == u.Name) {
			setSession(w, r.Request, s.Gate.Start(u, time.Now()), int(access.SessionLife.Seconds()))
		}
		if token == "" {
			done := url.Values{"done": {r.PostForm.Get("action")}, "user": {form.Name}}
			http.Redirect(w, r.Request, "/users?"+done.Encode(), http.StatusSeeOther)
			return nil
		}
	}
	v, f, status := page.UsersOf(r.view.Plant, s.Gate.Users()), s.frameOf(r), http.StatusOK
	f.Section, f.Title, v.Token, v.TokenOf = "users", phrase.Of("Users").In(f.Language), token, form.Name
	if failure != nil {
		v.Error, v.Token, status = failure.Error(), "", http.StatusUnprocessableEntity
		if r.PostForm.Get("action") == "add" {
			v.New = form
		}
	}
	s.write(w, r.Request, status, f, v)
	return nil
}

// changeUser returns the token that it made, if any.
func (s *server) changeUser(r request, form access.User) (token string, err error) {
	for _, id := range form.Cells {
		if _, known := r.view.Plant.Cell(id); !known {
			return "", fmt.Errorf("the plant has no cell %.60q", id)
		}
	}
	action, password := r.PostForm.Get("action"), r.PostForm.Get("password")
	if form.Name == r.user.Name && slices.Contains([]string{"role", "remove"}, action) {
		return "", errors.New("another planner must change your role, or remove you")
	}
	if action == "add" {
		if r.PostForm.Has("token") && r.user.Name != "" {
			token = form.NewToken()
		} else if err := form.SetPassword(password); err != nil {
			return "", err
		}
		return token, s.Gate.Add(form)
	}
	err = s.Gate.Change(form.Name, func(u *access.User) error {
		switch action {
		case "role":
			u.Role, u.Cells = form.Role, form.Cells
		case "password":
			return u.SetPassword(password)
		case "token":
			// A browser that reloads the page sends its form again.
			if r.PostForm.Has("replaces") && r.PostForm.Get("replaces") != u.TokenMark() {
				return errors.New("this token has been replaced already, and the new one stays in force")
			}
			token = u.NewToken()
		case "remove":
			u.Name = ""
		default:
			return fmt.Errorf("there is no action %.40q", action)
		}
		return nil
	})
	return token, err
}
