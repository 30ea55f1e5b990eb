package sqldb

import (
	"context"
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/keyward/keyward/internal/primary"
)

// unconnected is why no host could be used, on one line.
type unconnected struct{ error }

func (e unconnected) Unwrap() error { return e.error }

func (e unconnected) Error() string {
	return "the database cannot be used: " + strings.Join(strings.Fields(e.error.Error()), " ")
}

// NotYet says why PostgreSQL could not be opened, in words that a stranger may read, if waiting may cure it.
// For any other error it returns "".
func NotYet(err error) string {
	refusal, refused := errors.AsType[*pgconn.PgError](err)
	_, network := errors.AsType[net.Error](err)
	switch {
	case errors.Is(err, errTablesInUse), refused && CauseOf(err) == Busy:
		return "the migration is waiting for a lock in PostgreSQL"
	case refused && isForGood(refusal):
		return ""
	case errors.Is(err, primary.ErrNotPrimary):
		return "no PostgreSQL host is the primary"
	case refused:
		return "PostgreSQL takes no connections yet"
	case errors.Is(err, context.Canceled):
		return ""
	case network, errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, driver.ErrBadConn),
		errors.Is(err, pgconn.ErrConnClosed):
		return "PostgreSQL cannot be reached"
	}
	return ""
}

func isForGood(refusal *pgconn.PgError) bool {
	// PgBouncer gives these the same code as a server that is down.
	says := func(words string) bool { return strings.Contains(refusal.Message, words) }
	return CauseOf(refusal) != Unreachable ||
		slices.ContainsFunc([]string{"authentication failed", "no such", "unsupported startup parameter"}, says)
}
