package plans

import (
	"cmp"
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// NewTopUp describes what to add to a quota.
type NewTopUp struct {
	Limit     string                 `json:"limit" example:"monthly" doc:"The quota's name."`
	Amount    int64                  `json:"amount" minimum:"1"`
	Reference string                 `json:"reference" example:"pi_3Nq" doc:"Such as the payment's id. Each is taken once in an organization."`
	KeyID     string                 `json:"key_id,omitempty" doc:"For a key's own limit or, if it has none of that name, one that is per key."`
	OwnerID   patch.Nullable[string] `json:"owner_id,omitzero" doc:"For a limit that is per owner. Null stands for the keys that have none."`
}

// TopUpView is a top-up as the API shows it.
type TopUpView struct {
	ID             string          `json:"id"`
	OrganizationID string          `json:"organization_id"`
	Limit          string          `json:"limit"`
	Amount         int64           `json:"amount"`
	Reference      string          `json:"reference"`
	KeyID          access.Optional `json:"key_id"`
	OwnerID        access.Optional `json:"owner_id"`
	CreatedAt      access.Time     `json:"created_at"`
	TakenBackAt    access.Time     `json:"taken_back_at" nullable:"true"`
}

// Owner implements manage.Owned.
func (v *TopUpView) Owner() string { return string(v.OwnerID) }

func viewOf(t *access.TopUp) *TopUpView {
	view := &TopUpView{
		ID: t.ID, OrganizationID: t.OrgID, Limit: t.Name, Amount: t.Amount, Reference: t.Reference,
		CreatedAt: t.CreatedAt, TakenBackAt: t.TakenBackAt,
	}
	view.KeyID, view.OwnerID = subjectOf(t.Counter)
	return view
}

func subjectOf(c access.Counter) (keyID, ownerID access.Optional) {
	if c.Kind == access.ForOwner {
		return "", access.Optional(c.SubjectID)
	}
	return access.Optional(c.SubjectID), ""
}

var inOrganization = access.Need{Operator: true}

// TopUp adds to the present period of a quota, or to a total one for good. A reference that is known changes nothing.
func (s *Service) TopUp(ctx context.Context, c access.Caller, in NewTopUp) (view *TopUpView, repeated bool, err error) {
	view, err = manage.Write(ctx, s.Gate, c, inOrganization, func(w *manage.Change) (*TopUpView, error) {
		if err := access.CheckName("reference", in.Reference); err != nil {
			return nil, err
		}
		known, err := w.Tx.TopUpWithReference(w.Ctx, w.Tenant.ID, in.Reference)
		if err != nil {
			return nil, err
		}
		if known != nil {
			repeated = true
			return viewOf(known), nil
		}
		if in.Amount < 1 || in.Amount > access.MaxAmount {
			return nil, problem.Value("amount", "must be between 1 and %d", int64(access.MaxAmount))
		}
		counter, err := in.counter(w.Actor)
		if err != nil {
			return nil, err
		}
		t := &access.TopUp{
			ID: secret.NewID("top"), Counter: counter, Amount: in.Amount, Reference: in.Reference, CreatedAt: w.Now,
		}
		if err := w.Tx.SaveTopUp(w.Ctx, t); err != nil {
			return nil, err
		}
		return viewOf(t), w.Record(t.Ref(), "create", nil, viewOf(t))
	})
	return view, repeated, err
}

// counter finds the quota that a top-up is for.
func (in *NewTopUp) counter(a *access.Actor) (access.Counter, error) {
	subject, per := Subject{KeyID: in.KeyID}, access.PerOrganization
	switch {
	case in.KeyID != "" && in.OwnerID.Given:
		return access.Counter{}, problem.Value("owner_id", "give either this or key_id, not both")
	case in.KeyID != "":
		per = access.PerKey
	case in.OwnerID.Given:
		subject.OwnerID, per = cmp.Or(in.OwnerID.OrZero(), noOwner), access.PerOwner
	}
	claims, err := subject.claims(a)
	if err != nil {
		return access.Counter{}, err
	}
	for _, claim := range claims {
		if claim.Name == in.Limit && claim.Limit.Per == per && claim.Limit.IsQuota() {
			return claim.Counter, nil
		}
	}
	return access.Counter{}, problem.Value("limit",
		"no quota named %.100q is counted per %s here; check the name, key_id and owner_id", in.Limit, per)
}

// TakeBack undoes a top-up. What has been spent of it stays spent.
func (s *Service) TakeBack(ctx context.Context, c access.Caller, id string) (*TopUpView, error) {
	return manage.Write(ctx, s.Gate, c, inOrganization, func(w *manage.Change) (*TopUpView, error) {
		t, err := w.Tx.TopUp(w.Ctx, w.Tenant.ID, id)
		switch {
		case err != nil:
			return nil, err
		case t == nil:
			return nil, problem.Missing("top-up")
		case t.TakenBackAt != 0:
			return viewOf(t), nil
		}
		before := viewOf(t)
		t.TakenBackAt = w.Now
		if err := w.Tx.SaveTopUp(w.Ctx, t); err != nil {
			return nil, err
		}
		return viewOf(t), w.Record(t.Ref(), "take_back", before, viewOf(t))
	})
}

// ListTopUps lists an organization's top-ups.
func (s *Service) ListTopUps(ctx context.Context, c access.Caller, p paging.Page) (*paging.List[*TopUpView], error) {
	orgID, err := s.Admit(c, inOrganization)
	if err != nil {
		return nil, err
	}
	return paging.Fetch(p, func(page paging.Window) (paging.Listed[*access.TopUp], error) {
		return s.Store.TopUps(ctx, orgID, page)
	}, viewOf)
}
