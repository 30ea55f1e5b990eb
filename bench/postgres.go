package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/pgtest"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

const revokes = 200

// postgres is a database on a server with its default settings, so every commit is synced.
func (b *bench) postgres(server *pgtest.Server) (site, error) {
	url, err := server.NewDatabase()
	return site{
		flags:  []string{"--database-url", url, "--master-key", secret.NewMasterKey().Reveal(), "--drain-for", "0s"},
		open:   func() (*store.Store, error) { return store.OpenPostgres(b.ctx, secret.Value(url), sqltrail.Schema) },
		driver: "pgx", trail: url,
	}, err
}

// onEachStore measures on a new site on SQLite, and then on one on PostgreSQL.
func (b *bench) onEachStore(measure func(store string, at site) error) error {
	server, err := pgtest.New()
	if err != nil {
		return err
	}
	defer server.Close()
	sqlite, err := b.sqlite()
	if err != nil {
		return err
	}
	postgres, err := b.postgres(server)
	if err != nil {
		return err
	}
	return errors.Join(measure("SQLite", sqlite), measure("PostgreSQL", postgres))
}

func benchPostgres(b *bench) error {
	server, err := pgtest.New()
	if err != nil {
		return err
	}
	defer server.Close()
	at, err := b.postgres(server)
	if err != nil {
		return err
	}
	s, err := b.seed(at, keyCount, plainKey)
	if err != nil {
		return err
	}
	defer s.stop()
	return b.againstEmpty("10,000 keys on PostgreSQL / empty handler", s, 0.5)
}

// benchRevoke revokes keys in turn on a cluster of one node and on a cluster of three.
func benchRevoke(b *bench) error {
	server, err := pgtest.New()
	if err != nil {
		return err
	}
	defer server.Close()
	var writers []*process
	for _, size := range []int{1, 3} {
		at, err := b.postgres(server)
		if err != nil {
			return err
		}
		var node *process
		for range size {
			if node, err = b.keyward(at.flags...); err != nil {
				return err
			}
			defer node.stop()
		}
		writers = append(writers, node)
	}
	times := make([][]time.Duration, len(writers))
	for range revokes {
		for i, node := range writers {
			took, err := timeRevoke(node)
			if err != nil {
				return err
			}
			times[i] = append(times[i], took)
		}
	}
	one, three := median(times[0], itself).Round(time.Microsecond), median(times[1], itself).Round(time.Microsecond)
	atMost("A revoke on three nodes / on one", float64(three)/float64(one), 5, fmt.Sprintf("%s against %s", three, one))
	return nil
}

func timeRevoke(node *process) (time.Duration, error) {
	var key struct{ ID string }
	created, err := node.call(http.MethodPost, "/api/v1/api-keys", `{"name": "Doomed"}`)
	if err == nil {
		err = json.Unmarshal(created, &key)
	}
	if err != nil {
		return 0, err
	}
	begun := time.Now()
	_, err = node.call(http.MethodDelete, "/api/v1/api-keys/"+key.ID, "")
	return time.Since(begun), err
}
