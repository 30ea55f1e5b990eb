package store

import (
	"context"
	"embed"

	"github.com/keyward/keyward/internal/sqldb"
)

//go:embed migrations
var migrations embed.FS

var mainSchema = sqldb.Schema{Name: "main", Files: migrations, Folder: "migrations/main"}

// migrate brings the store and the trail up to date, and touches neither if either is too new.
func (s *Store) migrate(ctx context.Context, trail sqldb.Schema) error {
	return sqldb.Migrate(ctx,
		sqldb.Placement{Schema: mainSchema, DB: s.db}, sqldb.Placement{Schema: trail, DB: s.TrailDB})
}
