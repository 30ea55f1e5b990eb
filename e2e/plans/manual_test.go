package plans

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestTheManualGoesFromThreeTiersToAnInvoice(t *testing.T) {
	const page = "docs/plans.md"
	s, folder := kwtest.Binary(t), t.TempDir()
	kwtest.WriteFile(t, folder, "plans.yaml", kwtest.Blocks(t, page, "yaml")[0])
	kwtest.Check(t, os.Symlink(kwtest.CommandPath(t), filepath.Join(folder, "keyward")))
	var commands []string
	for _, guide := range []string{page, "docs/quotas.md", "docs/cost.md"} {
		commands = append(commands, kwtest.Blocks(t, guide, "sh")...)
	}
	shell := exec.Command(kwtest.Tool(t, "bash"), "-euo", "pipefail", "-c", strings.Join(commands, "\n"))
	shell.Dir = folder
	shell.Env = append(kwtest.Environ(),
		"PATH="+folder+":"+os.Getenv("PATH"), "KEYWARD_URL="+s.URL, "KEYWARD_KEY="+kwtest.RootKey)
	output, err := shell.CombinedOutput()
	if err != nil {
		t.Fatalf("%v:\n%s", err, output)
	}
	for _, shown := range kwtest.Blocks(t, page, "text") {
		pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(shown)), "…", ".*")
		if !regexp.MustCompile(pattern).MatchString(strings.ReplaceAll(string(output), "\r", "")) {
			t.Errorf("the manual shows\n%s\nand the commands printed\n%s", shown, output)
		}
	}
}
