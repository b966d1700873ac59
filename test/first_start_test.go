//go:build unix

package test

import (
	"bytes"
	"fmt"
	"mime/multipart"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/testkit/filetest"
	"github.com/retakt/retakt/internal/testkit/testbed"
)

// plantless starts `run` with no argument in the bed's folder, which has only the log. The variables keep tests apart.
func (s shop) plantless() *testbed.Agent {
	a, port := s.prepare(), testbed.Port()
	a.Args, a.URL = []string{"run"}, fmt.Sprint("http://127.0.0.1:", port)
	a.Env = []string{
		fmt.Sprint("RETAKT_HTTP_PORT=", port), fmt.Sprint("RETAKT_NATS_PORT=", testbed.Port()),
		fmt.Sprint("RETAKT_MQTT_PORT=", testbed.Port()), "RETAKT_SETTLE=100ms",
	}
	s.must(a.Start())
	s.until("it listens", func() bool { _, err := a.Do(http.MethodGet, "/healthz", ""); return err == nil })
	return a
}

// inventedRouting is a workbook whose headers name neither the right times nor their unit.
func inventedRouting(t *testing.T, boring float64) string {
	return filetest.Write(t, "Block routing.xlsx", filetest.XLSX(t, [][]any{
		{"Op No.", "Description", "Time", "Measured", "Station", "Allowed stations"},
		{10, "Mill base <script>alert(1)</script>", 9, 2.5, 1, "1"}, {20, "Drill base", 9, 1, 1, "1 2"},
		{30, "Mill top", 9, 2.5, 2, "2"}, {40, "Bore", 9, boring, 2, "2"},
	}))
}

// read uploads the invented routing, and corrects how it is read.
func (b *tab) read(path, work string) {
	b.Helper()
	b.focus("#table")
	b.legible("the upload")
	b.act(chromedp.SetUploadFiles("#table", []string{path}))
	b.press("#upload")
	b.sees("#read", "36.00")
	b.sees("#operations", "<script>")
	b.set(`[name="column.seconds"]`, "D")
	b.set("[name=time_unit]", "min")
	b.press("#again")
	b.sees("#read", work, "1 → 2")
	b.legible("the reading")
	b.press("#next")
}

func TestBrowserGoesFromAnEmptyFolderToACompletedOrder(t *testing.T) {
	s := newShop(t)
	a := s.plantless()
	b := s.tab(a.URL)
	b.open("/")
	b.read(inventedRouting(t, 4), "600.00")
	for name, value := range map[string]string{
		"cell": "blocks", "days_per_year": "250", "machines.1": "1", "machines.2": "1", "spares": "1", "quantity": "50000",
	} {
		b.set(fmt.Sprintf("[name=%q]", name), value)
	}
	b.legible("the cell")
	b.press("#next")
	b.sees("#figures", "390.00", "36,923", "50,000")
	b.press("#back")
	b.holds(query("[name=spares]") + `.value === "1"`)
	b.press("#next")
	b.sees("#files", "Block-routing.xlsx", "plant.yaml", "agent.yaml")
	b.legible("the preview")
	b.press("#save")
	b.sees(".transfers", "spare-1", "blocks station 2")
	b.open("/cells/blocks")
	b.press("#complete-" + s.orders(a, 1)[0].ID)
	b.sees(".notices", "There is nothing to do.")

	b.speak("zh-CN")
	b.open("/cells/blocks/routing")
	b.press("#replace")
	b.focus("#table")
	b.act(chromedp.SetUploadFiles("#table", []string{inventedRouting(t, 4.5)}))
	b.press("#upload")
	b.sees("#read", "630.00") // by the column and the unit of the present routing
	b.legible("the reading of another routing")
	b.press("#next")
	b.sees("#differences", "单件工时", "240 s", "270 s")
	b.legible("the differences")
	b.press("#save")
	b.sees(".charts", "210.00")
	b.open("/")
	b.press("#add-cell")
	b.read(inventedRouting(t, 4), "600.00")
	b.focus("[name=calendar]")
	b.legible("the further cell")
	b.press("#next")
	b.press("#save")
	b.sees("#cell-cell-2", "cell-2-m2")

	if status := a.Stop(); status != 0 {
		t.Errorf("it ends with %d", status)
	}
	s.must(a.Up(s.ctx))
	s.has(s.get(a, "/api/v1/orders?status=completed"), "spare-1")
	s.has(s.get(a, "/api/v1/plant"), "blocks", "cell-2-m2")
	s.has(s.get(a, "/cells/blocks/routing"), "270.00")
}

