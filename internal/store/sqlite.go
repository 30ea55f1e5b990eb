package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	_ "modernc.org/sqlite" // the driver
)

// OpenSQLite opens the store in a data folder, creating or upgrading it as needed.
func OpenSQLite(ctx context.Context, dir string) (*Store, error) {
	release, err := LockFolder(dir)
	if err != nil {
		return nil, err
	}
	main, err := openFile(dir, MainFile)
	if err != nil {
		return nil, errors.Join(err, release())
	}
	trail, err := openFile(dir, TrailFile)
	if err != nil {
		return nil, errors.Join(err, main.close(), release())
	}
	s := newStore(main, trail, release)
	if err := s.checkFiles(ctx); err != nil {
		_ = s.Close()
		return nil, fmt.Errorf("the data folder %s is damaged (%w); restore it from a backup", dir, err)
	}
	if err := s.migrate(ctx); err != nil {
		_ = s.Close()
		return nil, fmt.Errorf("the data folder %s: %w", dir, err)
	}
	return s, nil
}

func openFile(dir, name string) (database, error) {
	path := filepath.Join(dir, name)
	// SQLite gives its journal files the permissions of this one.
	f, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600) //nolint:gosec // the operator names the folder
	if err != nil {
		return database{}, unwritable(dir, err)
	}
	if err := f.Close(); err != nil {
		return database{}, err
	}
	// FULL, because with NORMAL a power cut could undo a commit and bring a revoked key back.
	// On macOS only fullfsync reaches the drive.
	writer, err := connect(path, url.Values{"_txlock": {"immediate"}, "_pragma": {
		"journal_mode(WAL)", "synchronous(FULL)", "fullfsync(ON)", "foreign_keys(ON)",
		"cache_size(-8192)", "temp_store(MEMORY)", "journal_size_limit(67108864)", "wal_autocheckpoint(8192)",
	}})
	if err != nil {
		return database{}, err
	}
	reader, err := connect(path, url.Values{"_pragma": {"query_only(ON)"}})
	if err != nil {
		return database{}, errors.Join(err, writer.Close())
	}
	writer.SetMaxOpenConns(1)
	reader.SetMaxOpenConns(8)
	reader.SetMaxIdleConns(8)
	return database{writer: writer, reader: reader, follower: reader}, nil
}

func connect(path string, options url.Values) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	options.Add("_pragma", "busy_timeout(5000)")
	uri := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: options.Encode()}
	return sql.Open("sqlite", uri.String())
}

// checkedSize is how large a main file is checked whole at each start, in well under a second.
const checkedSize = 64 << 20

// checkFiles reads only the schema of the trail, and of a large main file. Loading the replica
// finds damage to whatever verdicts depend on.
func (s *Store) checkFiles(ctx context.Context) error {
	var size int64
	result := "ok"
	err := s.one(ctx, `SELECT page_count * page_size FROM pragma_page_count, pragma_page_size`, nil, &size)
	if err == nil && size <= checkedSize {
		err = s.one(ctx, `PRAGMA quick_check(1)`, nil, &result)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", MainFile, err)
	}
	if result != "ok" {
		return fmt.Errorf("%s fails SQLite's integrity check", MainFile)
	}
	const count = `SELECT count(*) FROM sqlite_schema`
	var mainTables, trailTables int
	if err := s.one(ctx, count, nil, &mainTables); err != nil {
		return fmt.Errorf("%s: %w", MainFile, err)
	}
	if err := s.Trail.one(ctx, count, nil, &trailTables); err != nil {
		return fmt.Errorf("%s: %w", TrailFile, err)
	}
	if mainTables == 0 && trailTables > 0 {
		return fmt.Errorf("%s is missing or empty, though %s is there", MainFile, TrailFile)
	}
	s.TrailLost = mainTables > 0 && trailTables == 0
	return nil
}
