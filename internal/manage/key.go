package manage

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// Self stands for the calling key wherever a key's id is expected.
const Self = "self"

// The values of a key's access.
const (
	ReadWrite = "read_write"
	ReadOnly  = "read_only"
)

// Key is a key as the API shows it.
type Key struct {
	ID             string            `json:"id"`
	OrganizationID string            `json:"organization_id"`
	Name           string            `json:"name"`
	Type           access.KeyType    `json:"type" enum:"secret,public,link"`
	Status         access.Status     `json:"status" enum:"active,disabled,pending,expired,revoked"`
	Prefix         string            `json:"prefix"`
	MaskedValue    string            `json:"masked_value"`
	OwnerID        access.Optional   `json:"owner_id" doc:"Null when the key belongs to the organization."`
	ParentID       access.Optional   `json:"parent_id" doc:"The key that minted this one."`
	Inherit        bool              `json:"inherit"`
	Scopes         []string          `json:"scopes" nullable:"false"`
	Roles          []access.Grant    `json:"roles" nullable:"false"`
	Resources      []string          `json:"resources"`
	Access         string            `json:"access" enum:"read_write,read_only"`
	Enabled        bool              `json:"enabled"`
	Recoverable    bool              `json:"recoverable"`
	RateLimit      *access.RateLimit `json:"rate_limit"`
	AllowedIPs     []string          `json:"allowed_ips"`
	AllowedOrigins []string          `json:"allowed_origins"`
	CreatedBy      string            `json:"created_by"`
	UpdatedBy      string            `json:"updated_by"`
	CreatedAt      access.Time       `json:"created_at"`
	UpdatedAt      access.Time       `json:"updated_at"`
	ExpiresAt      access.Time       `json:"expires_at" nullable:"true"`
	RevokedAt      access.Time       `json:"revoked_at" nullable:"true"`
	Restorable     bool              `json:"restorable"`
	LastUsedAt     access.Time       `json:"last_used_at" nullable:"true"`
	GraceEndsAt    access.Time       `json:"grace_ends_at" nullable:"true" doc:"While the secret before the last rotation still works: until when."`
	Metadata       json.RawMessage   `json:"metadata"`

	EffectiveScopes []string  `json:"effective_scopes,omitzero" nullable:"false" doc:"When one key is read: the scopes that it holds now, on any resource."`
	Value           string    `json:"value,omitempty" doc:"Only in the answers that hand the key out."`
	URL             string    `json:"url,omitempty" doc:"Only in the answer that mints a link."`
	Delivery        *Delivery `json:"delivery,omitempty" doc:"In place of value, when the key is handed over by link."`
}

func viewKey(k *store.KeyRow, now access.Time) *Key {
	view := &Key{
		ID: k.ID, OrganizationID: k.OrgID, Name: k.Name, Type: k.Type, Status: k.Status(now),
		Prefix: k.Prefix, MaskedValue: k.Prefix + "••••••••",
		OwnerID: access.Optional(k.OwnerID), ParentID: access.Optional(k.ParentID),
		Inherit: k.Inherit, Scopes: append([]string{}, k.Scopes...), Roles: append([]access.Grant{}, k.Roles...),
		Resources: k.Resources, Access: ReadWrite, Enabled: k.Enabled, Recoverable: k.Recoverable,
		RateLimit: k.RateLimit, AllowedIPs: k.AllowedIPs.Strings(), AllowedOrigins: k.AllowedOrigins,
		CreatedBy: k.CreatedBy, UpdatedBy: k.UpdatedBy, CreatedAt: k.CreatedAt, UpdatedAt: k.UpdatedAt,
		ExpiresAt: k.ExpiresAt, RevokedAt: k.RevokedAt, Restorable: k.Restorable, Metadata: json.RawMessage(k.Metadata),
	}
	if k.ReadOnly {
		view.Access = ReadOnly
	}
	if k.Previous != nil && now < k.Previous.Until {
		view.GraceEndsAt = k.Previous.Until
	}
	return view
}

