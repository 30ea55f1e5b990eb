package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

var monthAgo = access.At(time.Now().Truncate(24 * time.Hour)).AddDays(-30)

// site is where a Keyward keeps its data.
type site struct {
	flags []string
	open  func() (*store.Store, error)
	// driver and trail name the database that holds the audit rows.
	driver, trail string
}

func (b *bench) sqlite() (site, error) {
	dir, err := os.MkdirTemp(b.dir, "data-")
	return b.sqliteIn(dir), err
}

func (b *bench) sqliteIn(dir string) site {
	return site{
		flags:  []string{"--data", dir},
		open:   func() (*store.Store, error) { return store.OpenSQLite(b.ctx, dir, sqltrail.Schema) },
		driver: "sqlite", trail: filepath.Join(dir, store.TrailFile),
	}
}

// seeded is a running Keyward that holds many keys.
type seeded struct {
	*process
	site      site
	keys      []string
	verifyKey string
}

// shape gives the i-th key its terms, and stores whatever those need.
type shape func(b *bench, tx *store.Tx, i int, k *store.KeyRow) error

func plainKey(_ *bench, _ *store.Tx, _ int, k *store.KeyRow) error {
	k.Scopes = []string{"api:read"}
	return nil
}

// seed sets up a site, writes keys straight into its store, and starts Keyward on it.
func (b *bench) seed(at site, count int, shape shape, flags ...string) (*seeded, error) {
	s, err := b.fill(at, count, shape)
	if err != nil {
		return nil, err
	}
	s.process, err = b.keyward(append(flags, at.flags...)...)
	return s, err
}

// seedSQLite is seed with the usual number of keys, on a new SQLite site.
func (b *bench) seedSQLite(shape shape, flags ...string) (*seeded, error) {
	at, err := b.sqlite()
	if err != nil {
		return nil, err
	}
	return b.seed(at, keyCount, shape, flags...)
}

func (b *bench) fill(at site, count int, shape shape) (s *seeded, err error) {
	first, err := b.keyward(at.flags...)
	if err != nil {
		return nil, err
	}
	first.stop()
	st, err := at.open()
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, st.Close()) }()
	orgs, err := st.Organizations(b.ctx, nil, "", paging.Window{Limit: 1})
	if err != nil {
		return nil, err
	}
	verifyKey := secret.New("kw_vk")
	service := &access.ServiceKey{ID: secret.NewID("svc"), Name: "bench", Kind: access.Verifier, Digest: verifyKey.Digest(), CreatedAt: access.At(time.Now())}
	s = &seeded{site: at, verifyKey: verifyKey.Reveal()}
	err = st.Write(b.ctx, func(tx *store.Tx) error { return tx.SaveServiceKey(b.ctx, service) })
	for err == nil && len(s.keys) < count {
		err = st.Write(b.ctx, func(tx *store.Tx) error {
			var added []*store.KeyRow
			var record []store.ChangeRow
			for range min(count-len(s.keys), 20_000) {
				i := len(s.keys)
				k, value := newKey(i, orgs.Items[0].ID, "service_key:"+service.ID)
				if err := shape(b, tx, i, k); err != nil {
					return err
				}
				s.keys, added = append(s.keys, value.Reveal()), append(added, k)
				record = append(record, store.ChangeRow{
					At: access.At(time.Now()), OrgID: k.OrgID, Actor: k.CreatedBy, Action: "api_key.create", ObjectID: k.ID, RequestID: fmt.Sprint("seed-", i), Before: "null", After: "{}",
				})
			}
			return cmp.Or(tx.AddKeys(b.ctx, added, record), tx.PruneLog(b.ctx))
		})
	}
	return s, err
}

// newKey makes the i-th key. They are created a millisecond apart, from the start of a day a month ago.
func newKey(i int, orgID, creator string) (*store.KeyRow, secret.Value) {
	value, created := secret.New("kw_sk"), monthAgo+access.Time(i)
	return &store.KeyRow{
		Key: access.Key{
			ID: secret.NewID("key"), OrgID: orgID, CreatedBy: creator, Name: fmt.Sprintf("Key %07d", i),
			Metadata: "{}", Terms: &access.Terms{Type: access.Secret}, Digest: value.Digest(), ExpiresAt: created.AddDays(90), Enabled: true,
		},
		Prefix: value.Prefix(), CreatedAt: created, UpdatedAt: created, StoredAt: created,
	}, value
}
