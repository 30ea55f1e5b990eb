package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/audit/clicktrail"
	"github.com/keyward/keyward/internal/clicktest"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// onClickHouse is a site with its trail moved to a database there.
func onClickHouse(at site, url string) site {
	at.flags = append([]string{"--audit-url", url}, at.flags...)
	at.driver, at.trail = "clickhouse", url
	return at
}

// benchClickHouseVerdicts runs the same keys with each trail in turn. ClickHouse shares the machine.
func benchClickHouseVerdicts(b *bench) error {
	server, err := clicktest.New()
	if err != nil {
		return err
	}
	defer server.Close()
	s, err := b.large(b.clickHouseRows / rowsPerKey)
	if err != nil {
		return err
	}
	var rates [2]result
	for i, at := range []site{s.site, onClickHouse(s.site, server.NewURL())} {
		s.site = at
		if s.process, err = b.keyward(at.flags...); err != nil {
			return err
		}
		rates[i], err = b.verdictRate(s)
		if s.stop(); err != nil {
			return err
		}
	}
	fmt.Printf("%-50s %6.2f  %s, with %d keys\n", "Verdicts with ClickHouse / with SQLite",
		rates[1].perSecond/rates[0].perSecond, rates[1].against(rates[0]), b.clickHouseRows/rowsPerKey)
	return nil
}

func (b *bench) verdictRate(s *seeded) (result, error) {
	audited, err := s.audited(s.url, s.questions(s.keys, false), access.Valid)
	if err != nil {
		return result{}, err
	}
	rates, err := b.alternate(audited)
	if err != nil {
		return result{}, err
	}
	return rates[0], nil
}

// benchClickHouseReads fills two trails with a month of varied requests, one of them with ten times as many.
func benchClickHouseReads(b *bench) error {
	server, err := clicktest.New()
	if err != nil {
		return err
	}
	defer server.Close()
	var sites [2]*seeded
	var fill [2]*strings.Replacer
	for i, rows := range []int{b.clickHouseRows / 10, b.clickHouseRows} {
		at, err := b.sqlite()
		if err != nil {
			return err
		}
		var keys []audit.Row
		sites[i], err = b.seed(onClickHouse(at, server.NewURL()), keyCount,
			func(b *bench, tx *store.Tx, i int, k *store.KeyRow) error {
				keys = append(keys, audit.Row{KeyID: k.ID, OrgID: k.OrgID, CreatedBy: k.CreatedBy})
				return plainKey(b, tx, i, k)
			})
		if err != nil {
			return err
		}
		defer sites[i].stop()
		if err := b.fillWarehouse(sites[i].site.trail, keys, rows); err != nil {
			return err
		}
		fill[i] = strings.NewReplacer("KEY", keys[0].KeyID, "BUSY", keys[1].KeyID,
			"DAY", monthAgo.UTC().Format(time.DateOnly))
	}
	for _, s := range sites {
		if err := b.awaitCounted(s); err != nil {
			return err
		}
	}
	if err := b.reportBytes(sites[1]); err != nil {
		return err
	}
	for _, read := range []struct {
		name, path string
		filters    []string
	}{
		{"A page of requests", "audit/requests", append([]string{"key_id=BUSY"}, pages["audit/requests"]...)},
		{"A month's usage", "usage", []string{"", "key_id=BUSY"}},
	} {
		worst, detail, err := slowedMost(sites, fill, read.path, read.filters)
		if err != nil {
			return err
		}
		atMost(read.name+" on ClickHouse at ten times the rows", worst, 2, detail)
	}
	return nil
}

// fillWarehouse spreads requests over the last month. Keys are picked evenly, and five share an owner. Each key has a
// client and 256 addresses, and each path has one of a million ids.
func (b *bench) fillWarehouse(url string, keys []audit.Row, total int) (err error) {
	w, err := clicktrail.At(secret.Value(url))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, w.Close()) }()
	agents := []string{
		"python-requests/2.%d.%d", "curl/8.%d.%d", "okhttp/4.%d.%d", "axios/1.%d.%d",
		"Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/1%d.0.%d Safari/537.36",
	}
	paths := []string{"/v1/projects/%d", "/v1/files/%d/content", "/v1/orders/%d?expand=items", "/v2/users/%d/events"}
	for i := range keys {
		k := &keys[i]
		if k.OwnerID = secret.NewID("usr"); i%5 > 0 {
			k.OwnerID = keys[i-1].OwnerID
		}
		k.UserAgent = fmt.Sprintf(agents[rand.IntN(len(agents))], rand.IntN(30), rand.IntN(3))
		k.IP = fmt.Sprintf("%d.%d.%d.", 1+rand.IntN(222), rand.IntN(256), rand.IntN(256))
	}
	var last audit.EventID
	var batch []audit.Row
	span := int(access.At(time.Now()) - monthAgo)
	for i := range total {
		r := keys[1+rand.IntN(len(keys)-1)]
		if i%(total/500) == 0 { // so that at any size, one key has a few pages spread over the month
			r = keys[1]
		}
		r.Code, r.Cost = access.Valid, 1
		switch i / rare {
		case 0:
			r = keys[0]
			r.Code, r.RequestID = access.InsufficientScope, "rare"
		case 1:
			r = audit.Row{Code: access.NotFound}
		}
		r.At, r.Count, r.Costed = monthAgo+access.Time(span/total*i+rand.IntN(span/total)), 1, true
		r.IP += fmt.Sprint(rand.IntN(256))
		r.Method, r.Scope = []string{"GET", "GET", "GET", "POST"}[rand.IntN(4)], "api:read"
		r.Endpoint = fmt.Sprintf(paths[rand.IntN(len(paths))], rand.IntN(million))
		last = last.Next(r.At, 0)
		r.ID = last
		if batch = append(batch, r); len(batch) == 25_000 || i == total-1 {
			if err := w.Append(b.ctx, batch, nil); err != nil {
				return err
			}
			batch = batch[:0]
		}
	}
	return nil
}

// awaitCounted waits for the server to count every hour's usage, which it does a minute after the last write.
func (b *bench) awaitCounted(s *seeded) error {
	const behind = `SELECT toInt64(count()) FROM (SELECT time FROM marks GROUP BY time
		HAVING maxIf(value, kind = 'open') > maxIf(value, kind = 'counted'))`
	for deadline := time.Now().Add(20 * time.Minute); time.Now().Before(deadline); time.Sleep(time.Second) {
		if hours, err := s.ask(behind); err != nil || hours == 0 || b.ctx.Err() != nil {
			return errors.Join(err, b.ctx.Err())
		}
	}
	return errors.New("the usage was never counted")
}

func (b *bench) reportBytes(s *seeded) error {
	const bytes = `SELECT toInt64(sum(bytes_on_disk)) FROM system.parts WHERE database = currentDatabase() AND active`
	all, err := s.ask(bytes)
	if err != nil {
		return err
	}
	own, err := s.ask(bytes + " AND table = 'requests'")
	rows := float64(b.clickHouseRows)
	atMost("Bytes a row on ClickHouse, in all tables", float64(all)/rows, 40,
		fmt.Sprintf("%.1f of them in requests", float64(own)/rows))
	return err
}
