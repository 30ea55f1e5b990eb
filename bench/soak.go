package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
	"golang.org/x/sync/errgroup"

	"github.com/keyward/keyward/internal/pgtest"
	"github.com/keyward/keyward/internal/secret"
)

// gauges are what must stay flat, in the order of a sample.
var gauges = []string{"Resident memory, MB", "Goroutines", "Write-ahead logs, MB"}

// soak gives verdicts at full speed while keys are made, revoked and purged and someone reads the
// dashboard, with retention at work. It compares the last third of the time with the second.
func (b *bench) soak(length time.Duration) error {
	metrics, err1 := pgtest.FreeAddress()
	at, err2 := b.sqlite()
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	s, err := b.seed(at, keyCount, plainKey, "--metrics-listen", metrics, "--audit-max-size", "1GB")
	if err != nil {
		return err
	}
	defer s.stop()
	browse, err := s.signIn()
	if err != nil {
		return err
	}
	requests := s.questions(s.keys, false)
	for i := 0; i < len(requests); i += 10 {
		requests[i].body = strings.Replace(requests[i].body, "api:read", "api:write", 1)
		requests[i+1].body = strings.Replace(requests[i+1].body, s.keys[i+1], secret.New("kw_sk").Reveal(), 1)
	}

	var verdicts result
	var revokes []time.Duration
	var samples [][]float64
	b.duration = length
	ctx, cancel := context.WithTimeout(b.ctx, length)
	defer cancel()
	all, ctx := errgroup.WithContext(ctx)
	repeat := func(pause time.Duration, job func() error) {
		all.Go(func() (err error) {
			for ; err == nil && ctx.Err() == nil; time.Sleep(pause) {
				err = job()
			}
			return err
		})
	}
	repeat(100*time.Millisecond, func() error {
		id, took, err := timeRevoke(s.process)
		if revokes = append(revokes, took.Round(time.Microsecond)); err == nil {
			_, err = s.call(http.MethodDelete, "/api/v1/api-keys/"+id+"/purge", "")
		}
		return err
	})
	repeat(2*time.Second, browse)
	repeat(time.Second, func() error {
		sample, err := takeSample(metrics, filepath.Dir(at.trail))
		samples = append(samples, sample)
		return err
	})
	all.Go(func() (err error) {
		verdicts, _, err = b.wrk(load{url: s.url, requests: requests})
		return err
	})
	if err := all.Wait(); err != nil {
		return fmt.Errorf("%w\n%s", err, s.log.String())
	}

	fmt.Printf("%.0f verdicts a second for %s, p99 %s\n", verdicts.perSecond, length, verdicts.p99)
	third := len(samples) / 3
	for i, name := range gauges {
		gauge := func(sample []float64) float64 { return sample[i] }
		before, after := median(samples[third:2*third], gauge), median(samples[2*third:], gauge)
		peak := slices.MaxFunc(samples, func(a, b []float64) int { return cmp.Compare(a[i], b[i]) })[i]
		atMost(name+": last third / second", after/before, 1.2, fmt.Sprintf("%.0f against %.0f; at most %.0f", after, before, peak))
	}
	atMost("Seconds for the slowest revoke", slices.Max(revokes).Seconds(), 1, fmt.Sprintf("of %d, with a median of %s", len(revokes), median(revokes, itself)))
	return nil
}

func takeSample(metrics, dir string) ([]float64, error) {
	response, err := http.Get("http://" + metrics + "/metrics")
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(response.Body)
	if err != nil {
		return nil, err
	}
	gauge := func(name string) float64 { return families[name].GetMetric()[0].GetGauge().GetValue() }
	var logs float64
	names, err := filepath.Glob(filepath.Join(dir, "*-wal"))
	for _, name := range names {
		if info, err := os.Stat(name); err == nil {
			logs += float64(info.Size())
		}
	}
	return []float64{gauge("process_resident_memory_bytes") / 1e6, gauge("go_goroutines"), logs / 1e6}, err
}

// signIn adds an admin, and returns a function that reads their next page of the dashboard.
func (s *seeded) signIn() (browse func() error, err error) {
	const credentials = `"email": "soak@example.com", "password": "a password for the soak"`
	if _, err := s.call(http.MethodPost, "/api/v1/users", `{"name": "Soak", "roles": [{"role": "admin"}], `+credentials+`}`); err != nil {
		return nil, err
	}
	var keys struct{ Items []struct{ ID string } }
	answer, err := s.call(http.MethodGet, "/api/v1/api-keys?limit=1", "")
	if err := cmp.Or(err, json.Unmarshal(answer, &keys)); err != nil {
		return nil, err
	}
	browser, err := s.session("{" + credentials + "}")
	if err != nil {
		return nil, err
	}
	paths, turn := []string{"keys", "keys/" + keys.Items[0].ID, "audit/requests", "keys?q=0042"}, 0
	return func() error {
		turn++
		_, err := read(browser.Get(s.url + "/o/default/" + paths[turn%len(paths)]))
		return err
	}, nil
}
