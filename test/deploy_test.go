//go:build unix

package test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/retakt/retakt/internal/alert"
	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/testkit/testbed"
)

// files returns the text of each file under a folder of the repository.
func (s shop) files(folder string) map[string]string {
	all := map[string]string{}
	s.must(filepath.WalkDir(filepath.Join("..", folder), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(path)
		all[filepath.ToSlash(path)[3:]] = string(text)
		return err
	}))
	return all
}

func (s shop) tool(name string, args ...string) string {
	s.Helper()
	path, err := testbed.Find(name)
	s.must(err)
	out, err := exec.Command(path, args...).CombinedOutput()
	if err != nil {
		s.Errorf("%s %v: %v\n%s", name, args, err, out)
	}
	return string(out)
}

func TestDeploymentFilesNameOnlyWhatExists(t *testing.T) {
	s := newQuickShop(t)
	a := s.start("--config", s.write("retakt.yaml", "sources: [{name: mes, format: jq, route: /hooks/mes, jq: .}]"))
	s.until("the cells have metrics", func() bool { return a.Metric("retakt_cell_machines") > 0 })
	metrics, flags := s.get(a, "/metrics"), s.command(0, "", "run", "--help")+s.command(0, "", "user", "add", "--help")
	variables := " RETAKT_CONFIG "
	for _, setting := range settings.All() {
		variables += settings.Variable(setting.Name) + " " + console.If(setting.Secret, settings.Variable(setting.Name)+"_FILE ")
	}
	kinds := fmt.Sprint(" ", alert.Conditions(), " ")
	checks := []struct{ pattern, known, form string }{
		{`\b((?:retakt|process)_[a-z]+(?:_[a-z]+)*)\b[^$]`, metrics, `(?m)^%s[ {]`},
		{`(RETAKT_[A-Z_]+)`, variables, ` %s `},
		{`(?:\brun"?,?|user add NAME|agent\.yaml) "?(--[a-z-]{3,})[" ]`, flags, `%s `},
		{`(?:kind=~"|\b\|)([a-z-]+)\b`, kinds, `[ \[]%s[ \]]`},
	}
	found := make([]int, len(checks))
	for path, text := range s.files("deploy") {
		for x, c := range checks {
			for _, name := range regexp.MustCompile(c.pattern).FindAllStringSubmatch(text, -1) {
				found[x]++
				if !regexp.MustCompile(fmt.Sprintf(c.form, name[1])).MatchString(c.known) {
					t.Errorf("%s names %s, which does not exist", path, name[1])
				}
			}
		}
		for decoder := yaml.NewDecoder(strings.NewReader(text)); strings.HasSuffix(path, ".yaml"); {
			if err := decoder.Decode(new(any)); errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				t.Fatalf("%s: %v", path, err)
			}
		}
	}
	for x, count := range found {
		if count == 0 {
			t.Errorf("%s finds nothing to check", checks[x].pattern)
		}
	}
}

func TestPrometheusTakesTheRulesAndTheDashboardsQueries(t *testing.T) {
	s := newShop(t)
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	s.must(json.Unmarshal([]byte(s.files("deploy")["deploy/monitoring/dashboard.json"]), &dashboard))
	rules := "groups:\n- name: dashboard\n  rules:\n"
	for x, panel := range dashboard.Panels {
		rules += fmt.Sprintf("  - {record: panel%d, expr: %q}\n", x, panel.Targets[0].Expr)
	}
	checked := s.tool("promtool", "check", "rules", "../deploy/monitoring/alerts.yaml", s.write("dashboard.yaml", rules))
	s.has(checked, fmt.Sprint(len(dashboard.Panels), " rules found"))
}

func TestPrometheusNoticesOnePlantOrOneStandbyThatIsGone(t *testing.T) {
	s := newShop(t)
	rules, err := filepath.Abs("../deploy/monitoring/alerts.yaml")
	s.must(err)
	s.has(s.tool("promtool", "test", "rules", s.write("test.yaml", `rule_files: [`+rules+`]
tests:
  - interval: 1m
    input_series:
      - {series: 'retakt_active{job="lives",instance="a"}', values: 1x40}
      - {series: 'retakt_active{job="lives",instance="b"}', values: 0x10 stale}
      - {series: 'retakt_active{job="dies",instance="c"}', values: 1x10 stale}
      - {series: 'retakt_active{job="alone",instance="d"}', values: 1x40}
    alert_rule_test:
      - eval_time: 30m
        alertname: RetaktPlantIsGone
        exp_alerts:
          - {exp_labels: {severity: critical, job: dies}, exp_annotations: {summary: No agent of dies answers Prometheus any more.}}
      - eval_time: 30m
        alertname: RetaktHasLostItsStandby
        exp_alerts: [{exp_labels: {severity: warning, job: lives}, exp_annotations: {summary: Only one agent of lives is left.}}]
`)), "SUCCESS")
}

func TestSystemdTakesTheUnit(t *testing.T) {
	s := newShop(t)
	shipped := s.files("deploy")["deploy/systemd/retakt.service"]
	unit := s.write("retakt.service", strings.Replace(shipped, "/usr/bin/retakt", binaries.Agent, 1))
	if out := s.tool("systemd-analyze", "verify", unit); strings.Contains(out, "retakt.service") {
		t.Error(out)
	}
	s.tool("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)
}

func TestNATSTakesTheClustersSettings(t *testing.T) {
	s := newShop(t)
	check := exec.Command(binaries.NATS, "-t", "-c", "../deploy/docker/nats.conf")
	check.Env = []string{"NATS_NAME=nats-1", "NATS_PASSWORD=sesame"}
	out, _ := check.CombinedOutput()
	s.has(string(out), "is valid")
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	s := newQuickShop(t)
	pages := s.files("docs")
	pages["README.md"] = s.files("README.md")["README.md"]
	for path, text := range pages {
		for _, link := range regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`).FindAllStringSubmatch(text, -1) {
			if _, err := os.Stat(filepath.Join("..", filepath.Dir(path), link[1])); err != nil && strings.HasSuffix(path, ".md") {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}
