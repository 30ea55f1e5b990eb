package imports

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/importer"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// keptInOrder is the most keys that are written, and so listed, in the order of their file. More go
// in the order of their ids: otherwise each key rewrites a page of two indexes, which at a million
// keys doubles the time for each.
const keptInOrder = 10_000

// importCheck goes through a file once, and keeps the keys that are new. Nothing is spooled, and a
// plain key is dropped with its row.
type importCheck struct {
	*Service
	ctx    context.Context
	caller access.Caller
	in     *Import
	// salt goes into the id of an imported key. The id is derived from the key's first secret, so that
	// a file's key is still known once rotation or purging has removed every trace of that secret.
	salt []byte

	total    int
	arrivals []*arrival
	problems importer.Problems

	lines  map[secret.Digest]int32
	grants map[string]*importer.RowGrant
	// owners holds, for each organization, the ids of the members that a text can mean.
	owners map[string]map[string][]string
}

func (s *Service) checkImport(ctx context.Context, c access.Caller, in *Import) (*importCheck, error) {
	if _, err := s.Admit(c, access.NeedOperator); err != nil {
		return nil, err
	}
	salt, err := s.Store.Salt(ctx)
	if err != nil {
		return nil, err
	}
	check := &importCheck{
		Service: s, ctx: ctx, caller: c, in: in, salt: salt,
		lines: map[secret.Digest]int32{}, grants: map[string]*importer.RowGrant{}, owners: map[string]map[string][]string{},
	}
	if err := importer.Read(in.File, in.Options, &check.problems, check.row); err != nil {
		return nil, err
	}
	if err := check.problems.Err(); err != nil {
		return nil, err
	}
	check.lines, check.grants, check.owners = nil, nil, nil
	if len(check.arrivals) > keptInOrder {
		slices.SortFunc(check.arrivals, func(a, b *arrival) int { return strings.Compare(a.id, b.id) })
	}
	if in.IncludePurged {
		return check, nil
	}
	return check, check.dropPurged()
}

func (c *importCheck) row(row *importer.KeyLine) error {
	c.total++
	hasSecret := row.Digest != secret.Digest{}
	if first, repeated := c.lines[row.Digest]; repeated {
		c.refuse(row, problem.New(problem.Invalid, "duplicate_key",
			"line %d has the same key; keep one of the two", first).At(secretColumn(row)))
		return nil
	} else if hasSecret {
		c.lines[row.Digest] = int32(row.Line)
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
		line: row.Line, id: secret.DeriveID("key", c.salt, orgID, row.Digest),
		name: row.Name, prefix: row.Prefix, orgID: orgID,
		digest: row.Digest, grant: c.share(row.RowGrant), createdAt: row.CreatedAt,
		expiresAt: row.ExpiresAt, enabled: row.Enabled,
	}
	owners, err := c.findOwners(orgID, row.Owner)
	if err != nil {
		return err
	}
	_, err = manage.Read(c.Gate, c.caller, access.NeedOperator, func(actor *access.Actor) (struct{}, error) {
		// A key that is there is not judged: its owner, or its role, may be gone by now.
		if !hasSecret || !c.isThere(actor.State, row, a) {
			c.judge(actor, row, a, owners)
		}
		return struct{}{}, nil
	})
	return err
}

func (c *importCheck) isThere(state *access.State, row *importer.KeyLine, a *arrival) bool {
	k := findImported(state, a.id, a.digest)
	if k == nil && row.Value != "" {
		// The same key may have come before as a hash of another kind.
		for _, digest := range row.Value.ImportedDigests() {
			if digest != (secret.Digest{}) {
				k = cmp.Or(k, findImported(state, secret.DeriveID("key", c.salt, a.orgID, digest), digest))
			}
		}
	}
	switch {
	case a.digest == c.in.RootKey || state.ServiceKey(a.digest) != nil:
		c.refuse(row, problem.Value(secretColumn(row), "is one of Keyward's service keys; take the row out"))
	case k == nil || state.Tenant(k.OrgID) == nil:
		return false
	case k.OrgID != a.orgID:
		c.refuse(row, problem.New(problem.Conflict, "already_exists",
			"this key is already in the organization %s; take the row out, or purge %s there",
			state.Tenant(k.OrgID).Slug, k.ID).At(secretColumn(row)))
	}
	return true
}

func (c *importCheck) judge(actor *access.Actor, row *importer.KeyLine, a *arrival, owners []string) {
	switch {
	case len(owners) == 1:
		a.ownerID = owners[0]
	case len(owners) > 1:
		c.refuse(row, problem.New(problem.Invalid, "ambiguous_value",
			"%q fits several members; give one of the ids %s", row.Owner, strings.Join(owners, ", ")).At("owner"))
	case row.Owner != "":
		c.refuse(row, problem.Value("owner",
			"no member has the id, external id or e-mail address %q; add them to the organization first", row.Owner))
	}
	_, refusals := draftImported(actor, a)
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
	if c.problems.Count == 0 {
		c.arrivals = append(c.arrivals, a)
	}
}

func (c *importCheck) refuse(row *importer.KeyLine, p *problem.Error) { c.problems.Add(row.Line, p) }

func secretColumn(row *importer.KeyLine) string {
	if row.Value == "" {
		return "hash"
	}
	return "key"
}

// share lets the rows that grant the same hold one copy between them.
func (c *importCheck) share(g importer.RowGrant) *importer.RowGrant {
	// Resources differ from key to key as a rule, and nothing is kept of a faulty file.
	if g.Resources != nil || c.problems.Count > 0 {
		return &g
	}
	text := fmt.Sprintf("%t %t %q %q", g.Inherit, g.ReadOnly, g.Scopes, g.Roles)
	if c.grants[text] == nil {
		c.grants[text] = &g
	}
	return c.grants[text]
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

// dropPurged leaves out the keys that have been here and are gone.
func (c *importCheck) dropPurged() error {
	kept := c.arrivals[:0]
	for batch := range slices.Chunk(c.arrivals, manage.Batch) {
		ids := make([]string, len(batch))
		for i, a := range batch {
			ids[i] = a.id
		}
		purged, err := c.Store.EverChanged(c.ctx, ids)
		if err != nil {
			return err
		}
		for _, a := range batch {
			if !purged[a.id] {
				kept = append(kept, a)
			}
		}
	}
	c.arrivals = kept
	return nil
}
