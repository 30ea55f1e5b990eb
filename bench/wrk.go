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
	// rounds is how many runs a median is taken from, and worstOf how many must each meet a target.
	rounds  = 3
	worstOf = 5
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

// result is one run of a load, or the median of several.
type result struct {
	perSecond float64
	p99       time.Duration
}

func (r result) against(base result) string {
	return fmt.Sprintf("%.0f/s against %.0f/s; p99 %.1f× (%s against %s)", r.perSecond, base.perSecond, float64(r.p99)/float64(base.p99), r.p99, base.p99)
}

// inTurns runs the loads in turn, round after round, so that they meet the same machine. It returns each one's runs.
func (b *bench) inTurns(rounds int, loads ...load) ([][]result, error) {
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
	return runs, nil
}

// alternate returns the median of each load's runs.
func (b *bench) alternate(loads ...load) ([]result, error) {
	runs, err := b.inTurns(rounds, loads...)
	results := make([]result, len(runs))
	for i := range runs {
		results[i] = medianOf(runs[i])
	}
	return results, err
}

func medianOf(runs []result) result {
	return result{
		perSecond: median(runs, rate),
		p99:       median(runs, func(r result) time.Duration { return r.p99 }),
	}
}

func rate(r result) float64 { return r.perSecond }
func p99(r result) float64  { return float64(r.p99) / float64(time.Millisecond) }

// spread compares a figure of each run with the baseline's in the same round. It returns the least ratio, the
// greatest, and all of it in words.
func spread(runs, base []result, figure func(result) float64) (least, most float64, detail string) {
	var ratios, figures, baseFigures []float64
	for i := range runs {
		figures, baseFigures = append(figures, figure(runs[i])), append(baseFigures, figure(base[i]))
		ratios = append(ratios, figures[i]/baseFigures[i])
	}
	slices.Sort(ratios)
	return ratios[0], ratios[len(ratios)-1], fmt.Sprintf("%.2f; %.5g to %.5g against %.5g to %.5g", ratios,
		slices.Min(figures), slices.Max(figures), slices.Min(baseFigures), slices.Max(baseFigures))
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

	var micros, slow, failed int64
	_, summary, _ := strings.Cut(string(out), "\nsummary ")
	if _, err := fmt.Sscan(summary, &answered, &micros, &slow, &failed); err != nil || failed > 0 {
		return run, 0, fmt.Errorf("wrk met errors:\n%s", out)
	}
	elapsed := time.Duration(micros)*time.Microsecond + settling
	return result{float64(answered) / elapsed.Seconds(), time.Duration(slow) * time.Microsecond}, answered, nil
}
