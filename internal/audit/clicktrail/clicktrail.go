// Package clicktrail keeps the audit trail in ClickHouse.
//
// ClickHouse has no transactions, so nothing here adds to a sum. Every insert may be repeated: of two rows with one
// key, the greater version stands. Usage is counted afresh from an hour's requests once the hour is quiet, and until
// then a read counts that hour itself. The table marks says which hours those are.
//
// The SQL is what version 18.16 and current versions both understand.
package clicktrail

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"

	"github.com/keyward/keyward/internal/secret"
)

// Warehouse is an audit.Backend.
type Warehouse struct {
	// Writes have connections of their own, so that no crowd of readers sends rows to the spool.
	reader, writer engine
	options        clickhouse.Options
	// cluster is empty unless the tables are replicated.
	cluster  string
	prepared atomic.Bool
}

var plainName = regexp.MustCompile(`^\w+$`)

// At returns the trail at a URL, and does not connect yet. Its errors never quote the URL.
func At(url secret.Value) (*Warehouse, error) {
	options, err := clickhouse.ParseDSN(url.Reveal())
	if err != nil || !strings.HasPrefix(url.Reveal(), "clickhouse://") ||
		!plainName.MatchString(options.Auth.Database) {
		return nil, errors.New("the URL of ClickHouse cannot be read; write it as " +
			"clickhouse://user:password@host:9000/database, with a database named in letters, digits and _")
	}
	w := new(Warehouse)
	if cluster, given := options.Settings["cluster"]; given {
		w.cluster = fmt.Sprint(cluster)
		delete(options.Settings, "cluster")
	}
	for i, address := range options.Addr {
		options.Addr[i] = withPort(address, options.TLS != nil)
	}
	w.options = *options
	if w.writer, err = connect(w.options, 4, 2*time.Second); err != nil {
		return nil, err
	}
	if w.reader, err = connect(w.options, 8, 10*time.Second); err != nil {
		return nil, errors.Join(err, w.writer.close())
	}
	return w, nil
}

func withPort(address string, secure bool) string {
	switch {
	case strings.LastIndex(address, ":") > strings.LastIndex(address, "]"):
		return address
	case secure:
		return address + ":9440"
	}
	return address + ":9000"
}

// String says where the trail is, and has no secret.
func (w *Warehouse) String() string {
	return "ClickHouse at " + strings.Join(w.options.Addr, ",") + "/" + w.options.Auth.Database
}

// Close ends all use of the trail.
func (w *Warehouse) Close() error { return errors.Join(w.reader.close(), w.writer.close()) }

// readTimeout bounds one query of a read.
const readTimeout = time.Minute

// each is a query of a read. It fills in some variables from each row, and then calls visit.
func (w *Warehouse) each(ctx context.Context, query string, into []any, visit func()) error {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	if err := w.Prepare(ctx); err != nil {
		return err
	}
	return w.reader.each(ctx, query, into, visit)
}
