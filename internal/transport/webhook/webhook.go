// Package webhook posts a cell's orders and alerts to a chat or any other URL.
package webhook

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"text/template"
	"time"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/order"
	"github.com/retakt/retakt/internal/phrase"
	"github.com/retakt/retakt/internal/transport"
)

//go:embed templates
var templates embed.FS

// Config is one webhook.
type Config struct {
	Name     string
	Cells    []string // none means all, and the alerts that name no cell
	URL      string   // a secret, for most chats
	Template string   // teams, slack or wecom; with neither this nor Custom, the CloudEvent is posted
	Custom   string   // the text of a template
	Language string
	Link     string // the address of the agent's page
	Secret   string // signs each request, if set
	// Transport stands in for the network, if set.
	Transport http.RoundTripper
}

// Notice is what a template is given.
type Notice struct {
	ID, Cell, Title, Text, Link string
	Order                       *order.Order // one of these two is nil
	Alert                       *alert.Alert
}

// Hook posts notices, for one goroutine.
type Hook struct {
	Config
	template *template.Template
	client   *http.Client

	notBefore time.Time // as Retry-After asks
	plainJSON bool      // the receiver has refused the media type of CloudEvents
}

var validName = regexp.MustCompile(`^[A-Za-z0-9_-]{1,60}$`)

