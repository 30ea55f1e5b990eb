package imports

import (
	"cmp"
	"context"
	"crypto/sha256"
	"os"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/importer"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/spool"
	"github.com/keyward/keyward/internal/store"
)

// importCheck goes through a file once, holding no lock on writes, and queues the keys that are new. A
// plain key is dropped with its row.
type importCheck struct {
	*Service
	ctx    context.Context
	caller access.Caller
	in     *Import
	// salt goes into the id of an imported key. The id is derived from the key's first secret, so that
	// a file's key is still known once rotation or purging has removed every trace of that secret.
	salt []byte

	total   int
	report  importer.Findings
	preview []*ImportPreview
	// fresh keys are not in the instance. They join the queue unless they have been purged from it.
	fresh batch
	queue *queue
	room  room

	lines map[fingerprint]int32
	// owners holds, for each organization, the ids of the members that a text can mean.
	owners map[string]map[string][]string
}

// fingerprint tells the keys of a file apart in less memory than their digests would take.
type fingerprint [12]byte

func fingerprintOf(d secret.Digest) fingerprint {
	// A file chooses its digests, which may well begin alike.
	sum := sha256.Sum256(d[:])
	return fingerprint(sum[:])
}

// check returns what a dry run answers.
func (s *Service) check(ctx context.Context, caller access.Caller, in *Import, q *queue) (ImportResult, error) {
	if _, err := s.Admit(caller, access.NeedOperator); err != nil {
		return ImportResult{}, err
	}
	salt, err := s.Store.Salt(ctx)
	if err != nil {
		return ImportResult{}, err
	}
	c := &importCheck{
		Service: s, ctx: ctx, caller: caller, in: in, salt: salt, queue: q, room: room{},
		lines: map[fingerprint]int32{}, owners: map[string]map[string][]string{},
	}
	q.buffer.Folder = spool.Folder(s.DataFolder, os.TempDir())
	if q.buffer.Folder == "" {
		s.Log.Warn("an import is held in memory, since neither the data folder nor TMPDIR can be written")
	}
	upload := importer.Upload{Body: in.File, Options: in.ReadOptions, Now: s.Now(), Folder: q.buffer.Folder}
	if err := importer.Read(upload, &c.report, c.row); err != nil {
		return ImportResult{}, err
	}
	if err := cmp.Or(c.report.Problems.Err(), c.enqueue()); err != nil {
		return ImportResult{}, err
	}
	_, err = manage.Read(s.Gate, caller, access.NeedOperator, func(a *access.Actor) (struct{}, error) {
		return struct{}{}, c.room.check(ctx, s.Store.Reader, a)
	})
	if err != nil {
		return ImportResult{}, err
	}
	return ImportResult{
		Total: c.total, Imported: len(q.places), Skipped: c.total - len(q.places), DryRun: in.DryRun,
		Warnings: append([]importer.ImportWarning{}, c.report.Warnings.Listed...), Preview: c.preview,
	}, nil
}

func (c *importCheck) row(row *importer.KeyLine) error {
	if err := c.ctx.Err(); err != nil {
		return err
	}
	c.total++
	hasSecret := row.Digest != secret.Digest{}
	mark := fingerprintOf(row.Digest)
	if first, repeated := c.lines[mark]; repeated {
		c.refuse(row, problem.New(problem.Invalid, "duplicate_key",
			"line %d has the same key; keep one of the two", first).At(secretColumn(row)))
		return nil
	} else if hasSecret {
		c.lines[mark] = int32(row.Line)
	}

	orgID, err := c.Admit(c.caller.In(cmp.Or(row.Organization, c.caller.Organization)), access.Need{Operator: true})
	if row.Organization != "" && problem.Is(err, problem.NotFound) {
		c.refuse(row, problem.Value("organization",
			"there is no organization %q; create it first, and give its slug or id", row.Organization))
		return nil
	} else if err != nil {
		return err
	}
	a := &arrival{
		Line: row.Line, ID: secret.DeriveID("key", c.salt, orgID, row.Digest), OrgID: orgID, Digest: row.Digest[:],
		Name: row.Name, Prefix: row.Prefix, Metadata: row.Metadata, LineTerms: row.LineTerms,
		CreatedAt: int64(row.CreatedAt), ExpiresAt: int64(row.ExpiresAt), Disabled: !row.Enabled,
	}
	owners, err := c.findOwners(orgID, row.Owner)
	if err != nil {
		return err
	} else if len(owners) == 1 {
		a.OwnerID = owners[0]
	}
	isFresh, err := manage.Read(c.Gate, c.caller, access.NeedOperator, func(actor *access.Actor) (bool, error) {
		// A key that is there is not judged: its owner, or its role, may be gone by now.
		if hasSecret && c.isThere(actor.State, row, a) {
			return false, nil
		}
		c.judge(actor, row, a, owners)
		return true, nil
	})
	if err != nil || c.report.Problems.Count > 0 {
		return err
	}
	if c.in.DryRun && len(c.preview) < previewRows {
		c.preview = append(c.preview, previewOf(row, a, access.At(c.Now())))
	}
	if isFresh && c.fresh.add(a) {
		return c.enqueue()
	}
	return nil
}

