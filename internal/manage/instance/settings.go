package instance

import (
	"cmp"
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/patch"
)

// Settings are the instance's own.
type Settings struct {
	DefaultPlan access.Optional `json:"default_plan" doc:"The plan of an organization that is created without one."`
}

// SettingsChanges are the settings to change.
type SettingsChanges struct {
	DefaultPlan patch.Nullable[string] `json:"default_plan,omitzero"`
}

// GetSettings reads the settings.
func (s *Service) GetSettings(ctx context.Context, c access.Caller) (*Settings, error) {
	if _, err := s.Admit(c, access.NeedOperator); err != nil {
		return nil, err
	}
	plan, err := s.Store.DefaultPlan(ctx)
	return &Settings{DefaultPlan: plan}, err
}

// UpdateSettings changes the settings.
func (s *Service) UpdateSettings(ctx context.Context, c access.Caller, in SettingsChanges) (*Settings, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (*Settings, error) {
		plan, err := w.Tx.DefaultPlan(w.Ctx)
		if err != nil {
			return nil, err
		}
		before := Settings{DefaultPlan: plan}
		after := before
		err = patch.AssignText("default_plan", in.DefaultPlan, &after.DefaultPlan)
		if err := cmp.Or(err, w.State.CheckPlanExists("default_plan", after.DefaultPlan)); err != nil {
			return nil, err
		}
		return &after, SaveSettings(w, before, after)
	})
}

// SaveSettings stores the settings, and records the change if there is one.
func SaveSettings(w *manage.Change, before, after Settings) error {
	if after == before {
		return nil
	}
	if err := w.Tx.SetDefaultPlan(w.Ctx, after.DefaultPlan); err != nil {
		return err
	}
	return w.Record(deployment, "update", before, after)
}