// New checks a configuration, and tries its template on a notice.
func New(c Config) (*Hook, error) {
	if c.Transport == nil {
		c.Transport = http.DefaultTransport.(*http.Transport).Clone()
	}
	h := &Hook{Config: c, client: &http.Client{
		Timeout: 10 * time.Second, Transport: c.Transport,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	u, err := url.Parse(c.URL)
	switch {
	case !validName.MatchString(c.Name):
		return nil, errors.New("it needs a name of letters, digits, - and _")
	case err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https":
		return nil, errors.New("it needs a URL that starts with http:// or https://")
	case c.Template != "":
		text, err := templates.ReadFile("templates/" + c.Template + ".json")
		c.Custom = string(text)
		if err != nil {
			return nil, fmt.Errorf("the template %q is not teams, slack or wecom; name your own as template-file", c.Template)
		}
	case c.Custom == "":
		return h, nil
	}
	h.template, err = template.New(c.Name).Funcs(template.FuncMap{
		"json": func(text string) (string, error) { b, err := json.Marshal(text); return string(b), err },
		"clip": func(most int, text string) string { return phrase.Clip(text, most) },
		// Both chats read a mention or a link between angle brackets.
		"slack": strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace,
		"wecom": strings.NewReplacer("<", "＜", ">", "＞").Replace,
	}).Parse(c.Custom)
	if err == nil {
		_, err = h.render(Notice{Title: `a "title"`, Text: "two\nlines", Order: &order.Order{}, Alert: &alert.Alert{}})
	}
	return h, err
}

func (h *Hook) render(n Notice) ([]byte, error) {
	var body bytes.Buffer
	if err := h.template.Execute(&body, n); err != nil {
		return nil, err
	}
	if !json.Valid(body.Bytes()) {
		return nil, errors.New("the template does not give JSON; write text as {{json .Text}}")
	}
	return body.Bytes(), nil
}

// notice reports false for an output that is not for this hook. An order
// between two of its cells is posted once.
func (h *Hook) notice(o events.Output) (Notice, bool) {
	n, language := Notice{ID: o.ID}, phrase.Choose(h.Language)
	mine := func(cell string) bool { return len(h.Cells) == 0 || slices.Contains(h.Cells, cell) }
	switch {
	case o.Kind == events.OrderOutput && json.Unmarshal(o.Data, &n.Order) == nil:
		cells := n.Order.Cells()
		if x := slices.IndexFunc(cells, mine); x < 0 || cells[x] != o.Cell {
			return n, false
		}
		why := n.Order.Why
		if !n.Order.Status.Open() {
			why = nil
		} else if len(n.Order.After) > 0 {
			why = append(why, phrase.Of("It follows {1}.", phrase.List(n.Order.After)))
		}
		if o := n.Order; o.Status.Open() && o.Kind.Transfers() && !o.Start.IsZero() {
			why = append(why, phrase.Of("Start at {1}, and no sooner.", o.Start.Local().Format("2006-01-02 15:04 MST")))
		}
		if n.Order.Note != "" {
			why = append(why, phrase.Of("Reason: {1}", n.Order.Note))
		}
		n.Cell, n.Title = o.Cell, n.Order.Headline().In(language)
		n.Text = strings.TrimSpace(n.Order.Summary().In(language) + "\n" + why.In(language))
	case o.Kind == events.AlertOutput && json.Unmarshal(o.Data, &n.Alert) == nil && mine(n.Alert.Cell):
		n.Cell, n.Title, n.Text = n.Alert.Cell, n.Alert.Kind.Title().In(language), n.Alert.Why.In(language)
	default:
		return n, false
	}
	if h.Link != "" && n.Cell != "" {
		n.Link = strings.TrimSuffix(h.Link, "/") + "/cells/" + url.PathEscape(n.Cell)
	}
	return n, true
}

// Send posts an output if it concerns the hook. No error names the URL.
func (h *Hook) Send(ctx context.Context, prefix events.Prefix, o events.Output) error {
	n, wanted := h.notice(o)
	if !wanted {
		return nil
	}
	body, err := o.Encode(prefix)
	if h.template != nil {
		body, err = h.render(n)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", transport.ErrRefused, err)
	}
	if wait := time.Until(h.notBefore); wait > 0 && !transport.Sleep(ctx, wait) {
		return context.Cause(ctx)
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, h.URL, bytes.NewReader(body))
	if err != nil {
		return fmt.Errorf("%w: the URL is not valid", transport.ErrRefused)
	}
	id, stamp := url.QueryEscape(strings.ReplaceAll(o.ID, ".", "_")), strconv.FormatInt(time.Now().Unix(), 10)
	request.Header.Set("Content-Type", o.ContentType())
	if h.template != nil || h.plainJSON {
		request.Header.Set("Content-Type", "application/json")
	}
	request.Header.Set("Webhook-Id", id)
	request.Header.Set("Webhook-Timestamp", stamp)
	if h.Secret != "" {
		request.Header.Set("Webhook-Signature", h.signature(id, stamp, body))
	}
	response, err := h.client.Do(request)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return failed.Err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode/100 != 2 {
		h.notBefore = time.Now().Add(transport.RetryAfter(response.Header, time.Now()))
	}
	if response.StatusCode == http.StatusUnsupportedMediaType && h.template == nil && !h.plainJSON {
		h.plainJSON = true
		return errors.New("the receiver refuses " + o.ContentType() + "; it will get application/json")
	}
	return outcome(response)
}

// finalStatuses say that the receiver will never take this notice.
var finalStatuses = []int{
	http.StatusBadRequest, http.StatusGone, http.StatusRequestEntityTooLarge,
	http.StatusUnsupportedMediaType, http.StatusUnprocessableEntity,
}

// finalErrCode reports whether a WeCom error code faults the request or the bot, as 40058 (too long) and
// 93000 (no such bot) do. Of the five-digit codes, only the limits on rate and concurrency pass by themselves.
func finalErrCode(code int) bool {
	const rateLimit, concurrencyLimit = 45009, 45033
	return code >= 40000 && code <= 99999 && code != rateLimit && code != concurrencyLimit
}

func outcome(response *http.Response) error {
	var wecom struct{ ErrCode int } // it answers 200 to everything
	reply, _ := io.ReadAll(io.LimitReader(response.Body, 4096))
	_ = json.Unmarshal(reply, &wecom)
	switch code := response.StatusCode; {
	case slices.Contains(finalStatuses, code):
		return fmt.Errorf("%w with status %d", transport.ErrRefused, code)
	case code/100 != 2:
		return fmt.Errorf("the answer has status %d", code)
	case finalErrCode(wecom.ErrCode):
		return fmt.Errorf("%w with errcode %d", transport.ErrRefused, wecom.ErrCode)
	case wecom.ErrCode != 0:
		return fmt.Errorf("the answer has errcode %d", wecom.ErrCode)
	}
	return nil
}

// Close lets go of idle connections.
func (h *Hook) Close() { h.client.CloseIdleConnections() }

// Key returns the key that signs. A secret that starts with whsec_ is base64, as the Standard Webhooks
// specification has it. Any other is used as it is, and so is one that does not decode, which the error tells.
func (c Config) Key() ([]byte, error) {
	encoded, standard := strings.CutPrefix(c.Secret, "whsec_")
	if !standard {
		return []byte(c.Secret), nil
	}
	key, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil {
		return []byte(c.Secret), errors.New("its secret starts with whsec_ but is not base64, so the whole text is used as the key")
	}
	return key, nil
}

func (c Config) signature(id, stamp string, body []byte) string {
	key, _ := c.Key() // the start has told of that
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(id + "." + stamp + "."))
	mac.Write(body)
	return "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
}
