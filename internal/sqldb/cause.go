package sqldb

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/keyward/keyward/internal/primary"
)

// Cause is why a statement failed, in terms of what the operator should look at.
type Cause string

// The causes.
const (
	Busy        Cause = "busy"
	Disk        Cause = "disk"
	ReadOnly    Cause = "read_only"
	Denied      Cause = "denied"
	Unreachable Cause = "unreachable"
	Unknown     Cause = "other"
)

var sqliteCauses = map[int]Cause{
	sqlite3.SQLITE_BUSY: Busy, sqlite3.SQLITE_LOCKED: Busy, sqlite3.SQLITE_READONLY: ReadOnly,
	sqlite3.SQLITE_FULL: Disk, sqlite3.SQLITE_IOERR: Disk, sqlite3.SQLITE_CORRUPT: Disk, sqlite3.SQLITE_CANTOPEN: Disk,
}

// postgresCauses are by SQLSTATE, or by its class.
var postgresCauses = map[string]Cause{
	"55P03": Busy, "40P01": Busy, "57014": Busy, "25P03": Busy, "53100": Disk, "58": Disk, "25006": ReadOnly,
	"42501": Denied, "28": Denied, "08": Unreachable, "57P": Unreachable, "53300": Unreachable,
}

// CauseOf classifies an error of either database.
func CauseOf(err error) Cause {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		const primaryCode = 0xff
		return cmp.Or(sqliteCauses[e.Code()&primaryCode], Unknown)
	}
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		for state, cause := range postgresCauses {
			if strings.HasPrefix(e.Code, state) {
				return cause
			}
		}
		return Unknown
	}
	_, cannotConnect := errors.AsType[*pgconn.ConnectError](err)
	_, network := errors.AsType[*net.OpError](err)
	switch {
	case network, errors.Is(err, io.ErrUnexpectedEOF):
		return Unreachable
	case errors.Is(err, primary.ErrNotPrimary):
		return ReadOnly
	case cannotConnect, errors.Is(err, driver.ErrBadConn), errors.Is(err, pgconn.ErrConnClosed):
		return Unreachable
	case errors.Is(err, context.DeadlineExceeded):
		return Busy
	}
	return Unknown
}
