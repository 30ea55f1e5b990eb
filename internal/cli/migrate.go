package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

type migrateCommand struct {
	Data string       `default:"./keyward-data" help:"The data folder to move. It is not changed."`
	To   secret.Value `required:"" placeholder:"URL" help:"An empty PostgreSQL database."`
}

func (c *migrateCommand) Run(ctx context.Context) (err error) {
	if _, err := os.Stat(filepath.Join(c.Data, store.MainFile)); err != nil {
		return fmt.Errorf("there is no installation in %s; name its folder with --data", c.Data)
	}
	source, err := store.OpenSQLite(ctx, c.Data)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, source.Close()) }()
	target, err := store.OpenPostgres(ctx, c.To)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, target.Close()) }()

	err = source.MoveTo(ctx, target, func(table string, copied, total int64) {
		fmt.Fprintf(os.Stderr, "%-22s %d of %d rows\n", table, copied, total)
	})
	if err != nil {
		return fmt.Errorf("nothing was moved: %w", err)
	}
	fmt.Printf(`Moved, and every table's count matches. Start each node with --database-url and the same master key.
Unless you gave one yourself, that is KEYWARD_MASTER_KEY_FILE=%s
Do not serve from %s again: it will not learn of later revocations.
`, filepath.Join(c.Data, "master.key"), c.Data)
	return nil
}
