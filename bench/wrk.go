package main

import (
	"cmp"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	connections = 64
	rounds      = 3
)

//go:embed wrk.lua
var script []byte

// request is one line of the file that wrk.lua picks from at random.
type request struct{ method, path, bearer, body string }

// load is a server and what to send it.
type load struct {
	url      string
	requests []request
	// clients, if set, is the number of connections.
	clients int
	// settle, if set, returns once the server has finished with the requests. Its time counts.
	settle func() error
	// check, if set, is told how many requests have been answered in all.
	check func(answered int64) error
}

// result is the median of a load's runs.
type result struct {
	perSecond float64
	p99       time.Duration
}

func (r result) against(base result) string {
	return fmt.Sprintf("%.0f/s against %.0f/s; p99 %.1f× (%s against %s)", r.perSecond, base.perSecond, float64(r.p99)/float64(base.p99), r.p99, base.p99)
}

// alternate runs the loads in turn, round after round, so that they meet the same machine.
func (b *bench) alternate(loads ...load) ([]result, error) {
	runs, answered := make([][]result, len(loads)), make([]int64, len(loads))
	for range rounds {
		for i, l := range loads {
			run, count, err := b.wrk(l)
			if answered[i] += count; err == nil && l.check != nil {
				err = l.check(answered[i])
			}
			if err != nil {
				return nil, err
			}
			runs[i] = append(runs[i], run)
		}
	}
	results := make([]result, len(loads))
	for i := range loads {
		results[i] = result{
			perSecond: median(runs[i], func(r result) float64 { return r.perSecond }),
			p99:       median(runs[i], func(r result) time.Duration { return r.p99 }),
		}
	}
	return results, nil
}

func itself(d time.Duration) time.Duration { return d }

func median[T any, V cmp.Ordered](items []T, value func(T) V) V {
	values := make([]V, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	slices.Sort(values)
	return values[len(values)/2]
}

func (b *bench) wrk(l load) (run result, answered int64, err error) {
	var lines strings.Builder
	for _, r := range l.requests {
		fmt.Fprintf(&lines, "%s\t%s\t%s\t%s\n", r.method, r.path, r.bearer, r.body)
	}
	scriptFile, requestFile := filepath.Join(b.dir, "wrk.lua"), filepath.Join(b.dir, "requests.tsv")
	if err := cmp.Or(os.WriteFile(scriptFile, script, 0o600), os.WriteFile(requestFile, []byte(lines.String()), 0o600)); err != nil {
		return run, 0, err
	}
	out, err := exec.CommandContext(b.ctx, "wrk", "-t1", "-c"+strconv.Itoa(cmp.Or(l.clients, connections)),
		"-d"+strconv.Itoa(int(b.duration.Seconds()))+"s", "-s", scriptFile, l.url, "--", requestFile).CombinedOutput()
	if err != nil {
		return run, 0, fmt.Errorf("wrk: %w: %s", err, out)
	}
	ended := time.Now()
	if l.settle != nil {
		if err := l.settle(); err != nil {
			return run, 0, err
		}
	}
	settling := time.Since(ended)

	var micros, p99, failed int64
	_, summary, _ := strings.Cut(string(out), "\nsummary ")
	if _, err := fmt.Sscan(summary, &answered, &micros, &p99, &failed); err != nil || failed > 0 {
		return run, 0, fmt.Errorf("wrk met errors:\n%s", out)
	}
	elapsed := time.Duration(micros)*time.Microsecond + settling
	return result{float64(answered) / elapsed.Seconds(), time.Duration(p99) * time.Microsecond}, answered, nil
}
