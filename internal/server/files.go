package server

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

// publish gives a finished file its name, durably, unless that is taken. The old name may remain.
func publish(from, to string) error {
	// A link fails where a rename would overwrite, but not every file system has links.
	if os.Link(from, to) != nil {
		if err := refuseExisting(to); err != nil {
			return err
		}
		if err := os.Rename(from, to); err != nil {
			return err
		}
	}
	syncName(to)
	return nil
}

func refuseExisting(path string) error {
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
