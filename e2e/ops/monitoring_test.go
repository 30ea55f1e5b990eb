package ops

import (
	"encoding/json"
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

func TestEveryMetricThatIsNamedExists(t *testing.T) {
	t.Parallel()
	address := kwtest.FreeAddress(t)
	kwtest.InProcess(t, slices.Concat(kwtest.Postgres(t), kwtest.NewMailServer(t).Flags,
		[]string{"--metrics-listen", address, "--redis-url", "redis://" + startRedis(t)})...)
	metrics := scrape(t, address)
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
