package instance

import (
	"cmp"
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
)

// SettingsChanges are the settings to change.
type SettingsChanges struct {
	DefaultPlan   patch.Nullable[string]          `json:"default_plan,omitzero" doc:"The plan of an organization that is created without one."`
	DefaultPolicy patch.Field[orgs.PolicyChanges] `json:"default_policy,omitzero" doc:"The policy that a new organization begins with. Merged field by field."`
	Branding      patch.Field[BrandingChanges]    `json:"branding,omitzero" doc:"Merged field by field."`
}

// Apply works out the settings after the changes.
func (in *SettingsChanges) Apply(state *access.State, set access.Settings) (*access.Settings, error) {
	err := patch.AssignText("default_plan", in.DefaultPlan, &set.DefaultPlan)
	return &set, cmp.Or(err, state.CheckPlanExists("default_plan", set.DefaultPlan),
		problem.Moved(in.DefaultPolicy.Value.ApplyToDefault(state, &set.DefaultPolicy), "policy.", "default_policy."),
		problem.Moved(in.Branding.Value.apply(&set.Branding), "", "branding."))
}

// SaveSettings stores the settings, and records the change.
func SaveSettings(w *manage.Change, before, after *access.Settings) error {
	if err := w.Tx.SaveSettings(w.Ctx, after); err != nil {
		return err
	}
	return w.Record(after.Ref(), "update", inBrief(*before), inBrief(*after))
}

// GetSettings reads the settings.
func (s *Service) GetSettings(c access.Caller) (*access.Settings, error) {
	return manage.Read(s.Gate, c, access.NeedOperator, func(a *access.Actor) (*access.Settings, error) {
		return a.State.Settings(), nil
	})
}

// UpdateSettings changes the settings.
func (s *Service) UpdateSettings(ctx context.Context, c access.Caller, in SettingsChanges) (*access.Settings, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (*access.Settings, error) {
		before := w.State.Settings()
		after, err := in.Apply(w.State, *before)
		if err != nil {
			return nil, err
		}
		return after, SaveSettings(w, before, after)
	})
}
