package cluster

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// A history is what clients saw, ordered by one counter that all of them tick.
type history struct {
	*cluster
	clock atomic.Int64
	// lives counts each node's starts, so that a request is known to have gone to one that was killed.
	lives [3]atomic.Int64

	mu       sync.Mutex
	keys     []*trackedKey
	verdicts []observed
	answered map[string]int
	writes   int
	// refused are the answers of 503, but for those of a node that was starting.
	refused []string

	// end stops the clients.
	end func()
}

// beginHistory sets clients to work on a cluster.
func beginHistory(c *cluster) *history {
	h := &history{cluster: c, answered: map[string]int{}}
	var stop atomic.Bool
	var clients sync.WaitGroup
	for i := range 6 {
		clients.Go(func() { h.write(rand.New(rand.NewPCG(*seed, uint64(i))), &stop) })
		clients.Go(func() { h.read(i%3, rand.New(rand.NewPCG(*seed, uint64(10+i))), &stop) })
	}
	h.end = func() {
		stop.Store(true)
		clients.Wait()
	}
	c.t.Cleanup(h.end)
	return h
}

// recuperate waits until every node is ready, and some more writes have gone through.
func (h *history) recuperate() {
	h.awaitReady()
	progress := func() int {
		h.mu.Lock()
		defer h.mu.Unlock()
		return h.writes
	}
	enough := progress() + 30
	kwtest.Eventually(h.t, "writes go through", func() bool { return progress() > enough })
}

// check fails the test for a wrong verdict, a lost change, or a verdict without exactly one row in the trail.
func (h *history) check() {
	// These verdicts come after all changes.
	h.awaitReady()
	for _, key := range h.keys {
		for node := range h.nodes {
			h.verify(node, key)
		}
	}
	h.t.Logf("seed %d: %d keys, %d further writes, %d verdicts", *seed, len(h.keys), h.writes, len(h.verdicts))
	if found := h.violations(); len(found) > 0 {
		h.t.Errorf("%d verdicts were wrong; the first: %s", len(found), found[0])
	}
	for node := range h.nodes {
		awaitAudited(h.nodes[0], h.life(node), h.answered[h.life(node)])
	}
}

func (h *history) try(node int, method, path string, body any) (*kwtest.Answer, error) {
	answer, err := h.nodes[node].Try(method, path, body)
	if err == nil && answer.Status == http.StatusServiceUnavailable && !strings.Contains(answer.Text, "is starting") {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.refused = append(h.refused, fmt.Sprintf("%s %s on node %d: %s", method, path, node, answer.Text))
	}
	return answer, err
}

// trackedKey has one writer, who gives it up after a write whose outcome is unknown.
type trackedKey struct {
	path, value string
	writes      []write
}

type write struct {
	// code is the verdict that follows from it. answered is 0 when no answer came.
	code            string
	begun, answered int64
}

type observed struct {
	key             *trackedKey
	code, node      string
	begun, answered int64
}

func (h *history) life(node int) string {
	return fmt.Sprintf("node %d, life %d", node, h.lives[node].Load())
}

// write creates, revokes and restores keys on random nodes, and checks each on all of them at once.
func (h *history) write(random *rand.Rand, stop *atomic.Bool) {
	for !stop.Load() {
		begun := h.clock.Add(1)
		created, err := h.try(random.IntN(3), http.MethodPost, "api-keys", M{"name": "Tracked"})
		if err != nil || created.Status != http.StatusCreated {
			time.Sleep(20 * time.Millisecond)
			continue
		}
		key := &trackedKey{
			path: "api-keys/" + created.Str("id"), value: created.Str("value"),
			writes: []write{{"VALID", begun, h.clock.Add(1)}},
		}
		h.mu.Lock()
		h.keys = append(h.keys, key)
		h.mu.Unlock()
		for i := 0; i < 9 && !stop.Load(); i++ {
			h.verify(random.IntN(3), key)
			w, method, path := write{code: "REVOKED", begun: h.clock.Add(1)}, http.MethodDelete, key.path
			if i%2 == 1 {
				w.code, method, path = "VALID", http.MethodPost, key.path+"/restore"
			}
			answer, err := h.try(random.IntN(3), method, path, nil)
			if err == nil && answer.Status == http.StatusOK {
				w.answered = h.clock.Add(1)
			}
			h.mu.Lock()
			key.writes, h.writes = append(key.writes, w), h.writes+1
			h.mu.Unlock()
			if w.answered == 0 {
				break
			}
		}
	}
}

// read asks one node about the latest keys, now and then about several at once.
func (h *history) read(node int, random *rand.Rand, stop *atomic.Bool) {
	for ; !stop.Load(); time.Sleep(5 * time.Millisecond) {
		h.mu.Lock()
		latest := h.keys[max(len(h.keys)-6, 0):]
		h.mu.Unlock()
		if len(latest) == 0 {
			continue
		}
		first := random.IntN(len(latest))
		if h.batches && random.IntN(4) == 0 {
			h.verify(node, latest[first:]...)
		} else {
			h.verify(node, latest[first])
		}
	}
}

// askAbout puts one question, or several in a batch. It returns each one's verdict, or "" where none was given.
func (h *history) askAbout(node int, questions ...M) (codes []string, err error) {
	path, body := "verify", questions[0]
	if len(questions) > 1 {
		path, body = "verify/batch", M{"items": questions}
	}
	codes = make([]string, len(questions))
	answer, err := h.try(node, http.MethodPost, path, body)
	if err != nil || answer.Status == http.StatusServiceUnavailable {
		return codes, err
	}
	if answer.Status != http.StatusOK {
		h.t.Errorf("%s on node %d answered %s", path, node, answer.Text)
		return codes, nil
	}
	codes[0] = answer.Str("code")
	for i, item := range answer.List("items") {
		codes[i] = item.Str("code")
	}
	return codes, nil
}

func (h *history) verify(node int, keys ...*trackedKey) {
	life, begun := h.life(node), h.clock.Add(1)
	var questions []M
	for _, key := range keys {
		questions = append(questions, from(life).With(M{"key": key.value}))
	}
	codes, _ := h.askAbout(node, questions...) // a request that got no answer is no verdict
	answered := h.clock.Add(1)
	h.mu.Lock()
	defer h.mu.Unlock()
	for i, code := range codes {
		if code != "" {
			h.verdicts = append(h.verdicts, observed{keys[i], code, life, begun, answered})
			h.answered[life]++
		}
	}
}

// violations lists the verdicts that reflect neither the last write answered before they began nor
// one that overlaps them.
func (h *history) violations() (found []string) {
	for _, v := range h.verdicts {
		possible := map[string]bool{}
		for _, w := range v.key.writes {
			if w.answered != 0 && w.answered < v.begun {
				clear(possible)
			}
			possible[w.code] = possible[w.code] || w.begun < v.answered
		}
		if !possible[v.code] {
			found = append(found, fmt.Sprintf(
				"%s said %s between %d and %d, after the writes %v", v.node, v.code, v.begun, v.answered, v.key.writes))
		}
	}
	return found
}
