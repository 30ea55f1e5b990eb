package server

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

const masterKeyFile = "master.key"

// masterKey returns the configured master key, or else the one in the data folder, which it makes
// for a new store.
func (c *Config) masterKey(ctx context.Context, st *store.Store) (secret.MasterKey, error) {
	if c.MasterKey != "" {
		return secret.ParseMasterKey(c.MasterKey)
	}
	check, err := st.MasterCheck(ctx)
	if err != nil {
		return secret.MasterKey{}, err
	}
	if err := settleKeyFile(c.Data, check); err != nil {
		return secret.MasterKey{}, err
	}
	path := filepath.Join(c.Data, masterKeyFile)
	text, err := os.ReadFile(path) //nolint:gosec // the operator names the folder
	switch absent := errors.Is(err, fs.ErrNotExist) || err == nil && len(text) == 0; {
	case absent && check != nil:
		return secret.MasterKey{}, fmt.Errorf(
			"the master key is missing; put %s back, or give the key with --master-key", path)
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
