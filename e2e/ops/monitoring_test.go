package ops

import (
	"encoding/json"
	"flag"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/internal/kwtest"
)

func deployed(t *testing.T, path string) string {
	return kwtest.ReadFile(t, kwtest.Root(), "deploy", path)
}

var update = flag.Bool("update", false, "write the manual's table of metrics afresh")

// metricRows describes Keyward's own metrics, from what it serves.
func metricRows(metrics string) [][]string {
	rows := [][]string{{"`keyward_`", "Type", "Meaning"}}
	for _, name := range kwtest.Captures(`(?m)^# HELP keyward_(\w+)`, metrics) {
		said := func(what string) string { return kwtest.Captures(`(?m)^# `+what+` keyward_`+name+` (.*)$`, metrics)[0] }
		title, meaning := name, said("HELP")
		if labels := kwtest.Captures(`(?m)^keyward_`+name+`\{(\w+)=`, metrics); len(labels) > 0 {
			title += "{" + labels[0] + "}"
			if values := kwtest.Captures(`(?m)^keyward_`+name+`\{\w+="(.*?)"`, metrics); len(values) < 10 {
				meaning += " By `" + labels[0] + "`: `" + strings.Join(values, "`, `") + "`."
			}
		}
		rows = append(rows, []string{"`" + title + "`", said("TYPE"), meaning})
	}
	return rows
}

func TestTheMetricsInTheManualAndTheAlertsAreUpToDate(t *testing.T) {
	t.Parallel()
	address := kwtest.FreeAddress(t)
	kwtest.InProcess(t, slices.Concat(kwtest.Postgres(t), kwtest.NewMailServer(t).Flags,
		[]string{"--metrics-listen", address, "--redis-url", "redis://" + startRedis(t)})...)
	var metrics string
	kwtest.Eventually(t, "the store has answered in time for a scrape", func() bool {
		metrics = scrape(t, address)
		return strings.Contains(metrics, "keyward_webhook_queued")
	})
	kwtest.GeneratedTable(t, *update, "reference/metrics.md", "metrics", metricRows(metrics))
	served := kwtest.Captures(`(?m)^(\w+)[ {]`, metrics)
	for _, file := range []string{"grafana/keyward.json", "prometheus/alerts.yaml"} {
		named := kwtest.Captures(`\b((?:keyward|process|go)_\w+)`, deployed(t, file))
		if len(named) < 10 {
			t.Fatalf("%s names only %v", file, named)
		}
		for _, name := range named {
			if !slices.Contains(served, name) {
				t.Errorf("%s names %s, which is not served", file, name)
			}
		}
	}
	for _, series := range kwtest.Captures(`(keyward_\w+\{.*?\})`, deployed(t, "prometheus/alerts.yaml")) {
		if !strings.Contains(metrics, series) {
			t.Errorf("an alert names %s, which is not served", series)
		}
	}
}

func TestEachAlertFiresWhenItShould(t *testing.T) {
	t.Parallel()
	sh := shell{t: t, dir: filepath.Join(kwtest.Root(), "deploy", "prometheus")}
	sh.run(kwtest.Tool(t, "promtool"), "test", "rules", "alerts_test.yaml").exits(0)
	for _, alert := range kwtest.Captures(`alert: (\w+)`, deployed(t, "prometheus/alerts.yaml")) {
		if !strings.Contains(deployed(t, "prometheus/alerts_test.yaml"), `"`+alert+`"`) {
			t.Errorf("no test makes %s fire", alert)
		}
	}
}

func TestPrometheusAcceptsEachQueryOfTheDashboard(t *testing.T) {
	t.Parallel()
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	kwtest.Check(t, json.Unmarshal([]byte(deployed(t, "grafana/keyward.json")), &dashboard))
	var rules []M
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			rules = append(rules, M{"record": "panel", "expr": strings.ReplaceAll(target.Expr, "$__rate_interval", "1m")})
		}
	}
	text, err := yaml.Marshal(M{"groups": []M{{"name": "dashboard", "rules": rules}}})
	if kwtest.Check(t, err); len(rules) < 10 {
		t.Fatalf("the queries are %s", text)
	}
	file := kwtest.WriteFile(t, t.TempDir(), "rules.yaml", string(text))
	shell{t: t}.run(kwtest.Tool(t, "promtool"), "check", "rules", "--lint=none", file).exits(0)
}
