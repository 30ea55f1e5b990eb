package main

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"
)

// benchNoisy has one tenant do its worst from 64 clients, in each way in turn, while another asks for verdicts
// and revokes keys.
func benchNoisy(b *bench) error { return b.onEachStore(b.noisy) }

func (b *bench) noisy(store string, at site) error {
	n, err := b.newNeighbours(at)
	if err != nil {
		return err
	}
	defer n.stop()
	calm, err := b.beside(n, n.harmless())
	if err != nil {
		return err
	}
	for _, way := range n.ways() {
		felt, err := b.beside(n, way)
		if err != nil {
			return fmt.Errorf("%s: %w", way.name, err)
		}
		atMost(store+", "+way.name+": p99", float64(felt.p99)/float64(calm.p99), 3,
			fmt.Sprintf("%s against %s; the tenant got %v", felt.p99, calm.p99, felt.answers))
		atMost("    and the slowest revoke, in seconds", felt.slowestRevoke.Seconds(), 1, "")
	}
	return nil
}

// felt is what the quiet tenant met, and how often the noisy one was answered with each status.
type felt struct {
	p99, slowestRevoke time.Duration
	answers            map[int]int
}

// beside runs one way of making noise for half of a run's length.
func (b *bench) beside(n *neighbours, way noise) (f felt, err error) {
	const revokeEvery, verdictEvery = 100 * time.Millisecond, 2 * time.Millisecond
	var doomed []string
	for range b.duration / 2 / revokeEvery {
		key, err := n.create(n.quiet, "api-keys", `{"name": "Doomed", "scopes": []}`)
		if err != nil {
			return f, err
		}
		doomed = append(doomed, key.ID)
	}
	ctx, stop := context.WithTimeout(b.ctx, b.duration/2)
	defer stop()
	var all sync.WaitGroup
	var verdicts, revokes []time.Duration
	var verdictErr, revokeErr, noiseErr error
	all.Go(func() { f.answers, noiseErr = n.make(ctx, way) })
	all.Go(func() {
		verdicts, verdictErr = n.timed(ctx, verdictEvery, func(int) request { return n.verdict(n.quiet, "") })
	})
	all.Go(func() {
		revokes, revokeErr = n.timed(ctx, revokeEvery, func(i int) request {
			return request{http.MethodDelete, "api-keys/" + doomed[i%len(doomed)], n.quiet, ""}
		})
	})
	all.Wait()
	if err := cmp.Or(verdictErr, revokeErr, noiseErr); err != nil {
		return f, err
	}
	slices.Sort(verdicts)
	f.p99, f.slowestRevoke = verdicts[len(verdicts)*99/100].Round(10*time.Microsecond), slices.Max(revokes)
	return f, nil
}

// timed makes requests one at a time, each of which must succeed, and returns how long they took.
func (n *neighbours) timed(
	ctx context.Context, pause time.Duration, next func(int) request,
) (took []time.Duration, _ error) {
	for ; ctx.Err() == nil; time.Sleep(pause) {
		begun := time.Now()
		status, err := n.send(next(len(took)))
		if err != nil {
			return nil, err
		}
		if status != http.StatusOK {
			return nil, fmt.Errorf("the quiet tenant was answered %d", status)
		}
		took = append(took, time.Since(begun))
	}
	return took, nil
}

// make has each client repeat its requests until the time is up, and waits for the last answers.
func (n *neighbours) make(ctx context.Context, way noise) (answers map[int]int, failure error) {
	answers = map[int]int{}
	var mu sync.Mutex
	var clients sync.WaitGroup
	for client := range connections {
		clients.Go(func() {
			for round := 0; ctx.Err() == nil; round++ {
				status, err := n.send(way.request(client, round))
				mu.Lock()
				answers[status]++
				failure = cmp.Or(failure, err)
				mu.Unlock()
			}
		})
	}
	clients.Wait()
	return answers, failure
}
