package offline

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/keyward/keyward/internal/backup"
	"github.com/keyward/keyward/internal/datafolder"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// BackupConfig is the arguments of `keyward backup`.
type BackupConfig struct {
	File string `arg:"" help:"The file to write, such as keyward.tar.gz. It must not exist."`
	Data string `default:"./keyward-data" help:"The server's data folder. The server may go on running."`
	// DatabaseURL is read only to refuse: a folder left over from before PostgreSQL must not pass for the data.
	DatabaseURL secret.Value `name:"database-url" hidden:""`
}

// Backup writes the data folder's store to one private file, which is whole or not there at all.
// It returns when it began.
func Backup(ctx context.Context, c BackupConfig, version string) (began time.Time, err error) {
	began = time.Now().UTC().Truncate(time.Second)
	if err := refusePostgres(c.DatabaseURL, "back it up with pg_dump --format=custom"); err != nil {
		return began, err
	}
	if err := findData(c.Data); err != nil {
		return began, err
	}
	if err := datafolder.RefuseExisting(c.File); err != nil {
		return began, err
	}
	work, err := os.MkdirTemp(filepath.Dir(c.File), ".keyward-backup-")
	if err != nil {
		return began, fmt.Errorf("cannot write to the folder %s (%w)", filepath.Dir(c.File), errors.Unwrap(err))
	}
	defer os.RemoveAll(work)
	if err := store.CopyFolder(ctx, c.Data, work); err != nil {
		return began, err
	}
	f, err := os.CreateTemp(work, "")
	if err != nil {
		return began, err
	}
	buffered := bufio.NewWriterSize(f, 1<<20)
	err = backup.Pack(ctx, buffered, work, backup.Manifest{CreatedAt: began, Version: version})
	if err := cmp.Or(err, buffered.Flush(), f.Sync(), f.Close()); err != nil {
		return began, err
	}
	return began, datafolder.Publish(f.Name(), c.File)
}
