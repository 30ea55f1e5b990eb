package main

import (
	"crypto/sha256"
	"fmt"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
)

// benchDecision times the replica's lock and the rules, going round 10,000 keys.
func benchDecision(b *bench) error {
	at, err := b.sqlite()
	if err != nil {
		return err
	}
	s, err := b.fill(at, keyCount, plainKey)
	if err != nil {
		return err
	}
	r, done, err := b.load(at)
	if err != nil {
		return err
	}
	var plain [][]byte
	for _, key := range s.keys {
		plain = append(plain, []byte(key))
	}
	q, now, refused := access.Question{Scopes: []string{"api:read"}, Method: "GET", IP: "203.0.113.7"}, access.At(time.Now()), 0
	var hashes, decisions []testing.BenchmarkResult
	for range rounds {
		hashes = append(hashes, testing.Benchmark(func(t *testing.B) {
			for i := 0; t.Loop(); i++ {
				sha256.Sum256(plain[i%keyCount])
			}
		}))
		decisions = append(decisions, testing.Benchmark(func(t *testing.B) {
			for i := 0; t.Loop(); i++ {
				var code access.Code
				q.Credential = secret.Value(s.keys[i%keyCount])
				if r.Read(func(state *access.State) { code = state.Decide(&q, "", now).Code }) != nil || code != access.Valid {
					refused++
				}
			}
		}))
	}
	if refused > 0 {
		return fmt.Errorf("%d decisions were not VALID", refused)
	}
	hash, decision := median(hashes, testing.BenchmarkResult.NsPerOp), median(decisions, testing.BenchmarkResult.NsPerOp)
	atMost("The decision alone / one SHA-256", float64(decision)/float64(hash), 5, fmt.Sprintf("%d ns against %d ns", decision, hash))
	atMost("Its allocations", float64(median(decisions, testing.BenchmarkResult.AllocsPerOp)), 0, "")
	return done()
}
