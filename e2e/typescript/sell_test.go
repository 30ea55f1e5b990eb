package typescript

import (
	"net"
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/browser"
	"github.com/keyward/keyward/internal/kwtest"
)

// sell follows the guide in a project that has the packages installed. The portal's pages are tested in e2e/portal.
func sell(t *testing.T, project string) {
	const page = "docs/sell.md"
	s, app, path := kwtest.New(t), kwtest.New(t), kwtest.PathWithCommand(t)
	address := strings.TrimPrefix(app.URL, "http://")
	_, port, _ := net.SplitHostPort(address)
	onFreePort := strings.NewReplacer("3000", port).Replace
	shell := func(holding string, env ...string) *exec.Cmd {
		cmd := command(t, project, "bash", "-euo", "pipefail", "-c", onFreePort(kwtest.Block(t, page, "sh", holding)))
		cmd.Env = append(append(cmd.Env, "PATH="+path, "no_proxy=127.0.0.1"), env...)
		return cmd
	}
	paste := func(holding, key string) string {
		return run(t, shell(holding, "KEYWARD_URL="+s.URL, "KEYWARD_KEY="+s.Key, "KEY="+key))
	}
	kwtest.WriteFile(t, project, "keyward.yaml", onFreePort(kwtest.Block(t, page, "yaml", "plans")))
	kwtest.WriteFile(t, project, "app.mjs", onFreePort(kwtest.Block(t, page, "js", "express")))
	kwtest.WriteFile(t, project, "upgrade.mjs", kwtest.Block(t, page, "js", "updateOrganization"))

	s.Launch(shell("keyward serve", "KEYWARD_LISTEN="+strings.TrimPrefix(s.URL, "http://")))
	defer s.Stop()
	s.AwaitReady()
	paste("keyward apply", "")
	app.Launch(shell("app.mjs"))
	defer app.Kill()
	kwtest.AwaitListener(t, address)

	_, token, _ := strings.Cut(app.As("").Post("/portal-session", nil).Is(http.StatusOK).Str("url"), "token=")
	dana := s.In("").As("").With(browser.PortalHeader, s.In("").EnterPortal(token).Is(http.StatusOK).Str("secret"))
	created := dana.Create("api-keys", kwtest.M{"name": "Production", "inherit": true})
	created.Has(t, kwtest.M{"expires_at": nil})
	key := created.Str("value")

	if out := paste("for n in", key); strings.Count(out, `"free"`) != 5 || !strings.Contains(out, "quota_exceeded") {
		t.Fatalf("want five answers and then a refusal:\n%s", out)
	}
	kwtest.Eventually(t, "the app has heard of the quota", func() bool {
		heard := app.Out.String()
		return strings.Contains(heard, "quota.warning cus_42") && strings.Contains(heard, "quota.exceeded cus_42")
	})
	if out := paste("upgrade.mjs", key); out != `{"sky":"clear","plan":"pro"}` {
		t.Fatal("after the upgrade, the answer is", out)
	}
	kwtest.PrintedAsShown(t, page, paste("keyward usage", key))
}
