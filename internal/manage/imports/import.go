package imports

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/importer"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// ImportOptions say how to import a file.
type ImportOptions struct {
	DryRun        bool `query:"dry_run" doc:"Check the file and count its keys, and write nothing."`
	IncludePurged bool `query:"include_purged" doc:"Also import keys that were imported before, and purged since."`
	importer.Options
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
}

// ImportKeys brings in keys that another system issued. It writes nothing unless the whole file is
// sound, and then commits in batches. When it is cut short, the same call again does the rest.
func (s *Service) ImportKeys(ctx context.Context, c access.Caller, in Import) (ImportResult, error) {
	check, err := s.checkImport(ctx, c, &in)
	if err != nil {
		return ImportResult{}, err
	}
	result := ImportResult{Total: check.total, Skipped: check.total - len(check.arrivals), DryRun: in.DryRun}
	if in.DryRun {
		result.Imported = len(check.arrivals)
		return result, nil
	}
	for batch := range slices.Chunk(check.arrivals, manage.Batch) {
		if in.Progress != nil {
			in.Progress(result)
		}
		if err := ctx.Err(); err != nil {
			return result, err
		}
		added, err := manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (int, error) {
			return s.importBatch(w, batch)
		})
		if p := problem.From(err); p != nil {
			return result, problem.New(p.Kind, p.Code,
				"the import stopped after %d keys, and the same file again does the rest; %s", result.Imported, p.Detail)
		} else if err != nil {
			return result, err
		}
		result.Imported += added
		result.Skipped += len(batch) - added
		clear(batch) // the replica grows as the file shrinks
	}
	return result, nil
}

// arrival is a key on its way in. A file's are all in memory at once, so it is small.
type arrival struct {
	line                 int
	id, name, prefix     string
	orgID, ownerID       string
	digest               secret.Digest
	grant                *importer.RowGrant
	createdAt, expiresAt access.Time
	enabled              bool
}

// findImported finds a key by the id that its import gave it, or by its secret. The key of a deleted
// organization does not count, though it waits to be swept.
func findImported(state *access.State, id string, digest secret.Digest) *access.Key {
	if k := state.KeyByDigest(digest); k != nil && state.Tenant(k.OrgID) != nil {
		return k
	}
	return state.Key(id)
}

// importBatch judges its keys again, since anything may have changed after the check.
func (s *Service) importBatch(w *manage.Change, batch []*arrival) (int, error) {
	var added []*store.KeyRow
	var record []store.ChangeRow
	for _, a := range batch {
		if findImported(w.State, a.id, a.digest) != nil {
			continue
		}
		k, refusals := draftImported(w.Actor, a)
		if len(refusals) > 0 {
			return 0, problem.New(problem.Conflict, "import_interrupted", "line %d is no longer allowed: %s", a.line,
				refusals[0])
		}
		after, err := json.Marshal(keys.ViewOf(k, w.Now))
		if err != nil {
			return 0, err
		}
		added = append(added, k)
		record = append(record, store.ChangeRow{
			At: w.Now, OrgID: k.OrgID, Actor: w.Name(), ActorUserID: w.UserOf(), RequestID: w.RequestID, IP: w.IP,
			Action: string(access.KindKey) + ".import", ObjectID: k.ID, Before: "null", After: string(after),
		})
	}
	return len(added), w.Tx.AddKeys(w.Ctx, added, record)
}

// draftImported works out an imported key and judges it like a created one, except that it may have
// expired and takes no defaults from the policy. It returns all that is wrong with it.
func draftImported(a *access.Actor, in *arrival) (*store.KeyRow, []error) {
	if err := a.Enter(in.orgID); err != nil {
		return nil, []error{err}
	}
	k := keys.Blank(a, access.Secret, in.name)
	k.ID, k.Digest, k.Prefix, k.OwnerID, k.Enabled = in.id, in.digest, in.prefix, in.ownerID, in.enabled
	k.CreatedAt, k.ExpiresAt, k.UpdatedAt, k.UpdatedBy = cmp.Or(in.createdAt, a.Now), in.expiresAt, a.Now, k.CreatedBy
	k.ReadOnly = in.grant.ReadOnly

	settings := keys.KeySettings{
		Inherit: patch.Set(in.grant.Inherit), Scopes: patch.Set(in.grant.Scopes), Roles: patch.Set(in.grant.Roles),
	}
	grantErr := settings.ApplyGrant(a, k.Terms)
	var resourcesErr error
	k.Resources, resourcesErr = access.ParseResources("resources", in.grant.Resources)
	if grantErr == nil && resourcesErr == nil {
		grantErr = a.MayHandOutKey(&k.Key)
	}
	return k, slices.DeleteFunc([]error{grantErr, resourcesErr}, func(err error) bool { return err == nil })
}
