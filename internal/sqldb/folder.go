package sqldb

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

const lockFile = "lock"

// ErrInUse means that a data folder is locked.
var ErrInUse = errors.New("in use by another Keyward process")

// LockFolder creates a private data folder if there is none, and keeps other processes out of it
// until release is called.
func LockFolder(dir string) (release func() error, err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, unwritable(dir, err)
	}
	lock := flock.New(filepath.Join(dir, lockFile), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o600))
	locked, err := lock.TryLock()
	if err != nil {
		return nil, unwritable(dir, err)
	}
	if !locked {
		return nil, fmt.Errorf(
			"the data folder %s is %w; stop that one, or choose another folder with --data", dir, ErrInUse)
	}
	return lock.Unlock, nil
}

func unwritable(dir string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf(
		"cannot write to the data folder %s (%w); fix that, or choose another folder with --data", dir, err)
}

// Vacant refuses a folder that holds anything but a lock and the entry called except.
// One that is not there is vacant.
func Vacant(dir, except string) error {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return unwritable(dir, err)
	}
	for _, entry := range entries {
		if name := entry.Name(); name != except && name != lockFile && name != "lost+found" {
			return fmt.Errorf(
				"the folder %s already holds %s; move it aside, or name an empty one with --data", dir, name)
		}
	}
	return nil
}
