// Package plans is what the operator sells: plans, top-ups, and where each limit stands. Package quota does
// the counting.
package plans

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
)

// Service is the operations on plans and limits.
type Service struct{ *manage.Gate }

// PlanChanges are the fields of a plan that can change.
type PlanChanges struct {
	Name          patch.Field[string]      `json:"name,omitzero" doc:"It never changes."`
	Title         patch.Field[string]      `json:"title,omitzero" doc:"By default the name."`
	AllowedScopes patch.Nullable[[]string] `json:"allowed_scopes,omitzero" doc:"The API scopes that it includes. Null means all."`
	Allowances
}

// Allowances are the fields that a plan has, and that an organization may have in their place.
type Allowances struct {
	Limits       patch.Field[[]access.Limit]  `json:"limits,omitzero" doc:"The list is replaced whole."`
	MaxKeys      patch.Nullable[int64]        `json:"max_keys,omitzero" doc:"Of keys that are not revoked, expired or minted."`
	Entitlements patch.Field[json.RawMessage] `json:"entitlements,omitzero" doc:"Any JSON object up to 8 kB, returned with each verdict. It is replaced whole."`
}

// Assign sets the given fields of a plan or an organization.
func (in *Allowances) Assign(
	state *access.State, of access.ObjectKind, limits *access.Limits, maxKeys **int64, entitlements *json.RawMessage,
) error {
	if in.Limits.Given {
		parsed, err := state.ParseLimits("limits", in.Limits.Value, of)
		if err != nil {
			return err
		}
		*limits = append(access.Limits{}, parsed...)
	}
	if in.MaxKeys.OrZero() < 0 {
		return problem.Value("max_keys", "cannot be negative; for any number set it to null")
	}
	in.MaxKeys.Assign(maxKeys)
	if !in.Entitlements.Given {
		return nil
	}
	text, err := access.ParseMetadata("entitlements", in.Entitlements.Value)
	*entitlements = json.RawMessage(text)
	return err
}

// NewPlan describes a plan to create.
type NewPlan struct {
	Name string `json:"name" example:"pro"`
	PlanChanges
}

// Blank is a plan that sets nothing.
func Blank(name string, now access.Time) access.Plan {
	return access.Plan{
		Name: name, Title: name, Limits: access.Limits{}, Entitlements: json.RawMessage(access.NoEntitlements),
		CreatedAt: now,
	}
}

// Apply works out a plan after the changes.
func (in *PlanChanges) Apply(state *access.State, p access.Plan) (*access.Plan, error) {
	in.Title.Assign(&p.Title)
	return &p, cmp.Or(
		access.CheckPathName("name", p.Name),
		patch.CheckFixed("name", in.Name, p.Name),
		access.CheckName("title", p.Title),
		patch.AssignList("allowed_scopes", in.AllowedScopes, state.ParseAPIScopes, &p.AllowedScopes),
		in.Assign(state, access.KindPlan, &p.Limits, &p.MaxKeys, &p.Entitlements),
	)
}

// Save stores a plan and records the change. before is nil for a new one.
func Save(w *manage.Change, before, after *access.Plan) (*access.Plan, error) {
	if err := w.RequireUpgradedNodes("name"); err != nil {
		return nil, err
	}
	after.UpdatedAt = w.Now
	if before == nil {
		return manage.Save(w, w.Tx.SavePlan, "create", nil, after)
	}
	return manage.Save(w, w.Tx.SavePlan, "update", before, after)
}

// Create adds a plan.
func (s *Service) Create(ctx context.Context, c access.Caller, in NewPlan) (*access.Plan, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (*access.Plan, error) {
		p, err := in.Apply(w.State, Blank(in.Name, w.Now))
		if err != nil {
			return nil, err
		}
		if w.State.Plan(p.Name) != nil {
			return nil, manage.Exists("name", "a plan named %s", p.Name)
		}
		return Save(w, nil, p)
	})
}

// Update changes a plan, for every organization that has it.
func (s *Service) Update(ctx context.Context, c access.Caller, name string, in PlanChanges) (*access.Plan, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (*access.Plan, error) {
		before, err := find(w.Actor, name)
		if err != nil {
			return nil, err
		}
		after, err := in.Apply(w.State, *before)
		if err != nil {
			return nil, err
		}
		return Save(w, before, after)
	})
}

// Delete removes a plan that no organization has, and that is not the default.
func (s *Service) Delete(ctx context.Context, c access.Caller, name string) error {
	return s.Do(ctx, c, access.NeedOperator, func(w *manage.Change) error {
		p, err := find(w.Actor, name)
		if err != nil {
			return err
		}
		if err := w.State.CheckPlanUnused(name); err != nil {
			return err
		}
		return manage.Remove(w, w.Tx.DeletePlan, p)
	})
}

// Get reads a plan.
func (s *Service) Get(c access.Caller, name string) (*access.Plan, error) {
	return manage.Read(s.Gate, c, access.NeedOperator, func(a *access.Actor) (*access.Plan, error) {
		return find(a, name)
	})
}

// List lists the plans.
func (s *Service) List(ctx context.Context, c access.Caller, p paging.Page) (*paging.List[*access.Plan], error) {
	if _, err := s.Admit(c, access.NeedOperator); err != nil {
		return nil, err
	}
	return paging.Fetch(p, func(page paging.Window) (paging.Listed[*access.Plan], error) {
		return s.Store.Plans(ctx, page)
	}, paging.Same)
}

func find(a *access.Actor, name string) (*access.Plan, error) {
	if p := a.State.Plan(name); p != nil {
		return p, nil
	}
	return nil, problem.MissingBy("plan", "name")
}
