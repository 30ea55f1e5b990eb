package keys

import (
	"cmp"
	"context"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// NewKey describes a key to create. What is left out comes from the policy, cut down to what the
// calling key has.
type NewKey struct {
	Name        string                 `json:"name" example:"Scheduling"`
	Type        access.KeyType         `json:"type,omitempty" enum:"secret,public" doc:"By default secret."`
	OwnerID     patch.Nullable[string] `json:"owner_id,omitzero" doc:"The id of the member who owns the key, or null for the organization. It cannot be changed later."`
	Recoverable bool                   `json:"recoverable,omitempty" doc:"Also store the value, encrypted, so that it can be read again."`
	DeliverTo   string                 `json:"deliver_to,omitempty" minLength:"1" doc:"A member who gets a one-time link to the key. It has no value until they reveal it."`
	KeySettings
}

// Create makes a key, and returns it with its value or with its delivery.
func (s *Service) Create(ctx context.Context, c access.Caller, in NewKey) (*View, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedScope(access.KeysCreate), func(w *manage.Change) (*View, error) {
		k, err := draftKey(w, &in)
		if err != nil {
			return nil, err
		}
		return s.handOver(w, "create", nil, k, in.DeliverTo)
	})
}

// draftKey works out a new key, and judges it.
func draftKey(w *manage.Change, in *NewKey) (*store.KeyRow, error) {
	policy := &w.Tenant.Policy
	k := Blank(w.Actor, cmp.Or(in.Type, access.Secret), in.Name)
	if k.Type != access.Secret && k.Type != access.Public {
		return nil, problem.Value("type", "must be secret or public; links are minted at /api-keys/links")
	}
	k.Recoverable = in.Recoverable
	if k.Recoverable && !policy.AllowRecoverable {
		return nil, access.PolicyRefusal(problem.Invalid, "allow_recoverable",
			"does not allow recoverable keys").At("recoverable")
	}
	if policy.DefaultOwner == access.OwnerCaller && w.Member != nil && !w.Operator {
		k.OwnerID = w.Member.ID
	}
	usualOwner := k.OwnerID
	if in.DeliverTo != "" {
		if in.Recoverable {
			return nil, problem.Value("recoverable",
				"nobody but the recipient sees a delivered key, so it cannot be recoverable")
		}
		if _, err := Recipient(w.Actor, in.DeliverTo); err != nil {
			return nil, err
		}
		if policy.DefaultOwner == access.OwnerCaller {
			k.OwnerID = in.DeliverTo
		}
	}
	if in.OwnerID.Given {
		k.OwnerID = in.OwnerID.OrZero()
	}
	if err := cmp.Or(access.CheckName("name", in.Name), in.apply(w.Actor, k)); err != nil {
		return nil, err
	}
	if err := applyDefaults(w.Actor, in, k); err != nil {
		return nil, err
	}
	managed := w.ManagedKeys(access.KeysCreate)
	if err := cmp.Or(managed.CheckOwner(&k.Key, usualOwner), managed.Check(&k.Key)); err != nil {
		return nil, err
	}
	if in.OwnerID.Value != nil && w.Tenant.Member(k.OwnerID) == nil {
		return nil, problem.Value("owner_id",
			"is not a member of this organization; give a user's id, or null for the organization")
	}
	w.Confine(&k.Key)
	return k, w.MayHandOutKey(&k.Key)
}

// Blank is a key that holds nothing, within the IP list of the key that makes it.
func Blank(a *access.Actor, t access.KeyType, name string) *store.KeyRow {
	k := &store.KeyRow{
		Key: access.Key{
			ID: secret.NewID("key"), OrgID: a.Tenant.ID, CreatedBy: a.Name(), Name: name, Metadata: "{}",
			Terms: &access.Terms{Type: t}, Enabled: true,
		},
		MakerID: a.KeyID, Restorable: true, CreatedAt: a.Now, StoredAt: a.Now,
	}
	if a.Holder != nil {
		k.AllowedIPs = a.Holder.Key.AllowedIPs
	}
	return k
}

func applyDefaults(a *access.Actor, in *NewKey, k *store.KeyRow) (err error) {
	policy := &a.Tenant.Policy
	if !in.given() {
		if k.ExpiresAt, err = policy.DefaultExpiry(a.Now); err != nil {
			return err
		}
		if a.Holder != nil {
			k.ExpiresAt = k.ExpiresAt.Clip(a.Holder.Key.ExpiresAt)
		}
	}
	defaultGrant := !in.Scopes.Given && !in.Roles.Given && !in.Inherit.Value
	if defaultGrant {
		k.Inherit = len(policy.DefaultScopes) == 0 && !in.Inherit.Given
		k.Scopes = slices.DeleteFunc(slices.Clone(policy.DefaultScopes), func(name string) bool {
			return !a.Tenant.Suits(a.State.Scope(name), k.Type)
		})
	}
	switch {
	case in.Resources.Given:
	case defaultGrant:
		k.Resources = a.WhereHolds(access.KeysCreate)
	case a.Holder != nil:
		k.Resources = a.Holder.Key.Resources
		// Clipping would leave nothing of such a role, so it counts as asking for more.
		if outside := k.Roles.Outside(k.Resources); len(outside) > 0 {
			return problem.New(problem.Forbidden, "escalation",
				"roles: %s lies outside the calling key's resources; keep within %q",
				outside[0].Resource, []string(k.Resources)).At("roles")
		}
	}
	if defaultGrant {
		ClipInherit(a, &k.Key)
	}
	return nil
}

// ClipInherit gives a person's ownerless key the API scopes that they hold today, where inheriting all of them
// would let it grow past that person.
func ClipInherit(a *access.Actor, k *access.Key) {
	if a.Holder != nil || k.OwnerID != "" || !a.CanBeOutgrownBy(k) {
		return
	}
	k.Inherit = false
	k.Scopes = slices.DeleteFunc(a.ScopesOn(k.Resources), func(name string) bool {
		sc := a.State.Scope(name)
		return sc == nil || !a.Tenant.Suits(sc, k.Type) || k.ReadOnly && sc.Kind != access.Read
	})
}
