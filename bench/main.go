// Command bench measures the real binary over loopback against a baseline, in one run. The method
// is in docs/performance.md.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"time"
)

// A benchmark prints its own rows of the report.
type benchmark struct {
	name string
	run  func(*bench) error
}

// benchmarks run in the order in which their files add them.
var benchmarks []benchmark

// baselines are servers that this program runs in a process of their own, by name.
var baselines = map[string]func(listen string, args []string) error{}

// bench is what the benchmarks of one run share.
type bench struct {
	ctx      context.Context
	binary   string
	dir      string
	duration time.Duration
}

func main() {
	log.SetFlags(0)
	var b bench
	flag.StringVar(&b.binary, "binary", "./keyward", "the binary to measure")
	flag.DurationVar(&b.duration, "duration", 10*time.Second, "length of each run")
	only := flag.String("only", "", "run the benchmarks whose name matches this regular expression")
	baseline := flag.String("baseline", "", "serve this baseline at the address that follows")
	flag.Parse()
	if *baseline != "" {
		log.Fatal(baselines[*baseline](flag.Arg(0), flag.Args()[1:]))
	}
	if err := b.runAll(*only); err != nil {
		log.Fatal("bench: ", err)
	}
}

func (b *bench) runAll(only string) error {
	wanted, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	var stop func()
	b.ctx, stop = signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if b.dir, err = os.MkdirTemp("", "keyward-bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)

	fmt.Printf("%d cores, %s, wrk -t1 -c%d, medians of %d runs of %s\n\n", runtime.NumCPU(), runtime.Version(), connections, rounds, b.duration)
	for _, each := range benchmarks {
		if !wanted.MatchString(each.name) {
			continue
		}
		if err := each.run(b); err != nil {
			return fmt.Errorf("%s: %w", each.name, err)
		}
	}
	return nil
}

// report prints a ratio beside the least that it should be.
func report(name string, ratio, least float64, detail string) {
	outcome := "met"
	if ratio < least {
		outcome = "MISSED"
	}
	fmt.Printf("%-46s %5.2f  (at least %.2f: %s)  %s\n", name, ratio, least, outcome, detail)
}
