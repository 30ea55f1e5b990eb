package main

import (
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// site is where a Keyward keeps its data.
type site struct {
	flags []string
	open  func() (*store.Store, error)
	// driver and trail name the database that holds the audit rows.
	driver, trail string
}

func (b *bench) sqlite() (site, error) {
	dir, err := os.MkdirTemp(b.dir, "data-")
	return site{
		flags:  []string{"--data", dir},
		open:   func() (*store.Store, error) { return store.OpenSQLite(b.ctx, dir) },
		driver: "sqlite", trail: filepath.Join(dir, store.TrailFile),
	}, err
}

// seeded is a running Keyward that holds many keys.
type seeded struct {
	*process
	site      site
	keys      []string
	verifyKey string
}

// shape gives the i-th key its terms, and stores whatever those need.
type shape func(b *bench, tx *store.Tx, i int, k *store.Key) error

func plainKey(_ *bench, _ *store.Tx, _ int, k *store.Key) error {
	k.Scopes = []string{"api:read"}
	return nil
}

// seed sets up a site, writes keys straight into its store, and starts Keyward on it.
func (b *bench) seed(at site, count int, shape shape, flags ...string) (*seeded, error) {
	first, err := b.keyward(at.flags...)
	if err != nil {
		return nil, err
	}
	first.stop()
	st, err := at.open()
	if err != nil {
		return nil, err
	}
	s := &seeded{site: at}
	err = st.Write(b.ctx, func(tx *store.Tx) error { return s.fill(b, tx, count, shape) })
	if err := errors.Join(err, st.Close()); err != nil {
		return nil, err
	}
	s.process, err = b.keyward(append(flags, at.flags...)...)
	return s, err
}

func (s *seeded) fill(b *bench, tx *store.Tx, count int, shape shape) error {
	orgs, err := tx.Organizations(b.ctx, nil, store.Page{Limit: 1})
	if err != nil {
		return err
	}
	now, verifyKey := access.At(time.Now()), secret.New("kw_vk")
	service := &access.ServiceKey{ID: secret.NewID("svc"), Name: "bench", Kind: access.Verifier, Digest: verifyKey.Digest(), CreatedAt: now}
	s.verifyKey = verifyKey.Reveal()
	for i := range count {
		value := secret.New("kw_sk")
		k := &store.Key{
			Key: access.Key{
				ID: secret.NewID("key"), OrgID: orgs.Items[0].ID, CreatedBy: "service_key:" + service.ID, Name: fmt.Sprintf("Key %07d", i),
				Metadata: "{}", Terms: &access.Terms{Type: access.Secret}, Digest: value.Digest(), ExpiresAt: now.AddDays(90), Enabled: true,
			},
			Prefix: value.Prefix(), CreatedAt: now, UpdatedAt: now,
		}
		if err := shape(b, tx, i, k); err != nil {
			return err
		}
		if err := tx.SaveKey(b.ctx, k); err != nil {
			return err
		}
		s.keys = append(s.keys, value.Reveal())
	}
	return tx.SaveServiceKey(b.ctx, service)
}

// audited is a load whose clock runs until its last audit row is committed and counted, and whose rows with a
// code are counted against its requests.
func (s *seeded) audited(url string, requests []request, code access.Code) (load, error) {
	before, err := s.countRows(code)
	return load{
		url: url, requests: requests,
		settle: func() error {
			_, err := s.call(http.MethodGet, "/api/v1/usage", "") // this waits for the queue, and for the roll-up
			return err
		},
		check: func(answered int64) error {
			rows, err := s.countRows(code)
			// wrk does not count the requests that are under way when its time is up.
			if rows -= before; err == nil && (rows < answered || rows > answered+rounds*connections) {
				err = fmt.Errorf("%d requests were answered, and the trail has %d with the code %s", answered, rows, code)
			}
			return err
		},
	}, err
}

func (s *seeded) countRows(code access.Code) (count int64, err error) {
	db, err := sql.Open(s.site.driver, s.site.trail)
	if err != nil {
		return 0, err
	}
	defer db.Close()
	err = db.QueryRow(`SELECT CAST(COALESCE(SUM(count), 0) AS BIGINT) FROM requests WHERE code = $1`, string(code)).Scan(&count)
	return count, err
}
