package store

import (
	"context"

	"github.com/keyward/keyward/internal/access"
)

// settings has one row, or none while all are at their defaults.
var settings = table[access.Settings]{
	name: "settings", idColumns: 1,
	columns: []string{"id", "default_plan", "default_policy", "branding"},
	fields: func(s *access.Settings) []any {
		return []any{new(s.Ref().ID), &s.DefaultPlan, jsonColumn{&s.DefaultPolicy}, jsonColumn{&s.Branding}}
	},
}

// SaveSettings stores the instance's settings.
func (tx *Tx) SaveSettings(ctx context.Context, s *access.Settings) error {
	return settings.save(ctx, tx, s.Ref(), s)
}
