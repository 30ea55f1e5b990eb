package imports

import (
	"cmp"
	"context"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/importer"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// arrival is a key on its way in, in the form in which it waits in the queue.
type arrival struct {
	Line      int
	ID, OrgID string
	Digest    []byte
	Name      string
	Prefix    string `json:",omitzero"`
	OwnerID   string `json:",omitzero"`
	Metadata  string `json:",omitzero"`
	importer.LineTerms
	// The times are those of access.Time.
	CreatedAt, ExpiresAt int64 `json:",omitzero"`
	Disabled             bool  `json:",omitzero"`
}

// weight stands for the work of judging and storing a key, in bytes.
func (in *arrival) weight() int {
	const perEntry = 32
	weight := len(in.Name) + len(in.Metadata)
	for _, entry := range slices.Concat(in.Scopes, in.Resources, in.AllowedIPs, in.AllowedOrigins) {
		weight += perEntry + len(entry)
	}
	for _, g := range in.Roles {
		weight += 2*perEntry + len(g.Role) + len(g.Resource)
	}
	for _, l := range in.Limits {
		weight += (4 + 2*len(l.Scopes)) * perEntry
	}
	return weight
}

// room counts, by organization, the keys on their way in that max_keys counts.
type room map[string]int64

func (r room) take(in *arrival, now access.Time) {
	if !access.Time(in.ExpiresAt).Passed(now) {
		r[in.OrgID]++
	}
}

func (r room) check(ctx context.Context, from store.Reader, a *access.Actor) error {
	for orgID, more := range r {
		if t := a.State.Tenant(orgID); t != nil {
			if err := keys.CheckMaxKeys(ctx, from, t, a.Now, more); err != nil {
				return err
			}
		}
	}
	return nil
}

// findImported finds a key by the id that its import gave it, or by its secret. The key of a deleted
// organization does not count, though it waits to be swept.
func findImported(state *access.State, id string, digest secret.Digest) *access.Key {
	if k := state.KeyByDigest(digest); k != nil && state.Tenant(k.OrgID) != nil {
		return k
	}
	return state.Key(id)
}

// draft works out an imported key and judges it like a created one, except that it may have expired and
// takes no defaults from the policy. It returns all that is wrong with it.
func (in *arrival) draft(a *access.Actor) (*store.KeyRow, []error) {
	if err := a.Enter(in.OrgID); err != nil {
		return nil, []error{err}
	}
	k := keys.Blank(a, access.Secret, in.Name)
	k.ID, k.Digest, k.Prefix, k.OwnerID, k.Enabled = in.ID, secret.Digest(in.Digest), in.Prefix, in.OwnerID, !in.Disabled
	k.CreatedAt, k.ExpiresAt = cmp.Or(access.Time(in.CreatedAt), a.Now), access.Time(in.ExpiresAt)
	k.UpdatedAt, k.UpdatedBy = a.Now, k.CreatedBy
	k.ReadOnly, k.RateLimit = in.ReadOnly, in.RateLimit

	grant := keys.KeySettings{Inherit: patch.Set(in.Inherit), Scopes: patch.Set(in.Scopes), Roles: patch.Set(in.Roles)}
	var refusals []error
	note := func(err error) {
		if err != nil {
			refusals = append(refusals, err)
		}
	}
	var err error
	note(grant.ApplyGrant(a, k.Terms))
	k.Resources, err = access.ParseResources("resources", in.Resources)
	note(err)
	note(k.RateLimit.Check())
	if in.Limits != nil {
		note(keys.AssignLimits(a, patch.Set(in.Limits), k))
	}
	if in.AllowedIPs != nil {
		k.AllowedIPs, err = access.ParseNetworks("allowed_ips", in.AllowedIPs)
		note(err)
	}
	k.AllowedOrigins, err = access.ParseOrigins("allowed_origins", in.AllowedOrigins)
	note(err)
	if in.Metadata != "" {
		k.Metadata, err = access.ParseMetadata("metadata", []byte(in.Metadata))
		note(err)
	}
	if refusals == nil {
		note(a.MayHandOutKey(&k.Key))
	}
	return k, refusals
}
