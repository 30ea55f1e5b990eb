package imports

import (
	"cmp"
	"context"
	"encoding/json"
	"io"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/importer"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// ImportOptions say how to import a file.
type ImportOptions struct {
	DryRun        bool `query:"dry_run" doc:"Check the file, count its keys and show the first, and write nothing."`
	IncludePurged bool `query:"include_purged" doc:"Also import keys that were imported before, and purged since."`
	importer.ReadOptions
}

// Import is a file of keys to bring in.
type Import struct {
	ImportOptions
	File io.Reader
	// RootKey is the digest of the root key in the configuration, which no customer's key may share.
	RootKey secret.Digest
	// Progress, if set, is called once the file has passed its check, and after each batch.
	Progress func(ImportResult)
}

// ImportResult counts the keys of a file.
type ImportResult struct {
	Total    int  `json:"total" doc:"The keys in the file."`
	Imported int  `json:"imported" doc:"In a dry run, those that would be."`
	Skipped  int  `json:"skipped" doc:"Those that are there already, or were and have been rotated or purged. They are left as they are."`
	DryRun   bool `json:"dry_run"`

	Warnings []importer.ImportWarning `json:"warnings,omitzero" nullable:"false" doc:"All that was passed over or guessed. Lines of progress leave it to the last."`
	Preview  []*ImportPreview         `json:"preview,omitzero" nullable:"false" doc:"In a dry run: the first five rows, as they were understood."`
}

// ImportKeys brings in keys that another system issued. It writes nothing unless the whole file is
// sound, and then commits in batches. When it is cut short, the same call again does the rest.
func (s *Service) ImportKeys(ctx context.Context, c access.Caller, in Import) (ImportResult, error) {
	var q queue
	defer q.buffer.Close()
	result, err := s.check(ctx, c, &in, &q)
	if err != nil || in.DryRun {
		return result, err
	}
	result.Imported = 0
	into := map[string]bool{}
	err = s.importAll(ctx, c, &in, &q, &result, into)
	if err == nil || result.Imported > 0 {
		err = cmp.Or(err, s.announce(ctx, c, result, err == nil, into))
	}
	return result, err
}

// importAll counts in result, and notes the ids of the organizations that the keys go into.
func (s *Service) importAll(
	ctx context.Context, c access.Caller, in *Import, q *queue, result *ImportResult, into map[string]bool,
) error {
	for batch, err := range q.batches() {
		if in.Progress != nil {
			in.Progress(ImportResult{Total: result.Total, Imported: result.Imported, Skipped: result.Skipped})
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		added, err := manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (int, error) {
			return s.importBatch(w, batch)
		})
		if p := problem.From(err); p != nil {
			return problem.New(p.Kind, p.Code,
				"the import stopped after %d keys, and the same file again does the rest; %s", result.Imported, p.Detail)
		} else if err != nil {
			return err
		}
		for _, a := range batch {
			into[a.OrgID] = true
		}
		result.Imported += added
		result.Skipped += len(batch) - added
	}
	return nil
}

// announce ends an import with one event, which names the organization if the keys went into only one.
func (s *Service) announce(
	ctx context.Context, c access.Caller, result ImportResult, complete bool, into map[string]bool,
) error {
	if !s.Replica.Peek().AskedFor(access.EventImport) {
		return nil
	}
	return s.Do(ctx, c, access.NeedOperator, func(w *manage.Change) error {
		var only *access.Tenant
		for id := range into {
			if len(into) == 1 {
				only = w.State.Tenant(id)
			}
		}
		return w.As(w.Caller, only).Notice(access.EventImport, "", map[string]any{
			"total": result.Total, "imported": result.Imported, "skipped": result.Skipped, "complete": complete,
		})
	})
}

// importBatch judges its keys again, since anything may have changed after the check.
func (s *Service) importBatch(w *manage.Change, batch []*arrival) (int, error) {
	var added []*store.KeyRow
	var record []store.ChangeRow
	needed := room{}
	for _, a := range batch {
		if findImported(w.State, a.ID, secret.Digest(a.Digest)) != nil {
			continue
		}
		k, refusals := a.draft(w.Actor)
		if len(refusals) > 0 {
			return 0, problem.New(problem.Conflict, "import_interrupted", "line %d is no longer allowed: %s", a.Line,
				refusals[0])
		}
		if k.Limits != nil {
			if err := w.RequireUpgradedNodes("limits"); err != nil {
				return 0, err
			}
		}
		needed.take(a, w.Now)
		after, err := json.Marshal(keys.ViewOf(k, w.Now))
		if err != nil {
			return 0, err
		}
		added = append(added, k)
		record = append(record, store.ChangeRow{
			At: w.Now, OrgID: k.OrgID, Actor: w.Name(), ActorUserID: w.UserOf(), RequestID: w.RequestID, IP: w.IP,
			Action: access.EventImport, ObjectID: k.ID, Before: "null", After: string(after),
		})
	}
	if err := needed.check(w.Ctx, w.Tx.Reader, w.Actor); err != nil {
		return 0, err
	}
	return len(added), w.Tx.AddKeys(w.Ctx, added, record)
}
