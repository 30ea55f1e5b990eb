package datafolder

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

// movedFile marks a data folder whose data lives on in PostgreSQL.
const movedFile = "moved-to-postgresql.txt"

const movedNote = `keyward migrate began to move this folder's data to PostgreSQL at %s.
A key that has been revoked there is still valid here, so Keyward refuses to use the folder.
To go back to the folder all the same, delete this file.
`

// MarkedAsMoved marks a folder before it is moved, so that no crash can leave it moved and unmarked.
func MarkedAsMoved(dir string, move func() error) error {
	path := filepath.Join(dir, movedFile)
	err := writeDurably(path, fmt.Appendf(nil, movedNote, time.Now().UTC().Format(time.RFC3339)))
	if err == nil {
		err = move()
	}
	if err != nil {
		return errors.Join(err, os.RemoveAll(path))
	}
	return nil
}

// RefuseMoved refuses a marked folder. force is the flag that would let it pass, if the command has one.
func RefuseMoved(dir, force string) error {
	path := filepath.Join(dir, movedFile)
	if _, err := os.Lstat(path); err != nil {
		return nil //nolint:nilerr // a folder that cannot be read fails when it is opened
	}
	override := "delete " + path
	if force != "" {
		override = "give " + force + " or " + override
	}
	return fmt.Errorf("the data in %s was moved to PostgreSQL by keyward migrate, so it lacks later revocations; "+
		"use --database-url. To use the folder anyway, %s", dir, override)
}
