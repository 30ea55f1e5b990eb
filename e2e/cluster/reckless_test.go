package cluster

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// recklessBinary is Keyward without two safeguards, to show that the histories notice: a change waits for no other
// node, and units of a quota are spent before their draw is committed.
func recklessBinary(t *testing.T) string {
	dir := t.TempDir()
	await := filepath.Join(kwtest.Root(), "internal", "cluster", "await.go")
	account := filepath.Join(kwtest.Root(), "internal", "quota", "account.go")
	const safeguard = "return cost <= a.held && "
	source := kwtest.ReadFile(t, account)
	if !strings.Contains(source, safeguard) {
		t.Fatalf("%s no longer has %q", account, safeguard)
	}
	overlay, err := json.Marshal(M{"Replace": M{
		await:   kwtest.WriteFile(t, dir, "await.go", "package cluster\n\nfunc (*Node) Await(int64) {}\n"),
		account: kwtest.WriteFile(t, dir, "account.go", strings.Replace(source, safeguard, "return ", 1)),
	}})
	kwtest.Check(t, err)

	binary := filepath.Join(dir, "keyward")
	build := exec.Command("go", "build", "-overlay", kwtest.WriteFile(t, dir, "overlay.json", string(overlay)),
		"-o", binary, "./cmd/keyward")
	build.Dir = kwtest.Root()
	if os.Getenv("KEYWARD_TEST_COMMAND") != "" {
		build.Env = append(os.Environ(), "CGO_ENABLED=0") // as make test built that, so that the build cache serves
	}
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return binary
}

func TestWithoutTheSafeguardsTheHistoriesAreWrong(t *testing.T) {
	c := newCluster(t)
	c.binary = recklessBinary(t)
	c.start(c.postgres.Address)
	for name, found := range map[string][]string{
		"revokes": record(c, stall).violations(),
		"a quota": recordSpending(c, onlyTopUps, kill).violations(),
	} {
		if len(found) == 0 {
			t.Errorf("the history of %s shows nothing wrong, so it proves nothing", name)
		}
		t.Logf("%s: %d verdicts were wrong, as they should be", name, len(found))
	}
}