func (s shop) upload(a *testbed.Agent, status int, table []byte, headers ...string) testbed.Reply {
	s.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	part, err := form.CreateFormFile("table", "routing.csv")
	s.must(err)
	_, _ = part.Write(table)
	s.must(form.Close())
	return s.do(a, status, http.MethodPost, "/setup/upload", body.String(), append(headers, "Content-Type", form.FormDataContentType())...)
}

func TestTheSetUpPageIsGuardedAndLeavesNothingBehind(t *testing.T) {
	s := newShop(t)
	a, table := s.plantless(), []byte("id,seconds,station\n10,5,1\n")
	s.has(s.do(a, http.StatusServiceUnavailable, http.MethodGet, "/readyz", "").Body, "no plant yet")
	s.do(a, http.StatusMisdirectedRequest, http.MethodGet, "/setup", "", "Host", "other.example")
	s.has(s.do(a, http.StatusForbidden, http.MethodGet, "/setup", "", "X-Forwarded-For", "203.0.113.9").Body, "proxy")
	s.upload(a, http.StatusForbidden, table, "Forwarded", "for=203.0.113.9")
	s.upload(a, http.StatusForbidden, table, "Sec-Fetch-Site", "cross-site")
	s.do(a, http.StatusForbidden, http.MethodPost, "/setup", "", "Origin", "http://other.example")
	s.has(s.upload(a, http.StatusRequestEntityTooLarge, make([]byte, textfile.MaxSize+1)).Body,
		"routing.csv: the file is larger than 64 MB")
	s.has(s.get(a, s.upload(a, http.StatusSeeOther, table).Header.Get("Location")), "Work for one part: 5.00 s")
	if left, _ := os.ReadDir(s.Dir); a.Stop() != 0 || len(left) != 1 {
		t.Errorf("it fails, or leaves more than its log: %v", left)
	}

	tokens := map[string]string{}
	for _, role := range []string{"viewer", "planner"} {
		tokens[role] = strings.TrimSpace(s.command(0, "", "user", "add", role, "--role", role, "--token"))
	}
	guarded := func(a *testbed.Agent) {
		s.has(s.upload(a, http.StatusSeeOther, table).Header.Get("Location"), "/sign-in")
		a.Token = tokens["viewer"]
		s.do(a, http.StatusForbidden, http.MethodGet, "/setup", "")
		s.do(a, http.StatusForbidden, http.MethodPost, "/setup", "")
		s.upload(a, http.StatusForbidden, table)
		a.Token = tokens["planner"]
		s.has(s.upload(a, http.StatusSeeOther, table).Header.Get("Location"), "/setup?upload=")
	}
	guarded(s.plantless())
	guarded(s.start("--users", filepath.Join(s.Dir, "retakt-data", "users.json")))
}

func TestAPlantThatIsNotNamedGetsNoSetUpPage(t *testing.T) {
	s := newShop(t)
	s.has(s.command(1, "", "run", "--plant", "missing.yaml"), "missing.yaml")
	a := s.start()
	a.Stop()
	s.has(s.command(2, "", "run", "--data", a.Data), "no plant file", "has a journal")
	s.has(s.command(2, "", "run", "--nats-url", a.NATS), "no plant file", "outside NATS")
	s.write("plant.yaml", "")
	s.has(s.command(2, "", "run"), "no plant file", "plant.yaml is there already")
}
