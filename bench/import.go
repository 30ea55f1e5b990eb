package main

import (
	"errors"
	"flag"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/secret"
)

var importRows = flag.Int("import-rows", 1_000_000, "rows in the larger of the two imports")

// benchImport compares rows a second at two sizes, one run of each. Linear time would give 1. It also
// compares the server's peak memory with what it is held to.
func benchImport(b *bench) error {
	const gigabyte, halfGibibyte = 1e9, 512 << 20
	large := max(*importRows, 10)
	small := large / 10
	smallRun, err := b.importFile(plainRows(small), "", gigabyte, fmt.Sprintf(`"imported":%d,`, small))
	if err != nil {
		return err
	}
	largeRun, err := b.importFile(plainRows(large), "", gigabyte, fmt.Sprintf(`"imported":%d,`, large))
	if err != nil {
		return err
	}
	smallRate, largeRate := float64(small)/smallRun.seconds, float64(large)/largeRun.seconds
	atLeast(fmt.Sprintf("Import of %d rows / of %d", large, small), largeRate/smallRate, 0.75,
		fmt.Sprintf("%.0f against %.0f rows a second", largeRate, smallRate))
	atMost("Its peak memory / 1 GB", largeRun.peak/gigabyte, 1, largeRun.String())

	dry, err := b.importFile(wideRows(), "?dry_run=true", halfGibibyte, `"imported":20000,`)
	if err != nil {
		return err
	}
	atMost("Peak memory of a 75 MB dry run / 512 MiB", dry.peak/halfGibibyte, 1, dry.String())

	refused, err := b.importFile(plainRows(2_000_001), "", halfGibibyte, "over 2000000 rows")
	if err != nil {
		return err
	}
	perRow := (refused.seconds / 2_000_001) * largeRate
	atMost("Refusing 2,000,001 rows / importing, for each", perRow, 0.05, refused.String())
	atMost("Its peak memory / 512 MiB", refused.peak/halfGibibyte, 0.5, refused.String())
	return nil
}

func plainRows(count int) string {
	var file strings.Builder
	file.WriteString("name,key,scopes,expires_at\n")
	for i := range count {
		fmt.Fprintf(&file, "Key %d,old_%s,api:read api:write,2099-01-31T12:00:00Z\n", i, secret.Random(40))
	}
	return file.String()
}

// wideRows are 20,000 keys with 1,000 short resources each, which take far more memory than their text.
func wideRows() string {
	var file strings.Builder
	file.WriteString("name,key,scopes,resources\n")
	for i := range 20_000 {
		fmt.Fprintf(&file, "Key %d,old_%s,api:read,", i, secret.Random(40))
		for n := range 1000 {
			file.WriteString(strconv.FormatInt(int64(i%100*7+n), 32) + " ")
		}
		file.WriteString("\n")
	}
	return file.String()
}

// importRun is one file's time from the upload to the answer, and the server's peak in bytes.
type importRun struct{ seconds, peak float64 }

func (r importRun) String() string { return fmt.Sprintf("%.0f MB, in %.1f s", r.peak/1e6, r.seconds) }

// importFile sends a file to a new store. The server's heap is limited as it limits itself in a container
// with that much memory.
func (b *bench) importFile(file, query string, memory int64, want string) (run importRun, err error) {
	data := filepath.Join(b.dir, "import")
	defer os.RemoveAll(data)
	p, err := b.start("env", func(address string) []string {
		return []string{fmt.Sprint("GOMEMLIMIT=", memory*3/4), b.binary, "serve", "--listen", address, "--data", data}
	})
	if err != nil {
		return run, err
	}
	defer p.stop()

	start := time.Now()
	answer, err := p.call(http.MethodPost, "/api/v1/api-keys/import"+query, file)
	run.seconds = time.Since(start).Seconds()
	if !strings.Contains(string(answer), want) {
		return run, errors.Join(err, fmt.Errorf("the answer is %.300s, and should have %s", answer, want))
	}
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	if err != nil {
		return run, err
	}
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(peak, &run.peak)
	run.peak *= 1024
	return run, err
}
