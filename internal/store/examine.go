package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/keyward/keyward/internal/sqldb"
)

// ErrNewerFormat means that a data folder cannot be read by this release.
var ErrNewerFormat = errors.New("the data folder has been upgraded by a newer Keyward")

// MainFileFacts is what can be told of a MainFile in any format.
type MainFileFacts struct {
	// Format is 0 for a file that has no tables yet.
	Format int
	// Outdated is true if the next start migrates it.
	Outdated    bool
	MasterCheck []byte
	// Integrity says how far it has been checked.
	Integrity string
}

// ExamineMainFile only reads, and fails for a file that is damaged or too new.
func ExamineMainFile(ctx context.Context, c sqldb.Conn) (f MainFileFacts, err error) {
	err = c.One(ctx, `SELECT 1 FROM sqlite_schema WHERE name = 'format_main'`, nil, new(int))
	if err == nil {
		err = c.One(ctx, `SELECT COALESCE(MAX(version_id), 0) FROM format_main`, nil, &f.Format)
	}
	if err != nil || f.Format == 0 {
		return f, sqldb.Optional(err)
	}
	if f.Format > format {
		return f, ErrNewerFormat
	}
	f.Outdated = f.Format < format
	table := "installation"
	if f.Format == 1 {
		table = "instance"
	}
	if err := c.One(ctx, `SELECT master_check FROM `+table, nil, &f.MasterCheck); err != nil {
		return f, fmt.Errorf("%s: %w", MainFile, err)
	}
	checked, err := checkIntegrity(ctx, c)
	f.Integrity = MainFile + " is too large for a quick integrity check"
	if checked {
		f.Integrity = MainFile + " passes SQLite's integrity check"
	}
	return f, err
}

// checkIntegrity checks a main file, unless that would take long.
func checkIntegrity(ctx context.Context, c sqldb.Conn) (checked bool, err error) {
	var size int64
	result := "ok"
	err = c.One(ctx, `SELECT page_count * page_size FROM pragma_page_count, pragma_page_size`, nil, &size)
	if err == nil && size <= checkedSize {
		err = c.One(ctx, `PRAGMA quick_check(1)`, nil, &result)
	}
	if err != nil {
		return false, fmt.Errorf("%s: %w", MainFile, err)
	}
	if result != "ok" {
		return false, fmt.Errorf("%s fails SQLite's integrity check", MainFile)
	}
	return size <= checkedSize, nil
}
