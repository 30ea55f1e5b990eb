package offline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/backup"
	"github.com/keyward/keyward/internal/datafolder"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/instance"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/store"
)

// RestoreConfig is the arguments of `keyward restore`.
type RestoreConfig struct {
	File      string       `arg:"" help:"A file that keyward backup wrote."`
	Data      string       `default:"./keyward-data" help:"The data folder to restore into. It must be empty, or not exist."`
	MasterKey secret.Value `placeholder:"KEY" help:"The master key at the time of the backup. By default read from standard input."`
	NoKeyFile bool         `env:"-" help:"Keep the master key out of the folder, for a server that is given it by --master-key."`
	// DatabaseURL is read only to refuse.
	DatabaseURL secret.Value `name:"database-url" hidden:""`
}

// Restore makes a data folder from a backup, and returns when that began. It calls ask for a master
// key that is not configured. When it refuses, it leaves nothing behind.
func Restore(ctx context.Context, c RestoreConfig, ask func() (secret.Value, error)) (began time.Time, err error) {
	err = cmp.Or(refusePostgres(c.DatabaseURL, "restore that with pg_restore"), sqldb.Vacant(c.Data, ""))
	if err != nil {
		return began, err
	}
	file, err := os.Open(c.File)
	if err != nil {
		return began, err
	}
	defer file.Close()
	keyText, err := secret.FromEnvironment("KEYWARD_MASTER_KEY", c.MasterKey)
	if err == nil && keyText == "" {
		keyText, err = ask()
	}
	if err != nil {
		return began, err
	}
	master, err := secret.ParseMasterKey(keyText)
	if err != nil {
		return began, errors.New(
			"that is not a master key; give the 32 bytes in base64 that the server had in master.key or --master-key")
	}

	defer removeIfEmpty(missingFolders(c.Data))
	if err := os.MkdirAll(c.Data, 0o700); err != nil {
		return began, err
	}
	// Inside the folder, which may be a volume of its own.
	work, err := os.MkdirTemp(c.Data, "unfinished-restore-")
	if err != nil {
		return began, err
	}
	defer os.RemoveAll(work)
	manifest, err := backup.Unpack(ctx, file, work)
	if err != nil {
		return began, err
	}
	if err := checkRestored(ctx, work, master, manifest.CreatedAt); err != nil {
		return began, err
	}
	// A server refuses a trail with no main file, so a crash between these cannot pass for a first start.
	names := []string{store.TrailFile, datafolder.KeyFile, store.MainFile}
	if c.NoKeyFile {
		names = []string{store.TrailFile, store.MainFile}
	} else if err := datafolder.WriteKey(filepath.Join(work, datafolder.KeyFile), keyText); err != nil {
		return began, err
	}
	return manifest.CreatedAt, moveIn(work, c.Data, names)
}

// checkRestored opens the store as a server would, and records the restore in it.
func checkRestored(ctx context.Context, dir string, master secret.MasterKey, began time.Time) error {
	st, err := store.OpenSQLite(ctx, dir, sqltrail.Schema)
	if err != nil {
		return fmt.Errorf("the backup cannot be used: %w", err)
	}
	service := &instance.Service{Gate: &manage.Gate{Store: st, Master: master, Now: time.Now}}
	err = service.NoteRestore(ctx, account(), began)
	if errors.Is(err, secret.ErrWrongMasterKey) {
		err = fmt.Errorf("the master key is not the one that this backup needs; give the one that was in use at %s",
			began.Format(time.RFC3339))
	}
	return errors.Join(err, st.Close())
}

func moveIn(work, data string, names []string) (err error) {
	release, err := sqldb.LockFolder(data)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, release()) }()
	if err := sqldb.Vacant(data, filepath.Base(work)); err != nil {
		return err
	}
	for _, name := range names {
		if err := datafolder.Publish(filepath.Join(work, name), filepath.Join(data, name)); err != nil {
			return err
		}
	}
	return nil
}

// missingFolders lists dir and its parents as far as they are not there, innermost first.
func missingFolders(dir string) (missing []string) {
	for dir = filepath.Clean(dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		missing = append(missing, dir)
	}
	return missing
}

func removeIfEmpty(folders []string) {
	for _, dir := range folders {
		_ = os.Remove(dir)
	}
}
