// Command bench measures the real binary over loopback against a baseline, in one run. The method
// is in docs/performance.md.
package main

import (
	"cmp"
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

var benchmarks = []benchmark{
	{"decision", benchDecision}, {"verify", benchVerify}, {"sync", benchSync}, {"batches", benchBatches},
	{"quotas", benchQuotas}, {"gateway", benchGateway}, {"guarded", benchGuarded},
	{"postgres", benchPostgres}, {"cluster", benchRevoke},
	{"start", benchStart}, {"heap", benchHeap}, {"pages", benchPages}, {"million", benchMillion},
	{"overview", benchOverview}, {"import", benchImport}, {"noisy", benchNoisy}, {"webhooks", benchWebhooks},
	{"clickhouse-reads", benchClickHouseReads}, {"clickhouse-verdicts", benchClickHouseVerdicts},
	{"rules", benchRules}, {"growth", benchGrowth},
}

// baselines are servers that this program runs in a process of their own, by name.
var baselines = map[string]func(listen string, args []string) error{
	"empty": serveEmpty, "proxy": serveBareProxy, "guarded": serveGuarded,
}

// bench is what the benchmarks of one run share.
type bench struct {
	ctx      context.Context
	binary   string
	dir      string
	duration time.Duration
	// keep is where the large stores are built, or were by an earlier run.
	keep string
	// clickHouseRows is the size of the larger trail on ClickHouse, and ten times the keys that get verdicts there.
	clickHouseRows int
}

func main() {
	log.SetFlags(0)
	var b bench
	flag.StringVar(&b.binary, "binary", "./keyward", "the binary to measure")
	flag.DurationVar(&b.duration, "duration", 10*time.Second, "length of each run")
	flag.StringVar(&b.keep, "keep", "", "keep the large stores in this folder, and use them again")
	flag.IntVar(&b.clickHouseRows, "clickhouse-rows", million*rowsPerKey, "requests in the larger trail on ClickHouse")
	soak := flag.Duration("soak", 0, "run only the soak, for this long")
	only := flag.String("only", "", "run the benchmarks whose name matches this regular expression")
	baseline := flag.String("baseline", "", "serve this baseline at the address that follows")
	flag.Parse()
	if *baseline != "" {
		log.Fatal(baselines[*baseline](flag.Arg(0), flag.Args()[1:]))
	}
	if *soak > 0 {
		benchmarks = []benchmark{{"soak", func(b *bench) error { return b.soak(*soak) }}}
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
	b.keep = cmp.Or(b.keep, b.dir)

	fmt.Printf("%d cores, %s, wrk -t1 -c%d, runs of %s\n\n", runtime.NumCPU(), runtime.Version(), connections, b.duration)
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

// atLeast and atMost print a figure beside its target.
func atLeast(name string, figure, least float64, detail string) {
	report(name, figure, fmt.Sprintf("at least %g", least), figure >= least, detail)
}

func atMost(name string, figure, most float64, detail string) {
	report(name, figure, fmt.Sprintf("at most %g", most), figure <= most, detail)
}

// untargeted prints a figure that has no target.
func untargeted(name string, figure float64, detail string) {
	fmt.Printf("%-50s %6.2f  %s\n", name, figure, detail)
}

func report(name string, figure float64, target string, met bool, detail string) {
	outcome := "met"
	if !met {
		outcome = "MISSED"
	}
	fmt.Printf("%-50s %6.2f  (%s: %s)  %s\n", name, figure, target, outcome, detail)
}
