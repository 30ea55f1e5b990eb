package formats

import (
	"context"
	"log/slog"
	"os"
	"reflect"
	"testing"

	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/kwtest"
)

// spooled is the batch that waits in a format's spool.
func spooled(format int) audit.Spooled {
	row := audit.Row{
		ID: 1, At: 2, KeyID: "key", OrgID: "organization", OwnerID: "owner", CreatedBy: "creator", IP: "ip",
		UserAgent: "agent", Method: "GET", Endpoint: "/", RequestID: "request", Scope: "scope", Resource: "resource",
		Code: "VALID", Via: audit.ViaURL, Count: 3,
	}
	if format >= 2 {
		row.Cost, row.Costed, row.Counted = 4, true, "counted"
	}
	return audit.Spooled{Requests: []audit.Row{row}, Outcomes: []audit.Outcome{{ID: 1, Status: 418}}}
}

// rejected is in the spool too, from format 2 on.
var rejected = audit.Spooled{Requests: []audit.Row{{ID: 5, At: 6, Code: "NOT_FOUND", Count: 1}}}

// trail keeps the batches that it is given, or answers each with an error.
type trail struct {
	audit.Backend
	answer error
	got    []audit.Spooled
}

func (tr *trail) Append(_ context.Context, requests []audit.Row, outcomes []audit.Outcome) error {
	tr.got = append(tr.got, audit.Spooled{Requests: requests, Outcomes: outcomes})
	return tr.answer
}

func openSpool(t *testing.T, dir string, to *trail) *audit.Spooler {
	spool, err := audit.OpenSpool(t.Context(), dir)
	kwtest.Check(t, err)
	return &audit.Spooler{Backend: to, Spool: spool, Log: slog.New(slog.DiscardHandler)}
}

func writeSpool(t *testing.T, dir string) {
	kwtest.Check(t, os.Mkdir(dir, 0o755))
	s := openSpool(t, dir, &trail{answer: audit.ErrRejected})
	kwtest.Check(t, s.Spool.Push(t.Context(), rejected))
	kwtest.Check(t, s.Deliver(t.Context()))
	kwtest.Check(t, s.Spool.Push(t.Context(), spooled(currentFormat(t))))
	kwtest.Check(t, s.Spool.Close())
}

func readSpool(t *testing.T, dir string, format int) {
	data, to := t.TempDir(), new(trail)
	kwtest.Check(t, os.CopyFS(data, os.DirFS(dir)))
	s := openSpool(t, data, to)
	defer s.Spool.Close()
	kwtest.Check(t, s.Deliver(t.Context()))
	kwtest.Check(t, s.RetryRejected(t.Context()))
	want := []audit.Spooled{spooled(format)}
	if format >= 2 {
		want = append(want, rejected)
	}
	if !reflect.DeepEqual(to.got, want) {
		t.Errorf("the spool held %+v, want %+v", to.got, want)
	}
}
