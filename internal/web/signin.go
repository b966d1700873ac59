package web

import (
	"errors"
	"net/http"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/web/access"
	"github.com/retakt/retakt/internal/web/page"
)

const maxForm = 16 << 10

// local returns an address within this site.
func local(next string) string {
	unsafe := func(r rune) bool { return r == '\\' || r <= ' ' }
	if !strings.HasPrefix(next, "/") || strings.HasPrefix(next, "//") || strings.ContainsFunc(next, unsafe) {
		return "/"
	}
	return next
}

func (s *server) signInForm(w http.ResponseWriter, r *http.Request) {
	if !s.Gate.Guarded() {
		http.Redirect(w, r, "/", http.StatusSeeOther)
		return
	}
	s.showSignIn(w, r, http.StatusOK, page.SignIn{Next: local(r.URL.Query().Get("next"))})
}

func (s *server) showSignIn(w http.ResponseWriter, r *http.Request, status int, form page.SignIn) {
	language := languageOf(r)
	s.write(w, r, status, page.Frame{Language: language, Title: phrase.Of("Sign in").In(language), Bare: true}, form)
}

func (s *server) signIn(w http.ResponseWriter, r *http.Request) {
	if err := parseForm(r); err != nil {
		s.apiError(w, request{Request: r}, err)
		return
	}
	form := page.SignIn{Name: phrase.Clip(strings.TrimSpace(r.PostFormValue("name")), 100), Next: local(r.PostFormValue("next"))}
	user, err := s.Gate.SignIn(form.Name, r.PostFormValue("password"), r.RemoteAddr, time.Now())
	if throttled, ok := errors.AsType[access.Throttled](err); ok {
		seconds := phrase.Count(throttled.Wait.Seconds() + 0.5)
		w.Header().Set("Retry-After", seconds)
		form.Error = phrase.Text{phrase.Of("Too many wrong passwords. Try again in {1} s.", seconds)}
		s.showSignIn(w, r, http.StatusTooManyRequests, form)
		return
	}
	if err != nil {
		form.Error = phrase.Text{phrase.Of("The name or the password is wrong.")}
		s.showSignIn(w, r, http.StatusUnauthorized, form)
		return
	}
	if form.Next == "/" && len(user.Cells) == 1 {
		form.Next = "/cells/" + user.Cells[0]
	} else if form.Next == "/" && len(user.Cells) > 1 {
		form.Next = "/orders"
	}
	setSession(w, r, s.Gate.Start(user, time.Now()), int(access.SessionLife.Seconds()))
	http.Redirect(w, r, form.Next, http.StatusSeeOther)
}

func (s *server) signOut(w http.ResponseWriter, r *http.Request) {
	if cookie, err := r.Cookie(sessionCookie); err == nil {
		if err := s.Gate.End(cookie.Value, time.Now()); err != nil {
			s.Log.Error("a sign-out could not be stored, and holds only until the agent restarts", zap.Error(err))
		}
	}
	setSession(w, r, "", -1)
	http.Redirect(w, r, "/sign-in", http.StatusSeeOther)
}

// The cookie is lax, so that a link in a chat opens signed in. Nothing changes by GET.
func setSession(w http.ResponseWriter, r *http.Request, value string, seconds int) {
	http.SetCookie(w, &http.Cookie{
		Name: sessionCookie, Value: value, Path: "/", MaxAge: seconds, HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https",
	})
}
