package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/keyward/keyward/internal/sqldb"
)

// OpenSQLite opens the store in a data folder, creating or upgrading it as needed.
func OpenSQLite(ctx context.Context, dir string, trailSchema sqldb.Schema) (*Store, error) {
	release, err := sqldb.LockFolder(dir)
	if err != nil {
		return nil, err
	}
	main, err := sqldb.OpenFile(dir, MainFile)
	if err != nil {
		return nil, errors.Join(err, release())
	}
	trail, err := sqldb.OpenFile(dir, TrailFile)
	if err != nil {
		return nil, errors.Join(err, main.Close(), release())
	}
	s := newStore(main, trail, release)
	if err := s.checkFiles(ctx); err != nil {
		_ = s.Close()
		return nil, fmt.Errorf("the data folder %s is damaged (%w); restore it from a backup", dir, err)
	}
	if err := s.migrate(ctx, trailSchema); err != nil {
		_ = s.Close()
		return nil, fmt.Errorf("the data folder %s: %w", dir, err)
	}
	return s, nil
}

// checkedSize is how large a main file is checked whole at each start, in well under a second.
const checkedSize = 64 << 20

// checkFiles reads only the schema of the trail, and of a large main file. Loading the replica
// finds damage to whatever verdicts depend on.
func (s *Store) checkFiles(ctx context.Context) error {
	if _, err := checkIntegrity(ctx, s.conn); err != nil {
		return err
	}
	const count = `SELECT count(*) FROM sqlite_schema`
	var mainTables, trailTables int
	if err := s.conn.One(ctx, count, nil, &mainTables); err != nil {
		return fmt.Errorf("%s: %w", MainFile, err)
	}
	if err := sqldb.On(s.TrailDB.Reader).One(ctx, count, nil, &trailTables); err != nil {
		return fmt.Errorf("%s: %w", TrailFile, err)
	}
	if mainTables == 0 && trailTables > 0 {
		return fmt.Errorf("%s is missing or empty, though %s is there", MainFile, TrailFile)
	}
	s.TrailLost = mainTables > 0 && trailTables == 0
	return nil
}
