package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

const (
	million    = 1_000_000
	rowsPerKey = 10
	// rare is how many keys or rows there are of each rare kind. They are the oldest, so that a page of
	// them is the hardest to find.
	rare = 60
)

// oddities make the rare kinds of key. The first kind's first key makes the rare requests.
var oddities = []func(*store.KeyRow){
	func(k *store.KeyRow) { k.Name = "Needle " + k.Name },
	func(k *store.KeyRow) { k.RevokedAt = k.CreatedAt },
	func(k *store.KeyRow) { k.Enabled = false },
	func(k *store.KeyRow) { k.Digest = secret.Digest{} },
	func(k *store.KeyRow) { k.ExpiresAt = k.CreatedAt + 1 },
	func(k *store.KeyRow) { k.Type = access.Public },
	func(k *store.KeyRow) { k.OwnerID = "usr_rare" },
	func(k *store.KeyRow) { k.CreatedBy = "user:usr_rare" },
	func(k *store.KeyRow) { k.Resources = access.Resources{"projects/rare"} },
}

// large returns a stopped SQLite site with many keys, and ten audit rows for each.
func (b *bench) large(count int) (*seeded, error) {
	dir := filepath.Join(b.keep, fmt.Sprint("large-", count))
	at, values := b.sqliteIn(dir), dir+".keys"
	if text, err := os.ReadFile(values); err == nil {
		lines := strings.Fields(string(text))
		return &seeded{site: at, verifyKey: lines[0], keys: lines[1:]}, nil
	}
	if err := os.RemoveAll(dir); err != nil {
		return nil, err
	}
	var users []audit.Row
	s, err := b.fill(at, count, func(b *bench, tx *store.Tx, i int, k *store.KeyRow) error {
		if i/rare < len(oddities) {
			oddities[i/rare](k)
		}
		users = append(users, audit.Row{KeyID: k.ID, OrgID: k.OrgID, CreatedBy: k.CreatedBy})
		return plainKey(b, tx, i, k)
	})
	if err != nil {
		return nil, err
	}
	if err := b.fillTrail(at, users); err != nil {
		return nil, err
	}
	s.keys = s.keys[rare*len(oddities):]
	return s, os.WriteFile(values, []byte(s.verifyKey+"\n"+strings.Join(s.keys, "\n")), 0o600)
}

// fillTrail spreads requests by random keys over the last month.
func (b *bench) fillTrail(at site, users []audit.Row) (err error) {
	st, err := at.open()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, st.Close()) }()
	trail := sqltrail.In(st.TrailDB)
	var last audit.EventID
	var batch []audit.Row
	total, span := len(users)*rowsPerKey, int(access.At(time.Now())-monthAgo)
	for i := range total {
		r := users[1+rand.IntN(len(users)-1)]
		r.Code = access.Valid
		switch i / rare {
		case 0:
			r = users[0]
			r.Code, r.RequestID = access.InsufficientScope, "rare"
		case 1:
			r = audit.Row{Code: access.NotFound}
		}
		r.At, r.Count = monthAgo+access.Time(span/total*i), 1
		r.IP, r.UserAgent, r.Method, r.Endpoint, r.Scope = "203.0.113.7", "client/1.0", "GET", "/v1/projects/p0001/files/9", "api:read"
		last = last.Next(r.At, 0)
		r.ID = last
		if batch = append(batch, r); len(batch) == 50_000 || i == total-1 {
			if err := trail.Append(b.ctx, batch, nil); err != nil {
				return err
			}
			batch = batch[:0]
		}
	}
	// So few requests a second would have left no backlog, and this read merges it.
	_, err = trail.UsedSince(b.ctx, users[0].OrgID, access.At(time.Now()), false)
	return err
}

func (b *bench) startLarge(count int) (*seeded, error) {
	s, err := b.large(count)
	if err == nil {
		s.process, err = b.keyward(s.site.flags...)
	}
	return s, err
}
