package plans

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestTheManualGoesFromThreeTiersToAnInvoice(t *testing.T) {
	const page = "docs/plans.md"
	s, folder := kwtest.Binary(t), t.TempDir()
	kwtest.WriteFile(t, folder, "plans.yaml", kwtest.Blocks(t, page, "yaml")[0])
	var commands []string
	for _, guide := range []string{page, "docs/quotas.md", "docs/cost.md"} {
		commands = append(commands, kwtest.Blocks(t, guide, "sh")...)
	}
	shell := exec.Command(kwtest.Tool(t, "bash"), "-euo", "pipefail", "-c", strings.Join(commands, "\n"))
	shell.Dir = folder
	shell.Env = append(kwtest.Environ(),
		"PATH="+kwtest.PathWithCommand(t), "KEYWARD_URL="+s.URL, "KEYWARD_KEY="+kwtest.RootKey)
	output, err := shell.CombinedOutput()
	if err != nil {
		t.Fatalf("%v:\n%s", err, output)
	}
	kwtest.PrintedAsShown(t, page, string(output))
}
