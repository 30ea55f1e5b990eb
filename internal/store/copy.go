package store

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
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
	return readFile(filepath.Join(to, MainFile), func(c conn) error {
		check, err := Reader{conn: c}.MasterCheck(ctx)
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
	return readFile(from, func(c conn) error { return c.exec(ctx, `VACUUM INTO $1`, to) })
}

// readFile opens a SQLite file that must be there, with no means of changing it.
func readFile(path string, fn func(conn) error) error {
	db, err := connect(path, url.Values{"mode": {"ro"}})
	if err != nil {
		return err
	}
	return errors.Join(fn(conn{db}), db.Close())
}
