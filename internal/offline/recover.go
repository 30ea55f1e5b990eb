package offline

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/instance"
	"github.com/keyward/keyward/internal/manage/operations"
	"github.com/keyward/keyward/internal/replica"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/server"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/store"
)

// RecoverConfig is the flags of `keyward recover`. Those that it shares with the server read the same
// variables, so that the server's environment is all that it needs.
type RecoverConfig struct {
	Data        string       `default:"./keyward-data" help:"The server's data folder. Stop the server first."`
	DatabaseURL secret.Value `name:"database-url" placeholder:"URL" help:"The server's PostgreSQL, in place of the folder. The server may go on running."`
	SetupLink   bool         `env:"-" help:"Print a link that sets up a super admin, in place of a root key."`
	BaseURL     string       `name:"base-url" placeholder:"URL" help:"Keyward's own address, for the link. By default from --listen."`
	Listen      string       `default:"127.0.0.1:8080" help:"The address that the server listens on, for the link."`
}

// Recover gives whoever holds the data a new root key, or a set-up link.
func Recover(ctx context.Context, c RecoverConfig) (value secret.Value, err error) {
	base, err := (&server.Config{Listen: c.Listen, BaseURL: c.BaseURL}).LinkBase()
	if err != nil {
		return "", err
	}
	st, err := c.openStore(ctx)
	if err != nil {
		return "", err
	}
	defer st.Close()
	state, err := replica.Load(ctx, st)
	if err != nil {
		return "", err
	}
	in := instance.Recovery{SetupLink: c.SetupLink, Account: account()}
	return operations.New(&manage.Gate{Store: st, Replica: state, Now: time.Now, BaseURL: base}).Instance.Recover(ctx, in)
}

// openStore opens a store that is there. It needs no master key, since nothing is sealed or opened.
func (c *RecoverConfig) openStore(ctx context.Context) (*store.Store, error) {
	url, err := secret.FromEnvironment("KEYWARD_DATABASE_URL", c.DatabaseURL)
	if err != nil {
		return nil, err
	}
	if url != "" {
		return store.OpenPostgres(ctx, url, sqltrail.Schema)
	}
	if err := findData(c.Data); err != nil {
		return nil, fmt.Errorf("%w, or its --database-url", err)
	}
	release, err := sqldb.LockFolder(c.Data)
	if errors.Is(err, sqldb.ErrInUse) {
		return nil, fmt.Errorf("a running server holds the data folder %s; "+
			"stop it, run keyward recover again, and start it. "+
			"Or restart it with KEYWARD_ROOT_KEY set, which is a root key for as long as it is set", c.Data)
	}
	if err == nil {
		err = release()
	}
	if err != nil {
		return nil, err
	}
	return store.OpenSQLite(ctx, c.Data, sqltrail.Schema)
}
