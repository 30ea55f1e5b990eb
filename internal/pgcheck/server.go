package pgcheck

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/dustin/go-humanize/english"
)

const (
	oldestTested = 15
	// nodeConnections is the most that one node opens.
	nodeConnections = 14
	// leastTimeout leaves room for a list or a report on a large organization.
	leastTimeout = 5 * time.Second
)

func (e *examiner) connection(ctx context.Context) (string, error) {
	var version, limit, used int
	err := e.conn.One(ctx, `SELECT current_setting('server_version_num')::int / 10000,
		current_setting('max_connections')::int - current_setting('superuser_reserved_connections')::int,
		(SELECT sum(numbackends)::int FROM pg_stat_database)`, nil, &version, &limit, &used)
	if err != nil {
		return "", err
	}
	if version < oldestTested {
		e.say(Warning, "upgrade PostgreSQL", "PostgreSQL %d is older than any that Keyward is tested on", version)
	}
	if limit-used < nodeConnections {
		e.say(Warning, "raise max_connections, or put PgBouncer in front",
			"%d of %d connections are in use, and another node may need %d", used, limit, nodeConnections)
	}
	return fmt.Sprintf("the primary is PostgreSQL %d at %s", version, e.postgres.Address()), nil
}

func (e *examiner) durability(ctx context.Context) (string, error) {
	var syncs bool
	if err := e.conn.One(ctx, `SELECT current_setting('fsync')::bool`, nil, &syncs); err != nil {
		return "", err
	}
	if !syncs {
		e.say(Warning, "set fsync = on, unless your provider makes commits durable in another way",
			"fsync is off, so a power cut can undo a revoke")
	}
	return "commits are synced to disk", nil
}

func (e *examiner) replication(ctx context.Context) (string, error) {
	var named bool
	var commit string
	var senders, standbys, idleSlots int
	// Without pg_monitor a role sees that there are senders, and little about them.
	err := e.conn.One(ctx, `SELECT current_setting('synchronous_standby_names') <> '',
		current_setting('synchronous_commit'), (SELECT count(*) FROM pg_stat_replication),
		(SELECT count(*) FROM pg_stat_replication
			WHERE pid NOT IN (SELECT active_pid FROM pg_replication_slots WHERE slot_type = 'logical' AND active)),
		(SELECT count(*) FROM pg_replication_slots WHERE NOT active)`,
		nil, &named, &commit, &senders, &standbys, &idleSlots)
	if err != nil {
		return "", err
	}
	switch {
	case named && commit == "local":
		e.say(Warning, "set synchronous_commit = on for Keyward's role",
			"synchronous_commit is local, so a failover can undo a revoke")
	case named && senders == 0:
		e.say(Fault, "bring the standby back, or empty synchronous_standby_names",
			"commits wait for a synchronous standby, and none is connected")
	case !named && standbys > 0:
		e.say(Warning, "name the standby in synchronous_standby_names, if it may ever be promoted",
			"replication is asynchronous, so a failover can undo a revoke")
	}
	if idleSlots > 0 {
		e.say(Warning, "drop the slots that nothing reads, or set max_slot_wal_keep_size",
			"nothing reads %s, so every audit row's WAL stays on the disk",
			english.Plural(idleSlots, "replication slot", ""))
	}
	if err := e.publications(ctx); err != nil || !named {
		return "there is no standby", err
	}
	return "commits wait for a synchronous standby", nil
}

// publications finds what format 1 could not bear.
func (e *examiner) publications(ctx context.Context) error {
	if e.installed.Formats.Stored != 1 {
		return nil
	}
	var published bool
	err := e.conn.One(ctx, `SELECT EXISTS (SELECT 1 FROM pg_publication_tables
		WHERE schemaname = $1 AND tablename IN ('instance', 'trail'))`, []any{e.postgres.Home.Schema}, &published)
	if published {
		e.say(Fault, "start this version, whose migration gives them one",
			"tables without a primary key are in a publication, so changes to them fail")
	}
	return err
}

// timeouts matter to lists and reports. Changes, migrations and loading set their own.
func (e *examiner) timeouts(ctx context.Context) (string, error) {
	err := e.conn.Each(ctx, `SELECT name, setting::bigint FROM pg_settings WHERE setting <> '0' AND name IN
		('statement_timeout', 'transaction_timeout', 'idle_in_transaction_session_timeout') ORDER BY name`, nil,
		func(rows *sql.Rows) error {
			var name string
			var millis int64
			err := rows.Scan(&name, &millis)
			if limit := time.Duration(millis) * time.Millisecond; err == nil && limit < leastTimeout {
				e.say(Warning, fmt.Sprintf(`run: ALTER ROLE %q SET %s = '30s';`, e.postgres.Home.Role, name),
					"%s is %s, which may cut off a long list or report", name, limit)
			}
			return err
		})
	return "none is shorter than " + leastTimeout.String(), err
}

func (e *examiner) encoding(ctx context.Context) (string, error) {
	var encoding string
	if err := e.conn.One(ctx, `SELECT current_setting('server_encoding')`, nil, &encoding); err != nil {
		return "", err
	}
	if encoding != "UTF8" {
		e.say(Warning, "use a database made with: createdb --encoding UTF8 --template template0",
			"the database's encoding is %s, so names outside ASCII may be refused or garbled", encoding)
	}
	return encoding, nil
}

func (e *examiner) clock(ctx context.Context) (string, error) {
	var theirs time.Time
	asked := e.now()
	if err := e.conn.One(ctx, `SELECT clock_timestamp()`, nil, &theirs); err != nil {
		return "", err
	}
	// The database read its clock at some moment between the question and the answer.
	apart := max(asked.Sub(theirs), theirs.Sub(e.now())).Round(time.Millisecond)
	if apart <= time.Second {
		return "this machine's is within a second of the database's", nil
	}
	grade := Warning
	if apart > time.Minute {
		grade = Fault
	}
	e.say(grade, "keep both in step with NTP",
		"this machine's clock and the database's are %s apart, and keys expire by each node's clock", apart)
	return "", nil
}
