package gateway

import (
	"net"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/routes"
)

func TestTheManualsRulesLoad(t *testing.T) {
	for _, block := range append(kwtest.Blocks(t, "docs/routes.md", "yaml"), kwtest.Blocks(t, "docs/gateway.md", "yaml")...) {
		_, err := routes.Parse([]byte(block))
		kwtest.Check(t, err)
	}
}

func TestTheManualsRecipesProtectAnAPI(t *testing.T) {
	for language, program := range map[string][2]string{"python": {"python3", "api.py"}} {
		t.Run(language, func(t *testing.T) {
			s, address := newSite(t, kwtest.InProcess, rules, nil), kwtest.FreeAddress(t)
			_, port, _ := net.SplitHostPort(address)
			source := strings.ReplaceAll(strings.Join(kwtest.Blocks(t, "docs/client.md", language), "\n"), "3000", port)
			cmd := exec.Command(kwtest.Tool(t, program[0]), kwtest.WriteFile(t, t.TempDir(), program[1], source))
			cmd.Env = append(kwtest.Environ(), "KEYWARD_URL="+s.URL, "KEYWARD_SERVICE_KEY="+s.verifyKey, "no_proxy=127.0.0.1")
			run(t, address, cmd)

			key := s.reader(perMinute(3).With(M{"allowed_ips": []string{"127.0.0.1"}}))
			for _, r := range []reply{
				send(t, address, project, "authorization: bearer "+key.Value), send(t, address, project, "X-API-Key: "+key.Value), send(t, address, project+"?api_key="+key.Value),
			} {
				if r.is(200); !strings.Contains(r.text, key.Str("organization_id")) {
					t.Errorf("the answer is %s", r.text)
				}
			}
			send(t, address, project, bearer(key.Value)).is(429)
			send(t, address, project).is(401)
			send(t, address, project, bearer(s.NewKey(M{"scopes": []string{"api:read"}}).Value)).is(403)
			s.All("audit/requests?decision=allow&key_id=" + key.ID)[0].Has(t, M{"method": "GET", "endpoint": "/v1/projects/p1?api_key=REDACTED"})
			s.Stop()
			send(t, address, project, bearer(key.Value)).is(503)
		})
	}
}

func TestTheExamplePrintsRequestsThatWork(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "example")
	if out, err := exec.Command("go", "build", "-o", binary, filepath.Join(kwtest.Root(), "examples", "gateway")).CombinedOutput(); err != nil {
		t.Fatalf("%s", out)
	}
	var out kwtest.Buffer
	example := exec.Command(binary)
	example.Stdout, example.Stderr = &out, &out
	kwtest.Check(t, example.Start())
	defer func() {
		kwtest.Check(t, example.Process.Signal(syscall.SIGINT))
		kwtest.Check(t, example.Wait())
	}()
	kwtest.Eventually(t, "the example is ready", func() bool { return strings.Contains(out.String(), "Ctrl-C") })
	lines := regexp.MustCompile(`(?m)^  curl (.*)`).FindAllStringSubmatch(out.String(), -1)
	for i, want := range []string{"Hello from behind Keyward.", `"status":403`, `"status":401`, `"code":"INSUFFICIENT_SCOPE"`} {
		if answer, err := exec.Command("sh", "-c", kwtest.Tool(t, "curl")+" --noproxy '*' "+lines[i][1]).Output(); !strings.Contains(string(answer), want) {
			t.Errorf("%s gave %s and %v", lines[i][0], answer, err)
		}
	}
}
