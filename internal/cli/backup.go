package cli

import (
	"context"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/keyward/keyward/internal/offline"
	"github.com/keyward/keyward/internal/secret"
)

type backupCommand struct{ offline.BackupConfig }

func (c *backupCommand) Run(ctx context.Context) error {
	if c.File == "-" {
		return usage("a backup goes to a file, not to standard output; name one")
	}
	began, err := offline.Backup(ctx, c.BackupConfig, version())
	if err == nil {
		say("Wrote %s, with every change before %s. "+
			"It does not hold the master key, which a restore needs: keep a copy of that elsewhere.",
			printable(c.File), began.Format(time.RFC3339))
	}
	return err
}

type restoreCommand struct{ offline.RestoreConfig }

func (c *restoreCommand) Run(ctx context.Context) error {
	began, err := offline.Restore(ctx, c.RestoreConfig, func() (secret.Value, error) {
		key, err := readSecret(ctx, "master key")
		return secret.Value(key), err
	})
	if err == nil {
		say("Restored %s as it was at %s. "+
			"Keys that were revoked since then work again: revoke them before you let requests in.",
			printable(c.Data), began.Format(time.RFC3339))
	}
	return err
}

type rotateMasterKeyCommand struct{ offline.RotateConfig }

func (c *rotateMasterKeyCommand) Run(ctx context.Context) error {
	r, err := offline.RotateMasterKey(ctx, c.RotateConfig)
	if err != nil {
		return err
	}
	say("Encrypted %s and %s under the new master key.",
		english.Plural(r.SigningKeys, "signing key", ""), english.Plural(r.RecoverableKeys, "recoverable key", ""))
	if r.Webhooks > 0 {
		say("Encrypted the secrets of %s too.", english.Plural(r.Webhooks, "webhook", ""))
	}
	if r.KeyFile == "" {
		say("Start every node with it, and take a backup. Keep the old key for as long as you keep earlier backups.")
	} else {
		say("It is in %s: copy it to a safe place, and take a backup.\nEarlier backups need the old key, which is in %s.",
			r.KeyFile, r.OldKeyFile)
	}
	return nil
}
