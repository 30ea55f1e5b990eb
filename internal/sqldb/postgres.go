package sqldb

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

// The advisory locks under which nodes take turns. The first is "keyward" in ASCII.
const (
	MigrationLock = 0x6b657977617264 + iota
	PartitionLock
	MailLock
)

// postgresTxSettings begin every writing transaction. The locking counts on READ COMMITTED, whatever
// the database's default; a node that freezes must not keep its locks from the others; and a crash
// must not undo a revoke that was answered.
const postgresTxSettings = `SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
	SET LOCAL idle_in_transaction_session_timeout = '5s'; SET LOCAL lock_timeout = '15s';
	SELECT set_config('synchronous_commit', 'on', TRUE) WHERE current_setting('synchronous_commit') = 'off'`

// CopyIn writes rows with PostgreSQL's COPY.
func (tx Transaction) CopyIn(
	ctx context.Context, table string, columns []string, rows pgx.CopyFromSource,
) (copied int64, err error) {
	err = tx.on.Raw(func(driverConn any) error {
		copied, err = driverConn.(*stdlib.Conn).Conn().CopyFrom(ctx, pgx.Identifier{table}, columns, rows)
		return err
	})
	return copied, err
}
