package sqldb

import (
	"database/sql"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"modernc.org/sqlite"
)

// fdatasync is as durable as fsync, and spares a commit the wait for the file's times. Where there is none, this
// fails and fsync stays.
var _, _ = sqlite.Fdatasync(true)

// OpenFile opens a SQLite file in a data folder, and creates it if it is not there.
func OpenFile(dir, name string) (DB, error) {
	path := filepath.Join(dir, name)
	// SQLite gives its journal files the permissions of this one.
	f, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600) //nolint:gosec // the operator names the folder
	if err != nil {
		return DB{}, unwritable(dir, err)
	}
	if err := f.Close(); err != nil {
		return DB{}, err
	}
	// FULL, because with NORMAL a power cut could undo a commit and bring a revoked key back.
	// On macOS only fullfsync reaches the drive.
	writer, err := connect(path, url.Values{"_txlock": {"immediate"}, "_pragma": {
		"journal_mode(WAL)", "synchronous(FULL)", "fullfsync(ON)", "foreign_keys(ON)",
		"cache_size(-8192)", "temp_store(MEMORY)", "journal_size_limit(67108864)", "wal_autocheckpoint(8192)",
	}})
	if err != nil {
		return DB{}, err
	}
	reader, err := connect(path, url.Values{"_pragma": {"query_only(ON)"}})
	if err != nil {
		return DB{}, errors.Join(err, writer.Close())
	}
	writer.SetMaxOpenConns(1)
	reader.SetMaxOpenConns(8)
	reader.SetMaxIdleConns(8)
	return DB{Writer: writer, Reader: reader, Follower: reader}, nil
}

func connect(path string, options url.Values) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	options.Add("_pragma", "busy_timeout(5000)")
	path = "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")
	uri := url.URL{Scheme: "file", Path: path, RawQuery: options.Encode()}
	return sql.Open("sqlite", uri.String())
}

// ReadFile opens a SQLite file that must be there, with no means of changing it.
func ReadFile(path string, fn func(Conn) error) error { return useFile(path, "ro", fn) }

// EditFile is ReadFile for changing a copy that nothing else has open.
func EditFile(path string, fn func(Conn) error) error { return useFile(path, "rw", fn) }

func useFile(path, mode string, fn func(Conn) error) error {
	db, err := connect(path, url.Values{"mode": {mode}})
	if err != nil {
		return err
	}
	return errors.Join(fn(On(db)), db.Close())
}
