package store

import (
	"context"
	"fmt"
	"slices"

	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/sqldb"
)

// OpenPostgres opens the store in a PostgreSQL database, creating or upgrading it as needed.
func OpenPostgres(ctx context.Context, url secret.Value, trailSchema sqldb.Schema) (*Store, error) {
	return openPostgres(ctx, url, trailSchema, false)
}

// OpenPostgresAsNode is OpenPostgres for a node, which may also join a cluster that a newer release has
// migrated, for as long as that leaves the store open to this one. Other commands may not: they would pass
// over data that they do not know.
func OpenPostgresAsNode(ctx context.Context, url secret.Value, trailSchema sqldb.Schema) (*Store, error) {
	return openPostgres(ctx, url, trailSchema, true)
}

func openPostgres(ctx context.Context, url secret.Value, trailSchema sqldb.Schema, asNode bool) (*Store, error) {
	postgres, err := sqldb.ConnectPostgres(ctx, url)
	if err != nil {
		return nil, err
	}
	// Separate pools, so that slow reads never keep a revoke, a lease or the audit trail waiting.
	pool, follower := postgres.Pool, postgres.Pool(3)
	s := newStore(
		sqldb.DB{Writer: pool(1), Reader: pool(3), Follower: follower, Postgres: postgres},
		sqldb.DB{Writer: pool(2), Reader: pool(3), Follower: follower, Postgres: postgres},
		func() error { return nil })
	s.books.Writer = pool(1)
	if err := s.prepare(ctx, trailSchema, asNode); err != nil {
		_ = s.Close()
		return nil, fmt.Errorf("the database at %s: %w", postgres.Address(), err)
	}
	return s, nil
}

func (s *Store) prepare(ctx context.Context, trailSchema sqldb.Schema, asNode bool) error {
	found, err := Survey(ctx, s.db.Postgres, s.conn, trailSchema)
	if err != nil {
		return err
	}
	if found.Behind || found.Ahead && !asNode {
		err = s.migrateInTurn(ctx, trailSchema)
	} else {
		err = found.Formats.checkOpenToThis()
	}
	if err != nil {
		return err
	}
	tables := append(mainSchema.Tables(format), trailSchema.Tables(trailSchema.Format())...)
	home := s.db.Postgres.Home
	if s.Exposures, err = home.Exposures(ctx, s.conn, tables); !slices.ContainsFunc(s.Exposures, sqldb.Exposure.Open) {
		return err
	}
	err = s.db.Transact(ctx, func(tx sqldb.Transaction) error { return tx.CloseToAnyone(ctx, tables) })
	if err == nil {
		s.Exposures, err = home.Exposures(ctx, s.conn, tables)
	}
	return err
}

// Installed is what a PostgreSQL database holds of Keyward.
type Installed struct {
	// Formats is zero where there is nothing yet.
	Formats Formats
	// Behind is true if a migration is due, and Ahead if a newer release has made one.
	Behind, Ahead bool
	Tables        []string
}

// Survey finds the installation, and checks that the role can run it. It changes nothing.
func Survey(
	ctx context.Context, postgres *sqldb.Postgres, c sqldb.Conn, trailSchema sqldb.Schema,
) (found Installed, err error) {
	if err := postgres.Locate(ctx, c, mainSchema); err != nil {
		return found, err
	}
	for _, schema := range []sqldb.Schema{trailSchema, mainSchema} {
		stored, err := schema.StoredFormat(ctx, c)
		if sqldb.CauseOf(err) == sqldb.Denied {
			stored = schema.Format() // CheckUsable has the cure
		} else if err != nil {
			return found, err
		}
		found.Behind = found.Behind || stored < schema.Format()
		found.Ahead = found.Ahead || stored > schema.Format()
		found.Tables = append(found.Tables, schema.Tables(stored)...)
		found.Formats = Formats{Stored: stored, Oldest: stored}
	}
	if err := postgres.Home.CheckUsable(ctx, c, found.Tables); err != nil || found.Formats.Stored < 2 {
		return found, err
	}
	err = c.One(ctx, selectFormats, nil, &found.Formats.Stored, &found.Formats.Oldest)
	return found, err
}

// MasterCheck is Reader.MasterCheck for an installation that has not been opened.
func (i Installed) MasterCheck(ctx context.Context, c sqldb.Conn) (sealed []byte, err error) {
	if i.Formats.Stored > 1 {
		return Reader{conn: c}.MasterCheck(ctx)
	}
	err = c.One(ctx, `SELECT master_check FROM instance`, nil, &sealed)
	return sealed, err
}

// migrateInTurn holds the lock in a transaction of its own, which is the only way through PgBouncer.
func (s *Store) migrateInTurn(ctx context.Context, trailSchema sqldb.Schema) error {
	holder := sqldb.DB{Writer: s.db.Follower, Postgres: s.db.Postgres}
	return holder.Transact(ctx, func(tx sqldb.Transaction) error {
		err := tx.Exec(ctx, fmt.Sprintf(
			`SET LOCAL idle_in_transaction_session_timeout = 0; SELECT pg_advisory_xact_lock(%d)`, sqldb.MigrationLock))
		if err != nil {
			return err
		}
		return s.migrate(ctx, trailSchema)
	})
}

// FindPrimary turns to another PostgreSQL server if there has been a failover.
func (s *Store) FindPrimary(ctx context.Context) error { return s.db.Postgres.Find(ctx) }

// PrimaryAddress is the host and port of the PostgreSQL server that is in use.
func (s *Store) PrimaryAddress() string { return s.db.Postgres.Address() }
