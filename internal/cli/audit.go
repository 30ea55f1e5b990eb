package cli

import (
	"context"
	"io"
	"iter"
	"strconv"
	"strings"
	"time"

	"github.com/keyward/keyward/client"
)

type auditCommands struct {
	connection
	Requests requestsCommand     `cmd:"" default:"withargs" help:"List requests and their verdicts, newest first. This is the default."`
	Changes  changesCommand      `cmd:"" help:"List changes, newest first."`
	Migrate  auditMigrateCommand `cmd:"" help:"Copy requests and usage to ClickHouse. It reads the database directly, and is safe to repeat."`
}

type auditFlags struct {
	KeyID        string `placeholder:"ID" help:"Only the rows of this key."`
	RequestID    string `placeholder:"ID" help:"Only the rows of this request."`
	From         moment `placeholder:"WHEN" help:"The start: 2h (ago), 2030-01-31 or 2030-01-31T12:00:00Z."`
	To           moment `placeholder:"WHEN" xor:"to" help:"The end, which is included."`
	Unattributed bool   `help:"For the operator: rows that belong to no organization, such as requests with unknown keys."`
	Limit        uint   `default:"50" help:"How many to list; 0 lists all."`
	Follow       bool   `short:"f" xor:"to,csv" help:"List oldest first, and go on with new rows until interrupted. With --json, one object a line."`
	CSV          bool   `xor:"csv" help:"Print every matching row as CSV."`
}

// trail is one of the two lists of the audit trail.
type trail[T any] struct {
	view[T]
	list   func(context.Context, client.AuditFilter) iter.Seq2[*T, error]
	export func(context.Context, client.AuditFilter, string) (io.ReadCloser, error)
	// identify tells a row's id and time.
	identify func(*T) (string, time.Time)
	// own, if set, tells the rows that following itself causes.
	own func(*T) bool
}

func (t trail[T]) run(ctx context.Context, r *remote, f *auditFlags, filter client.AuditFilter) error {
	filter.KeyID, filter.RequestID, filter.Unattributed = f.KeyID, f.RequestID, f.Unattributed
	filter.From, filter.To = f.From.start, f.To.end
	switch {
	case f.KeyID != "" && !keyID.MatchString(f.KeyID):
		return errNotKeyID
	case f.Follow:
		return t.follow(ctx, r, filter, int(f.Limit))
	case !f.CSV:
		return t.view.list(r, t.list(ctx, filter), int(f.Limit))
	}
	return printCSV(r, func() (io.ReadCloser, error) { return t.export(ctx, filter, "csv") })
}

type requestsCommand struct {
	Decision *string `enum:"allow,deny" placeholder:"DECISION" help:"allow or deny."`
	Code     string  `help:"The verdict's code, such as RATE_LIMITED."`
	Status   string  `help:"A status such as 404, or a class such as 5xx."`
	IP       string  `placeholder:"ADDRESS" help:"The address that they came from."`
	Endpoint string  `placeholder:"TEXT" help:"A part of the endpoint, such as /v1/projects."`
	auditFlags
}

var requestView = view[client.AuditedRequest]{plural: "requests", columns: 8, fields: func(
	row *client.AuditedRequest,
) []field {
	code := row.Code
	if row.Count > 1 {
		code += " ×" + strconv.FormatInt(row.Count, 10)
	}
	return []field{
		{"Time", timeText(&row.Time, "")}, {"Key", orEmpty(row.KeyID)}, {"Status", strconv.Itoa(row.Status)}, {"Code", code},
		{"Scope", orEmpty(row.RequiredScope)}, {"IP", orEmpty(row.IP)},
		{"Method", orEmpty(row.Method)}, {"Endpoint", orEmpty(row.Endpoint)},
	}
}}

func (c *requestsCommand) Run(ctx context.Context, r *remote) error {
	t := trail[client.AuditedRequest]{
		view: requestView, list: r.ListRequests, export: r.ExportRequests,
		identify: func(row *client.AuditedRequest) (string, time.Time) { return row.ID, row.Time },
	}
	if c.Follow {
		// A service key has no self, and its calls leave no rows.
		if self, err := r.GetKey(ctx, client.Self); err == nil {
			t.own = func(row *client.AuditedRequest) bool {
				return orEmpty(row.KeyID) == self.ID && strings.HasPrefix(orEmpty(row.Endpoint), "/api/v1/audit/requests")
			}
		}
	}
	return t.run(ctx, r, &c.auditFlags, client.AuditFilter{
		Decision: orEmpty(c.Decision), Code: c.Code, Status: c.Status, IP: c.IP, Endpoint: c.Endpoint,
	})
}

type changesCommand struct{ auditFlags }

var changeView = view[client.AuditedChange]{plural: "changes", columns: 5, fields: func(
	row *client.AuditedChange,
) []field {
	return []field{
		{"Time", timeText(&row.Time, "")}, {"Action", row.Action}, {"Object", orEmpty(row.ObjectID)},
		{"Actor", row.Actor}, {"IP", orEmpty(row.IP)},
	}
}}

func (c *changesCommand) Run(ctx context.Context, r *remote) error {
	return trail[client.AuditedChange]{
		view: changeView, list: r.ListChanges, export: r.ExportChanges,
		identify: func(row *client.AuditedChange) (string, time.Time) { return row.ID, row.Time },
	}.run(ctx, r, &c.auditFlags, client.AuditFilter{})
}
