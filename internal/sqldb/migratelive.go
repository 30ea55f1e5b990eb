package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Other nodes serve while one migrates PostgreSQL, and they queue behind any lock that it waits for. So it takes
// all of its locks first, and gives up sooner than a lease runs out or PostgreSQL picks the victim of a deadlock,
// which is after a second. Then it tries again.

const (
	lockingTime = "700ms"
	lockingRest = time.Second
	lockingRuns = 10
)

var errTablesInUse = errors.New("its tables are in use")

// migrate runs a script on a database that has some tables.
func (p *Postgres) migrate(ctx context.Context, tx *sql.Tx, script string, existing []string) error {
	if err := p.begin(ctx, tx); err != nil {
		return err
	}
	absent := func(table string) bool { return !slices.Contains(existing, table) }
	var locks string
	// This lock holds up no reader or writer, and to wait for it makes autovacuum give way.
	if touched := slices.DeleteFunc(namesIn(script, touching), absent); len(touched) > 0 {
		locks = `SET LOCAL lock_timeout = '3s';
			LOCK TABLE ` + strings.Join(touched, ", ") + ` IN SHARE UPDATE EXCLUSIVE MODE;`
	}
	if altered := slices.DeleteFunc(namesIn(script, altering), absent); len(altered) > 0 {
		locks += `SET LOCAL statement_timeout = '` + lockingTime + `'; LOCK TABLE ` + strings.Join(altered, ", ") + `;
			SET LOCAL statement_timeout = 0;`
	}
	if err := On(tx).Exec(ctx, locks+`SET LOCAL lock_timeout = '200ms';`+script); err != nil {
		return err
	}
	return Transaction{Conn: On(tx), home: &p.Home}.Adopt(ctx, namesIn(script, creating)...)
}

// betweenOthers repeats a migration that did not get its locks, unless a long transaction stands in its way.
func (p Placement) betweenOthers(ctx context.Context, migrate func() error) error {
	for run := 1; ; run++ {
		err := migrate()
		if p.DB.Postgres == nil || run == lockingRuns || CauseOf(err) != Busy {
			return err
		}
		before, err := p.lockHolders(ctx)
		if err != nil {
			return err
		}
		time.Sleep(lockingRest)
		after, err := p.lockHolders(ctx)
		if err != nil {
			return err
		}
		for transaction, holder := range after {
			if before[transaction] != "" {
				return fmt.Errorf("%w by a long transaction of PostgreSQL's process %s; let it end, or end it",
					errTablesInUse, holder)
			}
		}
	}
}

// lockHolders names the process of each transaction that has a lock on the schema's tables.
func (p Placement) lockHolders(ctx context.Context) (map[string]string, error) {
	holders := map[string]string{}
	err := On(p.DB.Writer).Each(ctx, withOurs+`SELECT virtualtransaction,
		pid || COALESCE(' (' || NULLIF(application_name, '') || ')', '')
		FROM pg_locks JOIN pg_stat_activity USING (pid)
		WHERE granted AND datname = current_database() AND relation IN (SELECT oid FROM ours)`,
		p.DB.Postgres.Home.ours(p.Schema.Tables(p.Schema.Format())), func(rows *sql.Rows) error {
			var transaction, holder string
			err := rows.Scan(&transaction, &holder)
			holders[transaction] = holder
			return err
		})
	return holders, err
}
