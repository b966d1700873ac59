package endpoint

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/source"
	"github.com/retakt/retakt/internal/transport"
)

// Client makes an endpoint's GET requests, for one goroutine. It speaks to no other origin but the token-url's, and
// no error of its names a query.
type Client struct {
	URL *url.URL

	endpoint source.Endpoint
	http     *http.Client
	token    *oauth2.Token
}

// NewClient reads the endpoint's certificates. The caller must call Close once it has used it.
func NewClient(e source.Endpoint) (*Client, error) {
	u, err := url.Parse(e.URL)
	if err != nil {
		return nil, errors.New("the url is not valid")
	}
	carrier := http.DefaultTransport.(*http.Transport).Clone()
	carrier.MaxResponseHeaderBytes = 64 << 10
	if carrier.TLSClientConfig, err = (transport.TLS{CA: e.CA, Cert: e.Cert, Key: e.Key}).Client(); err != nil {
		return nil, err
	}
	// An ERP opens a session for each request that brings no cookie, and a load balancer keeps pages together by one.
	jar, err := cookiejar.New(nil)
	return &Client{URL: u, endpoint: e, http: &http.Client{Transport: carrier, Jar: jar, CheckRedirect: checkRedirect}}, err
}

// Close lets go of idle connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

func origin(u *url.URL) string {
	usual := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), usual)
}

const maxRedirects = 5

func checkRedirect(next *http.Request, earlier []*http.Request) error {
	switch {
	case origin(next.URL) != origin(earlier[0].URL):
		return fmt.Errorf("it redirects to %.200s, which is not followed; if that is right, name it in the settings", origin(next.URL))
	case len(earlier) > maxRedirects:
		return fmt.Errorf("it redirects more than %d times", maxRedirects)
	}
	return nil
}

// Refusal is an answer with a status other than 200.
type Refusal struct {
	Status int
	Body   []byte // its start
}

func (r Refusal) Error() string {
	return strings.TrimSpace(fmt.Sprintf("the server answers %d %s", r.Status, http.StatusText(r.Status)))
}

// Reply is an answer that is being read. Reading fails once the endpoint's timeout has passed since the request or Extend.
type Reply struct {
	Header http.Header
	URL    *url.URL // after any redirect

	body    io.ReadCloser
	ctx     context.Context
	cancel  context.CancelCauseFunc
	timer   *time.Timer
	timeout time.Duration
}

func (r *Reply) Read(p []byte) (int, error) {
	n, err := r.body.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = cmp.Or(context.Cause(r.ctx), err)
	}
	return n, err
}

// Hold stops the timeout, while the reader is busy with something else.
func (r *Reply) Hold() { r.timer.Stop() }

// Extend starts the timeout again.
func (r *Reply) Extend() { r.timer.Reset(r.timeout) }

// Close ends the request.
func (r *Reply) Close() {
	if r.body != nil {
		_ = r.body.Close()
	}
	r.timer.Stop()
	r.cancel(nil)
}

// Get asks for a URL of the endpoint's origin. The caller must close the reply. An answer
// other than 200 is a Refusal, within a Wait if the next try must wait.
func (c *Client) Get(ctx context.Context, u *url.URL, accept string) (*Reply, error) {
	return c.get(ctx, u, http.Header{"Accept": {accept}})
}

// Stream is Get for an answer that goes on. It asks that nothing be packed, which would hold parts back or hide their ends.
func (c *Client) Stream(ctx context.Context, u *url.URL, accept string) (*Reply, error) {
	return c.get(ctx, u, http.Header{"Accept": {accept}, "Accept-Encoding": {"identity"}})
}

// ErrSilent marks a server that has outlasted the timeout.
var ErrSilent = errors.New("the server has not answered")

func (c *Client) get(ctx context.Context, u *url.URL, header http.Header) (*Reply, error) {
	if origin(u) != origin(c.URL) {
		return nil, fmt.Errorf("it links to %.200s, which is not followed: the source's url is at %s", origin(u), origin(c.URL))
	}
	r := &Reply{timeout: c.endpoint.Timeout}
	r.ctx, r.cancel = context.WithCancelCause(ctx)
	r.timer = time.AfterFunc(r.timeout, func() { r.cancel(fmt.Errorf("%w within %v", ErrSilent, r.timeout)) })
	err := c.ask(r, u, header)
	if err == nil {
		return r, nil
	}
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = cmp.Or(context.Cause(r.ctx), failed.Err)
	}
	r.Close()
	return nil, err
}

