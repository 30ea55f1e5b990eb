// Package pgcheck examines a PostgreSQL database for whatever would trouble Keyward. It changes nothing.
package pgcheck

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/store"
)

// Grade is how bad a Remark is.
type Grade string

// The grades. A fault stops Keyward, or breaks one of its promises.
const (
	Sound   Grade = "ok"
	Warning Grade = "warning"
	Fault   Grade = "fault"
)

// Remark is one finding. Each check makes at least one.
type Remark struct {
	// Check is connection, installation, format, nodes, exposure, durability, replication, timeouts, encoding or clock.
	Check  string
	Grade  Grade
	Detail string
	// Cure is empty for what is Sound.
	Cure string
}

// Examination is what Examine has found.
type Examination struct {
	Findings []Remark
	// MasterCheck is what store.Reader.MasterCheck would return, and nil if it could not be read.
	MasterCheck []byte
}

type examiner struct {
	Examination
	conn      sqldb.Conn
	postgres  *sqldb.Postgres
	installed store.Installed
	now       func() time.Time
	// check is the one under way.
	check string
}

// Examine connects as a node would, and runs every check that it can.
func Examine(ctx context.Context, url secret.Value, now func() time.Time) Examination {
	e := &examiner{now: now, check: "connection"}
	var err error
	if e.postgres, err = sqldb.ConnectPostgres(ctx, url); err != nil {
		e.say(Fault, "check --database-url, and that it lists the primary", "%s", err)
		return e.Examination
	}
	pool := e.postgres.Pool(1)
	defer pool.Close()
	e.conn = sqldb.On(pool)

	e.run(ctx, "connection", e.connection)
	if e.run(ctx, "installation", e.installation) && e.installed.Formats.Stored > 0 {
		e.run(ctx, "format", e.format)
		e.run(ctx, "nodes", e.nodes)
		e.run(ctx, "exposure", e.exposure)
	}
	e.run(ctx, "durability", e.durability)
	e.run(ctx, "replication", e.replication)
	e.run(ctx, "timeouts", e.timeouts)
	e.run(ctx, "encoding", e.encoding)
	e.run(ctx, "clock", e.clock)
	return e.Examination
}

// run runs a check, which returns what to say if it has said nothing else.
func (e *examiner) run(ctx context.Context, name string, check func(context.Context) (string, error)) (ran bool) {
	e.check = name
	before := len(e.Findings)
	sound, err := check(ctx)
	if wrong, ok := errors.AsType[*sqldb.Misconfiguration](err); ok {
		e.say(Fault, wrong.Cure, "%s", wrong.What)
	} else if err != nil {
		e.say(Fault, "see PostgreSQL's log, and try again", "this could not be checked: %s", err)
	} else if len(e.Findings) == before {
		e.say(Sound, "", "%s", sound)
	}
	return err == nil
}

func (e *examiner) say(grade Grade, cure, format string, args ...any) {
	e.Findings = append(e.Findings, Remark{e.check, grade, fmt.Sprintf(format, args...), cure})
}

func (e *examiner) installation(ctx context.Context) (sound string, err error) {
	if e.installed, err = store.Survey(ctx, e.postgres, e.conn, sqltrail.Schema); err != nil {
		return "", err
	}
	home := e.postgres.Home
	if e.installed.Formats.Stored == 0 {
		return "there is none yet; the first start makes one in the schema " + home.Schema, nil
	}
	if e.MasterCheck, err = e.installed.MasterCheck(ctx, e.conn); err != nil {
		return "", err
	}
	return fmt.Sprintf("it is in the schema %s, and the role %s owns it and has every grant", home.Schema, home.Role), nil
}
