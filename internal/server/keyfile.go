package server

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/secret"
)

// nextKeyFile holds a rotation's new key from before its commit until masterKeyFile has it, so the
// store's key is always on disk in one of the two.
const nextKeyFile = masterKeyFile + ".new"

func writeKeyFile(path string, key secret.Value) error {
	return writeDurably(path, []byte(strings.TrimSpace(key.Reveal())+"\n"))
}

// readKeyFile returns the key in a file if it is the one that made a store's master check, and else nothing.
func readKeyFile(path string, check []byte) (secret.Value, error) {
	text, err := os.ReadFile(path) //nolint:gosec // the operator names the folder
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	if key, err := secret.ParseMasterKey(secret.Value(text)); err == nil && manage.Seals(key, check) {
		return secret.Value(text), nil
	}
	return "", nil
}

// stageKeyFile prepares for a rotation. It keeps a copy of the old key, which earlier backups need.
func stageKeyFile(dir string, old, next secret.Value) (oldCopy string, err error) {
	oldCopy = filepath.Join(dir, masterKeyFile+".until-"+time.Now().UTC().Format("20060102T150405.000Z"))
	if err := writeKeyFile(oldCopy, old); err != nil {
		return "", err
	}
	return oldCopy, writeKeyFile(filepath.Join(dir, nextKeyFile), next)
}

// settleKeyFile finishes a rotation that has been committed, and does nothing otherwise. The folder must be locked.
func settleKeyFile(dir string, check []byte) error {
	staged := filepath.Join(dir, nextKeyFile)
	next, err := readKeyFile(staged, check)
	if err != nil {
		return err
	}
	if next == "" {
		return nil
	}
	// In place, so that the file keeps its owner whoever runs this.
	if err := writeKeyFile(filepath.Join(dir, masterKeyFile), next); err != nil {
		return err
	}
	return os.Remove(staged)
}
