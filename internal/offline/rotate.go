package offline

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/cluster"
	"github.com/keyward/keyward/internal/datafolder"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/instance"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// RotateConfig is the flags of `keyward master-key rotate`.
type RotateConfig struct {
	Data         string       `default:"./keyward-data" help:"The server's data folder."`
	DatabaseURL  secret.Value `name:"database-url" placeholder:"URL" help:"The servers' PostgreSQL, in place of the folder."`
	MasterKey    secret.Value `placeholder:"KEY" help:"The present master key. By default the one in the data folder."`
	NewMasterKey secret.Value `placeholder:"KEY" help:"32 bytes in base64. By default generated, if the present key is the data folder's."`
}

// Rotated is what a rotation of the master key did.
type Rotated struct {
	store.Resealed
	// KeyFile holds the new key and OldKeyFile the old one, if the data folder keeps the key.
	KeyFile, OldKeyFile string
}

// RotateMasterKey seals a store that no node is serving under a new master key.
func RotateMasterKey(ctx context.Context, c RotateConfig) (r Rotated, err error) {
	if c.DatabaseURL, err = secret.FromEnvironment("KEYWARD_DATABASE_URL", c.DatabaseURL); err != nil {
		return r, err
	}
	if c.MasterKey, err = secret.FromEnvironment("KEYWARD_MASTER_KEY", c.MasterKey); err != nil {
		return r, err
	}
	nextText, next, err := c.nextKey()
	if err != nil {
		return r, err
	}
	st, alone, err := c.openStopped(ctx)
	if err != nil {
		return r, err
	}
	defer func() { err = errors.Join(err, st.Close()) }()
	check, err := st.MasterCheck(ctx)
	if err != nil {
		return r, err
	}
	if check == nil {
		return r, errors.New("no server has ever started on this store; check --data or --database-url")
	}
	keyFile, inFolder := filepath.Join(c.Data, datafolder.KeyFile), secret.Value("")
	if c.DatabaseURL == "" {
		if err := datafolder.SettleKey(c.Data, check); err != nil {
			return r, err
		}
		if inFolder, err = datafolder.ReadKey(keyFile, check); err != nil {
			return r, err
		}
	}
	master, err := c.presentKey(check)
	switch {
	case err != nil:
		return r, err
	case manage.Seals(next, check):
		return r, errors.New("the store already uses the new master key; start the server with that one")
	case !manage.Seals(master, check):
		return r, fmt.Errorf("%w; give the present one with --master-key", secret.ErrWrongMasterKey)
	case inFolder != "":
		r.KeyFile = keyFile
		if r.OldKeyFile, err = datafolder.StageKey(c.Data, inFolder, nextText); err != nil {
			return r, err
		}
	}
	service := &instance.Service{Gate: &manage.Gate{Store: st, Master: master, Now: time.Now}}
	if r.Resealed, err = service.RotateMasterKey(ctx, account(), next, alone); err != nil {
		return r, err
	}
	if inFolder == "" {
		return r, nil
	}
	if check, err = st.MasterCheck(context.WithoutCancel(ctx)); err != nil {
		return r, err
	}
	return r, datafolder.SettleKey(c.Data, check)
}

func (c *RotateConfig) presentKey(check []byte) (secret.MasterKey, error) {
	if c.MasterKey != "" {
		return secret.ParseMasterKey(c.MasterKey)
	}
	return datafolder.MasterKey(c.Data, check)
}

// nextKey generates a key only for the data folder: any other must be safe with the operator before it is used.
func (c *RotateConfig) nextKey() (text secret.Value, key secret.MasterKey, err error) {
	const variable = "KEYWARD_NEW_MASTER_KEY"
	switch text, err = secret.FromEnvironment(variable, c.NewMasterKey); {
	case err != nil:
		return "", key, err
	case text == "" && c.MasterKey != "":
		return "", key, fmt.Errorf(
			"give the new key in %s or %[1]s_FILE, once it is stored safely; make one with: openssl rand -base64 32", variable)
	case text == "":
		text = secret.NewMasterKey()
	}
	if key, err = secret.ParseMasterKey(text); err != nil {
		err = fmt.Errorf("--new-master-key: %w", err)
	}
	return text, key, err
}

// openStopped opens a store that is there, and that no node is serving. alone fails if one has since.
func (c *RotateConfig) openStopped(ctx context.Context) (st *store.Store, alone func() error, err error) {
	if c.DatabaseURL == "" {
		if err := findData(c.Data); err != nil {
			return nil, nil, err
		}
		st, err = store.OpenSQLite(ctx, c.Data, sqltrail.Schema)
		return st, func() error { return nil }, err
	}
	if c.MasterKey == "" {
		return nil, nil, errors.New(
			"--database-url needs the present key in --master-key, and the new one in --new-master-key")
	}
	if st, err = store.OpenPostgres(ctx, c.DatabaseURL, sqltrail.Schema); err != nil {
		return nil, nil, err
	}
	if alone, err = cluster.Stopped(ctx, st); err != nil {
		return nil, nil, errors.Join(err, st.Close())
	}
	return st, alone, nil
}
