// Package offline is the commands that work on the data itself, and not through a server: backing up, restoring,
// recovering, moving to another database, and rotating the master key.
package offline

import (
	"errors"
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"strconv"

	"github.com/keyward/keyward/internal/datafolder"
	"github.com/keyward/keyward/internal/manage/instance"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

func findData(dir string) error {
	if _, err := os.Stat(filepath.Join(dir, store.MainFile)); err != nil {
		return fmt.Errorf("no Keyward data can be read in %s (%w); give the server's --data, as the user that runs it",
			dir, errors.Unwrap(err))
	}
	return datafolder.RefuseMoved(dir, "")
}

func refusePostgres(url secret.Value, cure string) error {
	url, err := secret.FromEnvironment("KEYWARD_DATABASE_URL", url)
	if err != nil {
		return err
	}
	if url == "" {
		return nil
	}
	return fmt.Errorf("this command is for a data folder, and a database URL says that the data is in PostgreSQL; %s",
		cure)
}

func account() (a instance.Account) {
	a.Host, _ = os.Hostname()
	a.Name = "uid " + strconv.Itoa(os.Getuid()) // a container's user may have no name
	if current, err := user.Current(); err == nil {
		a.Name = current.Username
	}
	return a
}