// KeyNeed is what an operation on one key requires, if a key may do it to itself with no scope.
func KeyNeed(scope, id string) access.Need {
	if id == Self {
		return access.NeedMember
	}
	return access.NeedScope(scope)
}

// IsValueOf reports whether a credential is known to be a secret of the key with an id, working or not.
func (s *Service) IsValueOf(id string, value secret.Value) bool {
	k, _ := read(s, access.System, access.NeedOperator, func(a *access.Actor) (*access.Key, error) {
		k, _ := a.State.KeyByValue(value)
		return k, nil
	})
	return k != nil && k.ID == id
}

// findKey returns a key in the caller's purview. Any other is as good as not there.
func findKey(a *access.Actor, need access.Need, id string) (*access.Key, error) {
	k := a.State.Key(id)
	if id == Self {
		if a.Holder == nil {
			return nil, problem.New(problem.NotFound, "not_found", "self is the calling API key, and this caller is not one; give a key's id")
		}
		k = a.Holder.Key
	}
	if k == nil || need.Scope != "" && !a.ManagedKeys(need.Scope).Covers(k) {
		return nil, problem.Missing("key")
	}
	return k, nil
}

// changeKey runs an operation on one key, which fn is given a copy of.
func (s *Service) changeKey(ctx context.Context, c access.Caller, need access.Need, id string, fn func(*change, *store.KeyRow) (*Key, error)) (*Key, error) {
	view, err := write(ctx, s, c, need, func(w *change) (*Key, error) {
		found, err := findKey(w.Actor, need, id)
		if err != nil {
			return nil, err
		}
		k, err := w.tx.Key(w.ctx, found.OrgID, found.ID)
		if err != nil || k == nil {
			return nil, cmp.Or[error](err, problem.Missing("key"))
		}
		return fn(w, k)
	})
	if view != nil {
		// The change is made, and its answer may hold a value that is shown only once.
		if err := s.addLastUse(ctx, view); err != nil {
			s.Log.Warn("last_used_at could not be read", "key", view.ID, "error", err)
		}
	}
	return view, err
}

// saveKey stores a key and records the change. before is nil for a new key.
func (w *change) saveKey(verb string, before, after *store.KeyRow) (*Key, error) {
	after.UpdatedAt, after.UpdatedBy = w.Now, w.Name()
	if err := w.tx.SaveKey(w.ctx, after); err != nil {
		return nil, err
	}
	var was *Key
	if before != nil {
		was = viewKey(before, w.Now)
	}
	view := viewKey(after, w.Now)
	return view, w.record(after.Ref(), verb, was, view)
}

// issue gives a key a new secret, saves it, and returns it with its value.
func (s *Service) issue(w *change, verb string, before, k *store.KeyRow) (*Key, error) {
	value := secret.New(w.Tenant.Policy.Stem(k.Type, s.APIBaseURL))
	k.Digest, k.Prefix, k.Sealed = value.Digest(), value.Prefix(), nil
	if k.Recoverable = k.Recoverable && w.Tenant.Policy.AllowRecoverable; k.Recoverable {
		if err := s.checkMaster(w); err != nil {
			return nil, err
		}
		k.Sealed = s.Master.Seal(k.ID, []byte(value.Reveal()))
	}
	view, err := w.saveKey(verb, before, k)
	if err != nil {
		return nil, err
	}
	view.Value = value.Reveal()
	return view, nil
}

// checkDirect refuses to show a secret key's value to its caller where it must go by link.
func (w *change) checkDirect(k *access.Key) error {
	if w.Tenant.Policy.DeliveryRequired && k.Type == access.Secret {
		return access.PolicyRefusal(problem.Invalid, "delivery_required", "hands secret keys over by one-time link only; name a member in deliver_to").At("deliver_to")
	}
	return nil
}

func (s *Service) addLastUse(ctx context.Context, keys ...*Key) error {
	if len(keys) == 0 {
		return nil
	}
	ids := make([]string, len(keys))
	for i, k := range keys {
		ids[i] = k.ID
	}
	used, err := s.Trail.LastUsed(ctx, keys[0].OrganizationID, ids)
	for _, k := range keys {
		k.LastUsedAt = used[k.ID]
	}
	return err
}
