package manage

import (
	"errors"
	"maps"
	"slices"

	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/replica"
	"github.com/keyward/keyward/internal/sqldb"
)

// FailureCauses lists why a change can fail to be written, as the log and the metrics name it.
var FailureCauses = slices.Sorted(maps.Keys(failures))

var failures = map[sqldb.Cause]string{
	sqldb.Busy:        "other changes kept the database busy for too long; try again",
	sqldb.Disk:        "the database's disk is full or failing; the operator must free space or repair it",
	sqldb.ReadOnly:    "the database is read-only; the operator must check that it is the primary, and writable",
	sqldb.Denied:      "the database refused the server's role; the operator must check its password and grants",
	sqldb.Unreachable: "the database is out of reach, and the change may have been made; try again",
	sqldb.Unknown:     "",
}

// explain names the cause of a change that could not be written, to the caller, the log and the metrics.
func (g *Gate) explain(err error, urgent bool) error {
	if problem.From(err) != nil {
		return err
	}
	cause := sqldb.CauseOf(err)
	if errors.Is(err, replica.ErrNoTurn) {
		cause = sqldb.Busy
	}
	if g.OnFailure != nil {
		g.OnFailure(cause)
	}
	// Whoever gets an error that is no problem logs it.
	if failures[cause] == "" || g.Log == nil {
		return err
	}
	g.Log.Error("a change could not be written", "cause", cause, "urgent", urgent, "error", err)
	return problem.New(problem.Unavailable, "unavailable", "%s", failures[cause])
}
