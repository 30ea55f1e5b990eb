package server

import (
	"context"
	"errors"

	"github.com/keyward/keyward/internal/store"
)

func (c *Config) openStore(ctx context.Context) (*store.Store, error) {
	if c.DatabaseURL == "" {
		return store.OpenSQLite(ctx, c.Data)
	}
	if c.MasterKey == "" {
		return nil, errors.New("--database-url needs --master-key, the same on every node; make one with: openssl rand -base64 32")
	}
	return store.OpenPostgres(ctx, c.DatabaseURL)
}
