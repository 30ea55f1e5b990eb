package gateway

import (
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
	for _, page := range []string{"routes.md", "routes-openapi.md", "gateway.md", "grpc.md", "cost.md"} {
		for _, block := range kwtest.Blocks(t, "docs/"+page, "yaml") {
			_, err := routes.Parse([]byte(block))
			kwtest.Check(t, err)
		}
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
