package source

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/retakt/retakt/internal/events"
)

// Endpoint is a server that the agent connects to, and how it signs in there.
type Endpoint struct {
	URL        string
	Every      time.Duration // between polls; 0 if the server tells of changes
	Timeout    time.Duration // how long the server may say nothing
	AlertAfter time.Duration // of failing
	Proven     time.Duration // how long a connection must hold for its next failure to be a new one

	User, Password string
	Bearer
	CA, Cert, Key string // PEM files
}

// Bearer is a fixed token for HTTP, or how to get one by OAuth's client credentials grant.
type Bearer struct {
	Token, TokenHeader                      string
	TokenURL, ClientID, ClientSecret, Scope string
}

// Address returns the URL without its query, which may hold a key.
func (e Endpoint) Address() string {
	u, err := url.Parse(e.URL)
	if err != nil {
		return ""
	}
	return (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()
}

// authorization is the value of the HTTP header, which may hold a token that only the client knows.
var authorization = regexp.MustCompile(`\b(Basic|Bearer) [-\w+/=.~]*[\d=A-Z][-\w+/=.~]*`)

const shortestKey = 8

// Redact returns a text without the secrets and the URL's query, which a server may have echoed.
func (e Endpoint) Redact(text string) string {
	_, query, _ := strings.Cut(e.URL, "?")
	plain, _ := url.QueryUnescape(query) // if it cannot be unescaped, no server has done so
	for _, hidden := range []string{"?" + query, "?" + strings.ReplaceAll(query, " ", "%20"), "?" + plain} {
		if hidden != "?" {
			text = strings.ReplaceAll(text, hidden, "?[query]")
		}
	}
	secrets := append(authorization.FindAllString(text, -1), e.Password, e.Token, e.ClientSecret)
	for parameter := range strings.SplitSeq(query, "&") {
		// OData's own options hold no key, and neither does a short value such as sap-client's.
		if name, value, _ := strings.Cut(parameter, "="); len(value) >= shortestKey && !strings.HasPrefix(name, "$") {
			unescaped, _ := url.QueryUnescape(value)
			secrets = append(secrets, value, unescaped)
		}
	}
	for _, secret := range secrets {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "[secret]")
		}
	}
	return text
}

const (
	// statusTimeout allows for a server that keeps to MTConnect's usual heartbeat of 10 s.
	statusTimeout = 15 * time.Second
	pollTimeout   = 2 * time.Minute
	usualPoll     = 15 * time.Minute
	shortestWait  = 100 * time.Millisecond
	leastAlert    = 5 * time.Minute
)

// connects reads the keys of a source with a url, which must have one of some schemes.
func (c *Config) connects(k Keys, timeout time.Duration, schemes ...string) error {
	if c.Via != events.URL {
		return nil
	}
	e := &c.Endpoint
	e.URL, e.Timeout = k.Text("url"), k.Duration("timeout", timeout)
	if e.Every == 0 || c.Format == "mtconnect" { // a poll of an ERP is proven by its answer
		e.Proven = 3*e.Timeout + e.Every
	}
	e.AlertAfter = k.Duration("alert-after", max(leastAlert, 3*e.Every))
	e.User, e.CA, e.Cert, e.Key = k.Text("user"), k.Path("ca"), k.Path("cert"), k.Path("key")
	var password bool
	e.Password, password = k.Secret("password")
	switch {
	case e.Timeout < shortestWait:
		return fmt.Errorf("timeout must be %v or more", shortestWait)
	case password && e.User == "":
		return errors.New("a password needs a user")
	case (e.Cert == "") != (e.Key == ""):
		return errors.New("cert and key go together")
	}
	return checkURL("url", e.URL, schemes...)
}

// checkURL never shows the URL, which may hold a secret.
func checkURL(key, text string, schemes ...string) error {
	switch u, err := url.Parse(text); {
	case err != nil || u.Hostname() == "" || !slices.Contains(schemes, u.Scheme):
		return fmt.Errorf("%s must be an address that starts with %s://", key, strings.Join(schemes, ":// or "))
	case u.User != nil:
		return fmt.Errorf("%s holds a user or a password; give them as user and password-file", key)
	}
	return nil
}

// fetches is connects for HTTP. every is the usual time between polls, or 0 if the server can tell of changes.
func (c *Config) fetches(k Keys, every, timeout time.Duration) error {
	if c.Via != events.URL {
		return nil
	}
	e := &c.Endpoint
	e.Every, e.TokenHeader = k.Duration("every", every), k.Text("token-header")
	e.TokenURL, e.ClientID, e.Scope = k.Text("token-url"), k.Text("client-id"), k.Text("scope")
	var token, secret bool
	e.Token, token = k.Secret("token")
	e.ClientSecret, secret = k.Secret("client-secret")
	err := c.connects(k, timeout, "http", "https")
	switch oauth := e.TokenURL+e.ClientID+e.Scope != "" || secret; {
	case e.Every < shortestWait && (every > 0 || e.Every != 0):
		return fmt.Errorf("every must be %v or more", shortestWait)
	case oauth && (token || e.User != ""), token && e.User != "" && e.TokenHeader == "":
		return errors.New("a source signs in by one of user, token-file and token-url")
	case e.TokenHeader != "" && !token:
		return errors.New("token-header needs token-file or token-env")
	case oauth && (e.TokenURL == "" || e.ClientID == "" || !secret):
		return errors.New("OAuth needs token-url, client-id, and client-secret-file or client-secret-env")
	case oauth:
		return cmp.Or(err, checkURL("token-url", e.TokenURL, "http", "https"))
	}
	return err
}

// polls lets a format be asked for its whole answer again and again.
func (c *Config) polls(k Keys) error { return c.fetches(k, usualPoll, pollTimeout) }
