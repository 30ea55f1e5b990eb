package cli

import (
	"context"
	"fmt"

	"github.com/keyward/keyward/internal/offline"
)

type migrateCommand struct{ offline.MigrateConfig }

func (c *migrateCommand) Run(ctx context.Context) error {
	keyFile, err := offline.Migrate(ctx, c.MigrateConfig, func(table string, copied, total int64) {
		say("%-22s %d of %d rows", table, copied, total)
	})
	if err != nil {
		return err
	}
	_, err = fmt.Printf(`Moved, and every table's count matches. Start each node with --database-url and the same master key.
Unless you gave one yourself, that is KEYWARD_MASTER_KEY_FILE=%s
Keyward will refuse to serve from %s, which would not learn of later revocations.
`, keyFile, c.Data)
	return err
}

type auditMigrateCommand struct{ offline.TrailMigration }

func (c *auditMigrateCommand) Run(ctx context.Context) error {
	err := offline.MigrateTrail(ctx, c.TrailMigration, func(what string, copied int64) {
		say("%-22s %d rows", what, copied)
	})
	if err == nil {
		say("Copied. If a server was still writing without --audit-url, restart it with that, and run this again.")
	}
	return err
}
