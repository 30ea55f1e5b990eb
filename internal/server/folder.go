package server

import (
	"context"

	"github.com/keyward/keyward/internal/datafolder"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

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
	return datafolder.MasterKey(c.Data, check)
}

// RefuseOldFolder fails for a server that would use a folder that has been moved, and is not forced to.
func (c *Config) RefuseOldFolder() error {
	if c.DatabaseURL != "" || c.ForceOldFolder {
		return nil
	}
	return datafolder.RefuseMoved(c.Data, "--force-old-folder")
}

func (s *Server) checkNotMoved(c *settings) error {
	if c.ForceOldFolder && c.DatabaseURL == "" && datafolder.RefuseMoved(c.Data, "") != nil {
		s.env.Log.Warn("serving a folder that was moved to PostgreSQL; keys that were revoked there are valid here")
	}
	return c.RefuseOldFolder()
}
