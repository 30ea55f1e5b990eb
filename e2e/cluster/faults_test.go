package cluster

import (
	"flag"
	"math/rand/v2"
	"syscall"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

var (
	soak = flag.Duration("soak", 0, "go on inflicting faults for this long, with a webhook and a noisy tenant")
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

// suffer inflicts each fault at least once, and lets the clients recuperate in between. It returns how many that was.
func (h *history) suffer(recuperate func(), faults []fault) (suffered int) {
	random := rand.New(rand.NewPCG(*seed, 100))
	for end := time.Now().Add(*soak); suffered == 0 || time.Now().Before(end); {
		for _, i := range random.Perm(len(faults)) {
			recuperate()
			faults[i](h, random.IntN(3))
			suffered++
		}
	}
	recuperate()
	return suffered
}

// record runs clients against a cluster while it suffers faults.
func record(c *cluster, faults ...fault) *history {
	h := beginHistory(c)
	defer h.end()
	h.suffer(h.recuperate, faults)
	return h
}

func TestEveryVerdictReflectsTheWritesAnsweredBeforeItWhateverFails(t *testing.T) {
	t.Parallel()
	c := newCluster(t).withStandby()
	c.start(c.postgres.Address, c.standby.Address)
	var h *history
	c.inCompany(func() {
		h = record(c,
			kill, freeze(withinLease), freeze(beyondLease), stall, cut, restartPostgres, killPrimary, silencePrimary)
	})
	h.check()
}
