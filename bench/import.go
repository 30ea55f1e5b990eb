package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/secret"
)

var importRows = flag.Int("import-rows", 1_000_000, "rows in the larger of the two imports")

// benchImport compares rows a second at two sizes, one run of each. Linear time would give 1.
func benchImport(b *bench) error {
	large := max(*importRows, 10)
	small := large / 10
	smallRate, err := b.importRate(small)
	if err != nil {
		return err
	}
	largeRate, err := b.importRate(large)
	if err != nil {
		return err
	}
	atLeast(fmt.Sprintf("Import of %d rows / of %d", large, small), largeRate/smallRate, 0.75,
		fmt.Sprintf("%.0f against %.0f rows a second", largeRate, smallRate))
	return nil
}

// importRate imports plain keys into a new store, and times that from the upload to the answer.
func (b *bench) importRate(rows int) (float64, error) {
	var file strings.Builder
	file.WriteString("name,key,scopes,expires_at\n")
	for i := range rows {
		fmt.Fprintf(&file, "Key %d,old_%s,api:read api:write,2099-01-31T12:00:00Z\n", i, secret.Random(40))
	}
	data := filepath.Join(b.dir, "import")
	defer os.RemoveAll(data)
	p, err := b.keyward("--data", data)
	if err != nil {
		return 0, err
	}
	defer p.stop()

	start := time.Now()
	answer, err := p.call(http.MethodPost, "/api/v1/api-keys/import", file.String())
	if err != nil {
		return 0, err
	}
	elapsed := time.Since(start)
	var result struct{ Imported int }
	if err := json.Unmarshal(answer, &result); err != nil || result.Imported != rows {
		return 0, fmt.Errorf("%d rows were sent, and the answer is %s", rows, answer)
	}
	return float64(rows) / elapsed.Seconds(), nil
}
