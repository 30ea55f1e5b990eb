package offline

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/datafolder"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// MigrateConfig is the flags of `keyward migrate`.
type MigrateConfig struct {
	Data string       `default:"./keyward-data" help:"The data folder to move. Its data is not changed, and it is marked as moved."`
	To   secret.Value `required:"" placeholder:"URL" help:"An empty PostgreSQL database."`
}

// Migrate copies a data folder that no server holds into PostgreSQL, all or nothing. It returns
// where the folder would keep its master key.
func Migrate(ctx context.Context, c MigrateConfig, progress store.Progress) (keyFile string, err error) {
	if err := findData(c.Data); err != nil {
		return "", err
	}
	source, err := store.OpenSQLite(ctx, c.Data, sqltrail.Schema)
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, source.Close()) }()
	target, err := store.OpenPostgres(ctx, c.To, sqltrail.Schema)
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, target.Close()) }()
	err = sqltrail.In(target.TrailDB).MakeRoomFor(ctx, sqltrail.In(source.TrailDB))
	if err == nil {
		err = datafolder.MarkedAsMoved(c.Data, func() error { return source.MoveTo(ctx, target, progress) })
	}
	if err != nil {
		return "", fmt.Errorf("nothing was moved: %w", err)
	}
	return filepath.Join(c.Data, datafolder.KeyFile), nil
}
