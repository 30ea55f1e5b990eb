package manage

import (
	"cmp"
	"context"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// NewKey describes a key to create. What is left out comes from the policy, cut down to what the
// calling key has.
type NewKey struct {
	Name        string           `json:"name" example:"Scheduling"`
	Type        access.KeyType   `json:"type,omitempty" enum:"secret,public" doc:"By default secret."`
	OwnerID     Nullable[string] `json:"owner_id,omitzero" doc:"A member, or null for the organization. It never changes."`
	Recoverable bool             `json:"recoverable,omitempty" doc:"Also store the value, encrypted, so that it can be read again."`
	DeliverTo   string           `json:"deliver_to,omitempty" minLength:"1" doc:"A member who gets a one-time link to the key. It has no value until they reveal it."`
	KeySettings
}

// CreateKey makes a key, and returns it with its value or with its delivery.
func (s *Service) CreateKey(ctx context.Context, c access.Caller, in NewKey) (*Key, error) {
	key, err := write(ctx, s, c, access.NeedScope(access.KeysCreate), func(w *change) (*Key, error) {
		k, err := w.draftKey(&in)
		if err != nil {
			return nil, err
		}
		return s.handOver(w, "create", nil, k, in.DeliverTo)
	})
	s.sendDelivery(ctx, key)
	return key, err
}

// draftKey works out a new key, and judges it.
func (w *change) draftKey(in *NewKey) (*store.KeyRow, error) {
	policy := &w.Tenant.Policy
	k := w.blankKey(cmp.Or(in.Type, access.Secret), in.Name)
	if k.Type != access.Secret && k.Type != access.Public {
		return nil, problem.Value("type", "must be secret or public; links are minted at /api-keys/links")
	}
	if k.Recoverable = in.Recoverable; k.Recoverable && !policy.AllowRecoverable {
		return nil, access.PolicyRefusal(problem.Invalid, "allow_recoverable", "does not allow recoverable keys").At("recoverable")
	}
	if policy.DefaultOwner == access.OwnerCaller && w.Member != nil && !w.Operator {
		k.OwnerID = w.Member.ID
	}
	usualOwner := k.OwnerID
	if in.DeliverTo != "" {
		if in.Recoverable {
			return nil, problem.Value("recoverable", "nobody but the recipient sees a delivered key, so it cannot be recoverable")
		}
		if _, err := w.recipient(in.DeliverTo); err != nil {
			return nil, err
		}
		if policy.DefaultOwner == access.OwnerCaller {
			k.OwnerID = in.DeliverTo
		}
	}
	if in.OwnerID.Given {
		k.OwnerID = in.OwnerID.orZero()
	}
	if err := cmp.Or(access.CheckName("name", in.Name), in.apply(w, k)); err != nil {
		return nil, err
	}
	if err := w.applyDefaults(in, k); err != nil {
		return nil, err
	}
	purview := w.ManagedKeys(access.KeysCreate)
	if err := cmp.Or(purview.CheckOwner(&k.Key, usualOwner), purview.Check(&k.Key)); err != nil {
		return nil, err
	}
	if in.OwnerID.Value != nil && w.Tenant.Member(k.OwnerID) == nil {
		return nil, problem.Value("owner_id", "is not a member of this organization; give a user's id, or null for the organization")
	}
	return k, w.MayHandOutKey(&k.Key)
}

// blankKey is a key that holds nothing, within the IP list of the key that makes it.
func (w *change) blankKey(t access.KeyType, name string) *store.KeyRow {
	k := &store.KeyRow{
		Key: access.Key{
			ID: secret.NewID("key"), OrgID: w.Tenant.ID, CreatedBy: w.Name(), Name: name, Metadata: "{}",
			Terms: &access.Terms{Type: t}, Enabled: true,
		},
		MakerID: w.KeyID, Restorable: true, CreatedAt: w.Now, StoredAt: w.Now,
	}
	if w.Holder != nil {
		k.AllowedIPs = w.Holder.Key.AllowedIPs
	}
	return k
}

func (w *change) applyDefaults(in *NewKey, k *store.KeyRow) (err error) {
	policy := &w.Tenant.Policy
	if !in.given() {
		if k.ExpiresAt, err = policy.DefaultExpiry(w.Now); err != nil {
			return err
		}
		if w.Holder != nil {
			k.ExpiresAt = k.ExpiresAt.Clip(w.Holder.Key.ExpiresAt)
		}
	}
	defaultGrant := !in.Scopes.Given && !in.Roles.Given && !in.Inherit.Value
	if defaultGrant {
		k.Inherit = len(policy.DefaultScopes) == 0 && !in.Inherit.Given
		k.Scopes = slices.DeleteFunc(slices.Clone(policy.DefaultScopes), func(name string) bool {
			return !w.Tenant.Suits(w.State.Scope(name), k.Type)
		})
	}
	switch {
	case in.Resources.Given:
	case defaultGrant:
		k.Resources = w.WhereHolds(access.KeysCreate)
	case w.Holder != nil:
		k.Resources = w.Holder.Key.Resources
		for _, g := range k.Roles {
			// Clipping would leave nothing of such a role, so it counts as asking for more.
			if k.Resources.Intersect(access.Resources{g.Resource}).Nowhere() {
				return problem.New(problem.Forbidden, "escalation",
					"roles: %s lies outside the calling key's resources; keep within %q", g.Resource, []string(k.Resources)).At("roles")
			}
		}
	}
	return nil
}
