package main

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

const (
	keyCount      = 10_000
	keysPerMember = 10
)

// serveEmpty reads each request, and writes a constant answer of a given size.
func serveEmpty(listen string, args []string) error {
	size, err := strconv.Atoi(args[0])
	if err != nil {
		return err
	}
	answer := []byte(strings.Repeat("x", size))
	return http.ListenAndServe(listen, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(answer)
	}))
}

// ownedKey has an owner, and holds a role of the organization's own on one of the owner's projects.
func ownedKey(b *bench, tx *store.Tx, i int, k *store.KeyRow) error {
	project := fmt.Sprintf("projects/p%04d", i/keysPerMember)
	k.OwnerID = fmt.Sprintf("usr_%020d", i/keysPerMember)
	k.Roles, k.Resources = access.Grants{{Role: "operator", Resource: project}}, access.Resources{project}
	if i%keysPerMember > 0 {
		return nil
	}
	return cmp.Or(
		tx.SaveRole(b.ctx, &access.Role{OrgID: k.OrgID, Name: "operator", Scopes: []string{"api:write", "api:read"}}),
		tx.SaveMember(b.ctx, &access.Member{
			ID: k.OwnerID, OrgID: k.OrgID, Kind: access.ServiceAccount, Name: "Owner", Active: true,
			Roles: access.Grants{{Role: "developer", Resource: project}, {Role: "reader", Resource: "shared"}},
		}))
}

// questions asks about each key. With resources, each also names one in its key's project.
func (s *seeded) questions(keys []string, resources bool) (requests []request) {
	for i, key := range keys {
		path, resource := fmt.Sprintf("projects/p%04d/files/9", i/keysPerMember), ""
		if resources {
			resource = `"resource":"` + path + `",`
		}
		requests = append(requests, request{http.MethodPost, "/api/v1/verify", s.verifyKey, fmt.Sprintf(
			`{"key":"%s","scope":"api:read",%s"request":{"method":"GET","url":"/v1/%s","ip":"203.0.113.7","user_agent":"client/1.0"}}`,
			key, resource, path)})
	}
	return requests
}

// emptyLike starts the empty handler with an answer the size of Keyward's to the same requests.
func (b *bench) emptyLike(s *seeded, requests []request) (*process, error) {
	sample, err := s.call(http.MethodPost, requests[0].path, requests[0].body)
	if err != nil {
		return nil, err
	}
	return b.baseline("empty", strconv.Itoa(len(sample)))
}

func (b *bench) againstEmpty(name string, s *seeded, least float64) error {
	requests := s.questions(s.keys, false)
	empty, err := b.emptyLike(s, requests)
	if err != nil {
		return err
	}
	defer empty.stop()
	audited, err := s.audited(s.url, requests, access.Valid)
	if err != nil {
		return err
	}
	r, err := b.inTurns(rounds, load{url: empty.url, requests: requests}, audited)
	if err == nil {
		_, _, detail := spread(r[1], r[0], rate)
		atLeast(name, rate(medianOf(r[1]))/rate(medianOf(r[0])), least, fmt.Sprint(detail, "; p99 ", medianOf(r[1]).p99))
	}
	return err
}

func benchVerify(b *bench) error {
	plain, err := b.seedSQLite(plainKey)
	if err != nil {
		return err
	}
	defer plain.stop()
	owned, err := b.seedSQLite(ownedKey)
	if err != nil {
		return err
	}
	defer owned.stop()
	strangers := make([]string, keyCount)
	for i := range strangers {
		strangers[i] = secret.New("kw_sk").Reveal()
	}
	requests := plain.questions(plain.keys, false)
	empty, err := b.emptyLike(plain, requests)
	if err != nil {
		return err
	}
	defer empty.stop()

	plainLoad, err1 := plain.audited(plain.url, requests, access.Valid)
	ownedLoad, err2 := owned.audited(owned.url, owned.questions(owned.keys, true), access.Valid)
	unknownLoad, err3 := plain.audited(plain.url, plain.questions(strangers, false), access.NotFound)
	if err := cmp.Or(err1, err2, err3); err != nil {
		return err
	}
	// Each runs next to what it is compared with.
	r, err := b.inTurns(worstOf, unknownLoad, load{url: empty.url, requests: requests}, plainLoad, ownedLoad)
	if err != nil {
		return err
	}
	unknownRuns, emptyRuns, plainRuns, ownedRuns := r[0], r[1], r[2], r[3]
	worst, _, detail := spread(plainRuns, emptyRuns, rate)
	atLeast("10,000 keys / empty handler, at worst", worst, 0.75, detail)
	_, worst, detail = spread(plainRuns, emptyRuns, p99)
	atMost("Its p99 / the empty handler's, at worst", worst, 2, detail+" ms")
	worst, _, detail = spread(unknownRuns, emptyRuns, rate)
	atLeast("Unknown keys / empty handler, at worst", worst, 0.8, detail)
	_, _, detail = spread(ownedRuns, plainRuns, rate)
	atLeast("Owners, roles and resources / plain keys", rate(medianOf(ownedRuns))/rate(medianOf(plainRuns)), 0.9, detail)
	return nil
}

func benchSync(b *bench) error {
	s, err := b.seedSQLite(plainKey, "--audit-mode", "sync")
	if err != nil {
		return err
	}
	defer s.stop()
	return b.againstEmpty("10,000 keys, --audit-mode sync / empty handler", s, 0.5)
}
