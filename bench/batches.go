package main

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
)

const batchSize = 100

func benchBatches(b *bench) error {
	s, err := b.seedSQLite(plainKey)
	if err != nil {
		return err
	}
	defer s.stop()
	ratio, detail, err := b.batchesAgainstEmpty(s)
	if err == nil {
		atLeast("Batches of 100 at 10,000 keys / empty handler", ratio, 2.5, detail)
	}
	return err
}

// batchesAgainstEmpty compares the verdicts in batches with the empty handler's answers to single questions.
func (b *bench) batchesAgainstEmpty(s *seeded) (ratio float64, detail string, err error) {
	singles := s.questions(s.keys, false)
	empty, err := b.emptyLike(s, singles)
	if err != nil {
		return 0, "", err
	}
	defer empty.stop()
	var order []string
	for _, i := range rand.Perm(len(singles) - len(singles)%batchSize) {
		order = append(order, singles[i].body)
	}
	var batches []request
	for questions := range slices.Chunk(order, batchSize) {
		body := `{"items":[` + strings.Join(questions, ",") + `]}`
		batches = append(batches, request{http.MethodPost, "/api/v1/verify/batch", s.verifyKey, body})
	}
	audited, err := s.auditedEach(s.url, batches, access.Valid, batchSize)
	if err != nil {
		return 0, "", err
	}
	r, err := b.alternate(load{url: empty.url, requests: singles}, audited)
	if err != nil {
		return 0, "", err
	}
	verdicts := r[1].perSecond * batchSize
	return verdicts / r[0].perSecond,
		fmt.Sprintf("%.0f verdicts/s against %.0f/s; a batch's p99 is %s", verdicts, r[0].perSecond, r[1].p99), nil
}