// enqueue moves the fresh keys to the queue, but for those that have been here and are gone.
func (c *importCheck) enqueue() error {
	fresh := c.fresh.arrivals
	c.fresh = batch{}
	var ids []string
	for i := 0; i < len(fresh) && !c.in.IncludePurged; i++ {
		ids = append(ids, fresh[i].ID)
	}
	purged, err := c.Store.EverChanged(c.ctx, ids)
	if err != nil {
		return err
	}
	for _, a := range fresh {
		if purged[a.ID] {
			continue
		}
		for _, p := range c.preview {
			p.Skipped = p.Skipped && p.keyID != a.ID
		}
		c.room.take(a, access.At(c.Now()))
		if err := c.queue.add(a); err != nil {
			return err
		}
	}
	return nil
}

func (c *importCheck) isThere(state *access.State, row *importer.KeyLine, a *arrival) bool {
	k := findImported(state, a.ID, row.Digest)
	if k == nil && row.Value != "" {
		// The same key may have come before as a hash of another kind.
		for _, digest := range row.Value.ImportedDigests() {
			if digest != (secret.Digest{}) {
				k = cmp.Or(k, findImported(state, secret.DeriveID("key", c.salt, a.OrgID, digest), digest))
			}
		}
	}
	switch {
	case row.Digest == c.in.RootKey || state.ServiceKey(row.Digest) != nil:
		c.refuse(row, problem.Value(secretColumn(row), "is one of Keyward's service keys; take the row out"))
	case k == nil || state.Tenant(k.OrgID) == nil:
		return false
	case k.OrgID != a.OrgID:
		c.refuse(row, problem.New(problem.Conflict, "already_exists",
			"this key is already in the organization %s; take the row out, or purge %s there",
			state.Tenant(k.OrgID).Slug, k.ID).At(secretColumn(row)))
	}
	return true
}

func (c *importCheck) judge(actor *access.Actor, row *importer.KeyLine, a *arrival, owners []string) {
	switch {
	case len(owners) > 1:
		c.refuse(row, problem.New(problem.Invalid, "ambiguous_value",
			"%q fits several members; give one of the ids %s", row.Owner, strings.Join(owners, ", ")).At("owner"))
	case len(owners) == 0 && row.Owner != "":
		c.refuse(row, problem.Value("owner",
			"no member has the id, external id or e-mail address %q; add them to the organization first", row.Owner))
	}
	_, refusals := a.draft(actor)
	for _, err := range refusals {
		p := *problem.From(err)
		if p.Field == "owner_id" {
			p.Field = "owner"
		}
		// What could not be read stands in the key as "never", which the policy would only complain of too.
		if !row.Faulty || p.Field != "expires_at" {
			c.refuse(row, &p)
		}
	}
}

func (c *importCheck) refuse(row *importer.KeyLine, p *problem.Error) {
	c.report.Problems.Add(row.Line, p)
}

func secretColumn(row *importer.KeyLine) string {
	if row.Value == "" {
		return "hash"
	}
	return "key"
}

func (c *importCheck) findOwners(orgID, text string) ([]string, error) {
	if text == "" {
		return nil, nil
	}
	if c.owners[orgID] == nil {
		members, err := c.Store.AllMembers(c.ctx, store.MemberFilter{OrgID: orgID})
		if err != nil {
			return nil, err
		}
		byText := map[string][]string{}
		for _, m := range members {
			for _, name := range []string{m.ID, string(m.ExternalID), string(m.Email)} {
				if name != "" && !slices.Contains(byText[name], m.ID) {
					byText[name] = append(byText[name], m.ID)
				}
			}
		}
		c.owners[orgID] = byText
	}
	if c.owners[orgID][text] == nil && strings.Contains(text, "@") {
		text = strings.ToLower(text)
	}
	return c.owners[orgID][text], nil
}
