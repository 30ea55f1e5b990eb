package datafolder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/secret"
)

// KeyFile is the name of the file with the master key.
const KeyFile = "master.key"

// nextKeyFile holds a rotation's new key from before its commit until KeyFile has it, so the
// store's key is always on disk in one of the two.
const nextKeyFile = KeyFile + ".new"

// MasterKey returns a folder's key, which it makes for a new store: one whose master check is nil. The folder must be
// locked.
func MasterKey(dir string, check []byte) (secret.MasterKey, error) {
	if err := SettleKey(dir, check); err != nil {
		return secret.MasterKey{}, err
	}
	path := filepath.Join(dir, KeyFile)
	text, err := os.ReadFile(path) //nolint:gosec // the operator names the folder
	switch absent := errors.Is(err, fs.ErrNotExist) || err == nil && len(text) == 0; {
	case absent && check != nil:
		return secret.MasterKey{}, missingKey(path)
	case absent:
		text = []byte(secret.NewMasterKey().Reveal() + "\n")
		err = writeDurably(path, text)
	}
	if err != nil {
		return secret.MasterKey{}, err
	}
	key, err := secret.ParseMasterKey(secret.Value(text))
	if err != nil {
		return key, fmt.Errorf("%s is damaged; put your copy of the master key there, since no backup holds it", path)
	}
	return key, nil
}

// FindKey names the file with the key that made a store's master check, and changes nothing.
func FindKey(dir string, check []byte) (file string, err error) {
	for _, name := range []string{nextKeyFile, KeyFile} {
		file = filepath.Join(dir, name)
		if key, err := ReadKey(file, check); err != nil || key != "" {
			return file, err
		}
	}
	if _, err := os.Stat(file); errors.Is(err, fs.ErrNotExist) {
		return "", missingKey(file)
	}
	return "", fmt.Errorf("%s is not this database's master key; put your copy of the right one there", file)
}

func missingKey(path string) error {
	return fmt.Errorf("the master key is missing; put %s back, or give the key with --master-key", path)
}

// WriteKey puts a master key in a private file.
func WriteKey(path string, key secret.Value) error {
	return writeDurably(path, []byte(strings.TrimSpace(key.Reveal())+"\n"))
}

// ReadKey returns the key in a file if it is the one that made a store's master check, and else nothing.
func ReadKey(path string, check []byte) (secret.Value, error) {
	text, err := os.ReadFile(path) //nolint:gosec // the operator names the folder
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	if key, err := secret.ParseMasterKey(secret.Value(text)); err == nil && manage.Seals(key, check) {
		return secret.Value(text), nil
	}
	return "", nil
}

// StageKey prepares for a rotation. It keeps a copy of the old key, which earlier backups need.
func StageKey(dir string, old, next secret.Value) (oldCopy string, err error) {
	oldCopy = filepath.Join(dir, KeyFile+".until-"+time.Now().UTC().Format("20060102T150405.000Z"))
	if err := WriteKey(oldCopy, old); err != nil {
		return "", err
	}
	return oldCopy, WriteKey(filepath.Join(dir, nextKeyFile), next)
}

// SettleKey finishes a rotation that has been committed, and does nothing otherwise. The folder must be locked.
func SettleKey(dir string, check []byte) error {
	staged := filepath.Join(dir, nextKeyFile)
	next, err := ReadKey(staged, check)
	if err != nil {
		return err
	}
	if next == "" {
		return nil
	}
	// In place, so that the file keeps its owner whoever runs this.
	if err := WriteKey(filepath.Join(dir, KeyFile), next); err != nil {
		return err
	}
	return os.Remove(staged)
}
