package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
	"golang.org/x/sync/errgroup"

	"github.com/keyward/keyward/internal/pgtest"
)

// gauges are what must stay flat, in the order of a sample.
var gauges = []string{"Resident memory, MB", "Goroutines", "Write-ahead logs, MB"}

// noiseTime is how long the noisy tenant keeps to one way.
const noiseTime = 2 * time.Second

// soak gives verdicts at full speed, singly and in batches, against quotas and beside a noisy tenant. Meanwhile keys
// are made, revoked and purged, quotas are topped up, a webhook hears of it, someone reads the dashboard, and
// retention is at work. It fails for a broken promise, and compares the last third of the time with the second.
func (b *bench) soak(length time.Duration) error {
	metrics, err1 := pgtest.FreeAddress()
	at, err2 := b.sqlite()
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	noisy, err := b.newNeighbours(at)
	if err != nil {
		return err
	}
	noisy.stop()
	s, err := b.seed(at, keyCount, keyWithCredit, "--metrics-listen", metrics, "--audit-max-size", "1GB")
	if err != nil {
		return err
	}
	noisy.process = s.process
	err = b.soakOn(s, noisy, length, func() ([]float64, error) { return takeSample(metrics, filepath.Dir(at.trail)) })
	s.stop()
	if err == nil && strings.Contains(s.log.String(), "ERROR") {
		err = errors.New("the server logged an error")
	}
	if err != nil {
		return fmt.Errorf("%w\n%s", err, s.log.String())
	}
	return nil
}

func (b *bench) soakOn(s *seeded, noisy *neighbours, length time.Duration, sample func() ([]float64, error)) error {
	v := newVendor(s)
	endpoint := httptest.NewServer(v)
	defer endpoint.Close()
	if err := v.open(endpoint.URL); err != nil {
		return err
	}

	b.duration = length
	ctx, cancel := context.WithTimeout(b.ctx, length)
	defer cancel()
	all, ctx := errgroup.WithContext(ctx)
	repeat := func(pause time.Duration, job func(round int) error) {
		all.Go(func() (err error) {
			for round := 0; err == nil && ctx.Err() == nil; round++ {
				err = job(round)
				time.Sleep(pause)
			}
			return err
		})
	}
	repeat(100*time.Millisecond, v.revoke)
	repeat(100*time.Millisecond, v.topUp)
	repeat(20*time.Millisecond, v.askInBatch)
	repeat(2*time.Second, v.browse)
	noiseAnswers := map[int]int{}
	repeat(0, func(round int) error { return makeNoise(ctx, noisy, round, noiseAnswers) })
	var samples [][]float64
	repeat(time.Second, func(int) error {
		taken, err := sample()
		samples = append(samples, taken)
		return err
	})
	var singles result
	var answered int64
	all.Go(func() (err error) {
		singles, answered, err = b.wrk(load{url: s.url, requests: v.singles})
		return err
	})
	if err := all.Wait(); err != nil {
		return err
	}

	fmt.Printf("For %s: %.0f single verdicts a second, p99 %s; %d more in batches; the noisy tenant got %v\n",
		length, singles.perSecond, singles.p99, v.asked.Load(), noiseAnswers)
	reportLevels(samples)
	atMost("Seconds for the slowest revoke", slices.Max(v.revokes).Seconds(), 1,
		fmt.Sprintf("of %d, with a median of %s", len(v.revokes), median(v.revokes, itself)))
	return v.checkBooks(answered)
}

// makeNoise has the noisy tenant do its worst in one way, and adds to the count of its answers by status.
func makeNoise(ctx context.Context, n *neighbours, round int, total map[int]int) error {
	ctx, stop := context.WithTimeout(ctx, noiseTime)
	defer stop()
	ways := n.ways()
	way := ways[round%len(ways)]
	answers, err := n.make(ctx, way)
	for status, count := range answers {
		total[status] += count
	}
	if answers[http.StatusInternalServerError] > 0 {
		return fmt.Errorf("%s: the noisy tenant got %v", way.name, answers)
	}
	return err
}

func reportLevels(samples [][]float64) {
	third := len(samples) / 3
	for i, name := range gauges {
		gauge := func(sample []float64) float64 { return sample[i] }
		before, after := median(samples[third:2*third], gauge), median(samples[2*third:], gauge)
		peak := slices.MaxFunc(samples, func(a, b []float64) int { return cmp.Compare(a[i], b[i]) })[i]
		atMost(name+": last third / second", after/before, 1.2,
			fmt.Sprintf("%.0f against %.0f; at most %.0f", after, before, peak))
	}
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