func (c *Client) ask(r *Reply, u *url.URL, header http.Header) error {
	plain := *u
	plain.User, plain.RawQuery = nil, escapeQuery(u.RawQuery)
	request, err := http.NewRequestWithContext(r.ctx, http.MethodGet, plain.String(), nil)
	if err != nil {
		return err
	}
	request.Header = header.Clone()
	request.Header.Set("User-Agent", "retakt")
	old := c.token.Valid()
	if err := c.signIn(request); err != nil {
		return err
	}
	response, err := c.http.Do(request) //nolint:bodyclose // the reply closes it
	if err != nil {
		return err
	}
	if response.StatusCode == http.StatusOK {
		r.Header, r.URL, r.body = response.Header, response.Request.URL, response.Body
		return nil
	}
	body, _ := io.ReadAll(io.LimitReader(response.Body, 16<<10)) // the status says enough
	_ = response.Body.Close()
	if response.StatusCode == http.StatusUnauthorized && old {
		c.token = nil // it may have been revoked before its time
		return c.ask(r, u, header)
	}
	return waitAfter(response, Refusal{response.StatusCode, body}, false)
}

// escapeQuery escapes what people and some servers leave bare in an OData query, such as the spaces of a filter.
func escapeQuery(query string) string {
	var escaped strings.Builder
	for _, b := range []byte(query) {
		if b <= ' ' || b > '~' || strings.IndexByte("\"<>[\\]^`{|}", b) >= 0 {
			fmt.Fprintf(&escaped, "%%%02X", b)
		} else {
			escaped.WriteByte(b)
		}
	}
	return escaped.String()
}

// waitAfter says how long to wait after a refusal. credentials is true if they are known to be its cause, whatever the status.
func waitAfter(response *http.Response, err error, credentials bool) error {
	wait := transport.RetryAfter(response.Header, time.Now())
	if credentials || response.StatusCode == http.StatusUnauthorized || response.StatusCode == http.StatusForbidden {
		wait = max(wait, AfterRefusal)
	}
	return Wait{Err: err, For: wait}
}

func (c *Client) signIn(request *http.Request) error {
	e := c.endpoint
	if e.User != "" {
		request.SetBasicAuth(e.User, e.Password)
	}
	switch {
	case e.TokenHeader != "":
		request.Header.Set(e.TokenHeader, e.Token)
	case e.Token != "":
		request.Header.Set("Authorization", "Bearer "+e.Token)
	case e.TokenURL != "":
		if err := c.renewToken(request.Context()); err != nil {
			return err
		}
		c.token.SetAuthHeader(request)
	}
	return nil
}

// renewToken keeps the token server's own words out of its errors, but for the code that RFC 6749 defines.
func (c *Client) renewToken(ctx context.Context) (err error) {
	if c.token.Valid() {
		return nil
	}
	e := c.endpoint
	grant := clientcredentials.Config{ClientID: e.ClientID, ClientSecret: e.ClientSecret, TokenURL: e.TokenURL,
		Scopes: strings.Fields(e.Scope)}
	c.token, err = grant.Token(context.WithValue(ctx, oauth2.HTTPClient, c.http))
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return waitAfter(refused.Response, fmt.Errorf("the token-url answers %s",
			strings.TrimSpace(fmt.Sprintf("%d %.40s", refused.Response.StatusCode, refused.ErrorCode))),
			refused.Response.StatusCode == http.StatusBadRequest)
	} else if failed, ok := errors.AsType[*url.Error](err); ok {
		err = cmp.Or(context.Cause(ctx), failed.Err)
	}
	if err != nil {
		return fmt.Errorf("the token-url: %v", err) //nolint:errorlint // Get would unwrap it
	}
	return nil
}

// ErrTooLarge refuses an answer that no message could hold.
var ErrTooLarge = fmt.Errorf("the answer is larger than %d MB", events.MaxMessage>>20)

// ReadAll reads up to the size of a message, once unpacked.
func ReadAll(r io.Reader) ([]byte, error) {
	body, err := io.ReadAll(io.LimitReader(r, events.MaxMessage+1))
	if len(body) > events.MaxMessage {
		return nil, ErrTooLarge
	}
	return body, err
}
