package formats

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// checksumFile lists the migrations that made a format, as sha256sum does.
const checksumFile = "migrations.sha256"

const storeMigrations = "internal/store/migrations/main/*.sql"

func inRepository(t *testing.T, pattern string) []string {
	files, err := fs.Glob(os.DirFS(kwtest.Root()), pattern)
	if err != nil || len(files) == 0 {
		t.Fatal("nothing matches", pattern, err)
	}
	return files
}

func currentFormat(t *testing.T) int { return len(inRepository(t, storeMigrations)) }

func checksumLine(t *testing.T, file string) string {
	return fmt.Sprintf("%x  %s\n", sha256.Sum256([]byte(kwtest.ReadFile(t, kwtest.Root(), file))), file)
}

func writeChecksums(t *testing.T, folder string) {
	var lines []byte
	for _, pattern := range []string{
		storeMigrations, "internal/audit/sqltrail/migrations/*.sql", "internal/audit/clicktrail/*.sql",
	} {
		for _, file := range inRepository(t, pattern) {
			lines = append(lines, checksumLine(t, file)...)
		}
	}
	kwtest.Check(t, os.WriteFile(filepath.Join(folder, checksumFile), lines, 0o644))
}

// Format 1 has no list of its own. Its migrations are in that of format 2.
func TestNoReleasedMigrationHasChanged(t *testing.T) {
	folders := released(t)
	if len(folders) < 2 {
		t.Fatal("the test data of format 2 is missing")
	}
	for _, folder := range folders[1:] {
		for line := range strings.Lines(kwtest.ReadFile(t, folder, checksumFile)) {
			if file := strings.Fields(line)[1]; checksumLine(t, file) != line {
				t.Errorf("%s has changed since %s was written; put the change in a new migration", file, folder)
			}
		}
	}
}
