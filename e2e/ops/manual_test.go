package ops

import (
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// terminal runs commands from the manual until the test ends.
func terminal(t *testing.T, s *kwtest.Server, dir, commands string) {
	cmd := exec.Command("bash", "-ec", withKeyward(t)+commands)
	cmd.Dir, cmd.Env = dir, []string{"KEYWARD_ROOT_KEY="}
	s.Launch(cmd)
}

func TestTheManualGetsANewcomerStarted(t *testing.T) {
	kwtest.Tool(t, "python3")
	api, s, gateway, dir := kwtest.New(t), kwtest.New(t), kwtest.FreeAddress(t), t.TempDir()
	apiAddress := strings.TrimPrefix(api.URL, "http://")
	_, apiPort, _ := net.SplitHostPort(apiAddress)
	onFreePorts := strings.NewReplacer("3000", apiPort, "127.0.0.1:8081", gateway, "python3", "exec python3",
		"keyward serve", "exec keyward serve --gateway-listen "+gateway+" --listen "+strings.TrimPrefix(s.URL, "http://"))
	step := func(holding string) string { return onFreePorts.Replace(block(t, "docs/start.md", holding)) }

	terminal(t, api, dir, step("http.server"))
	defer api.Kill()
	terminal(t, s, dir, step("routes.yaml"))
	s.AwaitReady()
	kwtest.AwaitListener(t, apiAddress)
	kwtest.Eventually(t, "the first start has printed its commands", func() bool { return strings.Contains(s.Out.String(), "/docs") })
	user := shell{t: t, dir: dir, env: append(kwtest.Captures(`(?m)^  export (.*)$`, s.Out.String()), "no_proxy=127.0.0.1")}

	requests := step("revoke")
	rest := user.script(requests).exits(0).out
	for _, promised := range kwtest.Captures(`# (.*)`, requests) {
		var found bool
		if _, rest, found = strings.Cut(rest, promised); !found {
			t.Fatalf("the commands did not print %q", promised)
		}
	}

	user.stdin = "a password for Dana"
	token := kwtest.Captures(`token=(\w+)`, user.script(step("--deliver-to")).exits(0).out)
	dana := s.SignIn(M{"email": "dana@example.com", "password": user.stdin})
	key := dana.Post("deliveries/reveal", M{"token": token[0]}).Is(http.StatusOK).Str("value")
	kwtest.Client{T: t, URL: "http://" + gateway, Key: key}.Get("/reports/q1").Is(http.StatusOK)

	kwtest.Check(t, os.Symlink(filepath.Join(kwtest.Root(), "examples"), filepath.Join(dir, "examples")))
	user.script(strings.Join(kwtest.Blocks(t, "docs/recipes.md", "sh"), "")).exits(0)

	kwtest.WriteFile(t, dir, "keyward.yaml", kwtest.Blocks(t, "docs/apply.md", "yaml")[0])
	user.script(strings.Join(kwtest.Blocks(t, "docs/apply.md", "sh"), "")).exits(0)
}
