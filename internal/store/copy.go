package store

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/keyward/keyward/internal/sqldb"
)

// CopyFolder writes MainFile and TrailFile into another folder, each as it was at one moment. It only
// reads, and takes no lock that a writer waits for, so a server may be running on the source.
func CopyFolder(ctx context.Context, from, to string) error {
	// The trail comes first, so that every key that it names is in the copy too.
	for _, name := range []string{TrailFile, MainFile} {
		if err := copyFile(ctx, filepath.Join(from, name), filepath.Join(to, name)); err != nil {
			return fmt.Errorf("copy %s: %w", filepath.Join(from, name), err)
		}
	}
	if err := sqldb.EditFile(filepath.Join(to, MainFile), func(c sqldb.Conn) error {
		return eraseMail(ctx, c)
	}); err != nil {
		return err
	}
	return sqldb.ReadFile(filepath.Join(to, MainFile), func(c sqldb.Conn) error {
		check, err := Reader{conn: c}.MasterCheck(ctx)
		if err != nil { // the server may be of format 1, and nothing here migrates
			err = c.One(ctx, `SELECT master_check FROM instance`, nil, &check)
		}
		if err == nil && check == nil {
			return fmt.Errorf("no server has ever finished starting on %s; check --data", from)
		}
		return err
	})
}

func copyFile(ctx context.Context, from, to string) error {
	to, err := filepath.Abs(to) // SQLite would read a name that begins with "file:" as a URI
	if err != nil {
		return err
	}
	if err := os.WriteFile(to, nil, 0o600); err != nil {
		return err
	}
	return sqldb.ReadFile(from, func(c sqldb.Conn) error { return c.Exec(ctx, `VACUUM INTO $1`, to) })
}

// eraseMail empties a copy's mail queue. Its links would open for whoever has the copy and the master key,
// and its mails will have gone by the time that the copy is restored.
func eraseMail(ctx context.Context, c sqldb.Conn) error {
	var queued bool
	err := c.One(ctx, `SELECT EXISTS (SELECT 1 FROM sqlite_schema WHERE name = 'mail')`, nil, &queued)
	if err != nil || !queued {
		return err
	}
	return c.Exec(ctx, `PRAGMA secure_delete = ON; DELETE FROM mail`)
}
