package cluster

import (
	"encoding/json"
	"flag"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

var (
	soak = flag.Duration("soak", 0, "go on inflicting faults for this long")
	seed = flag.Uint64("seed", 1, "seeds the order of the faults, and the clients")
)

// Real time must pass here: a lease is timed by the machine, and these are shorter and longer than one.
const (
	withinLease = time.Second
	beyondLease = 4 * time.Second
)

type fault func(h *history, node int)

func kill(h *history, node int) {
	h.nodes[node].Kill()
	h.lives[node].Add(1)
	h.launch(h.nodes[node])
}

func freeze(length time.Duration) fault {
	return func(h *history, node int) {
		defer suspend(h.nodes[node])()
		time.Sleep(length)
	}
}

func suspend(node *kwtest.Server) (resume func()) {
	process := node.Process.Process
	_ = process.Signal(syscall.SIGSTOP)
	return func() { _ = process.Signal(syscall.SIGCONT) }
}

func stall(h *history, node int) {
	defer h.links[node].stall()()
	time.Sleep(beyondLease)
}

func cut(h *history, node int) {
	defer h.links[node].cut()()
	time.Sleep(beyondLease)
}

func restartPostgres(h *history, _ int) {
	h.postgres.Stop()
	if err := h.postgres.Start(); err != nil {
		h.t.Fatal(err)
	}
}

// record runs clients against a cluster while it suffers each fault at least once.
func record(c *cluster, faults ...fault) *history {
	h := beginHistory(c)
	defer h.end()
	random := rand.New(rand.NewPCG(*seed, 100))
	for end, first := time.Now().Add(*soak), true; first || time.Now().Before(end); first = false {
		for _, i := range random.Perm(len(faults)) {
			h.recuperate()
			faults[i](h, random.IntN(3))
		}
	}
	h.recuperate()
	return h
}

func TestEveryVerdictReflectsTheWritesAnsweredBeforeItWhateverFails(t *testing.T) {
	t.Parallel()
	c := newCluster(t).withStandby()
	record(c.start(c.postgres.Address, c.standby.Address),
		kill, freeze(withinLease), freeze(beyondLease), stall, cut, restartPostgres, killPrimary, silencePrimary).check()
}

func TestWithoutTheWaitForAcknowledgementTheHistoryIsWrong(t *testing.T) {
	dir := t.TempDir()
	patch, overlay, binary := filepath.Join(dir, "await.go"), filepath.Join(dir,
		"overlay.json"), filepath.Join(dir, "keyward")
	replace, _ := json.Marshal(M{"Replace": M{filepath.Join(kwtest.Root(), "internal", "cluster", "await.go"): patch}})
	for path, text := range map[string][]byte{
		overlay: replace, patch: []byte("package cluster\n\nfunc (*Node) Await(int64) {}\n"),
	} {
		if err := os.WriteFile(path, text, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	build := exec.Command("go", "build", "-overlay", overlay, "-o", binary)
	if os.Getenv("KEYWARD_TEST_BINARY") != "" {
		build.Args = append(build.Args, "-race") // as make test built it, so that the build cache serves
	}
	build.Args, build.Dir = append(build.Args, "./cmd/keyward"), kwtest.Root()
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}

	c := newCluster(t)
	c.binary = binary
	found := record(c.start(c.postgres.Address), stall).violations()
	if len(found) == 0 {
		t.Fatal("the history shows nothing wrong, so it proves nothing")
	}
	t.Logf("%d verdicts were wrong, as they should be", len(found))
}
