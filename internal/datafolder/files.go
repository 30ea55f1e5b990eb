// Package datafolder keeps the files that lie beside a data folder's databases: the master key, and the mark of a
// move to PostgreSQL. What it has written outlasts a power cut.
package datafolder

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// writeDurably returns once the file would survive a power cut: the store is about to depend on it.
func writeDurably(path string, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600) //nolint:gosec // the operator names the folder
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	syncName(path)
	return nil
}

// Publish gives a finished file its name, durably, unless that is taken. The old name may remain.
func Publish(from, to string) error {
	// A link fails where a rename would overwrite, but not every file system has links.
	if os.Link(from, to) != nil {
		if err := RefuseExisting(to); err != nil {
			return err
		}
		if err := os.Rename(from, to); err != nil {
			return err
		}
	}
	syncName(to)
	return nil
}

// RefuseExisting fails if a path is taken.
func RefuseExisting(path string) error {
	_, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return cmp.Or(err, fmt.Errorf("%s already exists, and is never overwritten; name a new file", path))
}

// syncName makes a file's name outlast a power cut, on the systems that can sync a folder.
func syncName(path string) {
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_, _ = dir.Sync(), dir.Close()
	}
}
