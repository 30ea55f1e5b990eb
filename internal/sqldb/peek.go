package sqldb

import (
	"errors"
	"net/url"
	"os"
)

// PeekAtFile reads a SQLite file, and unlike ReadFile neither makes nor changes a journal file beside it.
// If a server starts on the file meanwhile, a query may fail or see an earlier state.
func PeekAtFile(path string, fn func(Conn) error) error {
	file, err := os.Open(path) //nolint:gosec // the operator names the folder
	if err != nil {
		return err // which says more than SQLite's would
	}
	_ = file.Close()
	options := url.Values{"mode": {"ro"}, "readonly_shm": {"1"}}
	_, noLog := os.Stat(path + "-wal")
	_, noIndex := os.Stat(path + "-shm")
	if noLog != nil || noIndex != nil {
		options = url.Values{"immutable": {"1"}, "mode": {"ro"}}
	}
	db, err := connect(path, options)
	if err != nil {
		return err
	}
	return errors.Join(fn(On(db)), db.Close())
}
