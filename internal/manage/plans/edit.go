package plans

import (
	"context"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
)

// EditedLimit begins the name of each field of a LimitEdit, in a refusal.
const EditedLimit = "limits[0]."

// LimitEdit changes one limit of a list. Unlike replacing the list, it undoes nobody's change to another.
type LimitEdit struct {
	access.Limit
	// New refuses a name that is taken. Remove takes the limit of this name away.
	New, Remove bool
}

// Applied is the list of a plan or an organization after the edit.
func (e LimitEdit) Applied(state *access.State, list access.Limits, of access.ObjectKind) (in Allowances, err error) {
	edited := slices.Clone([]access.Limit(list))
	named := func(l access.Limit) bool { return l.Name == e.Name }
	switch at := slices.IndexFunc(edited, named); {
	case e.Remove:
		return Allowances{Limits: patch.Set(slices.DeleteFunc(edited, named))}, nil
	case at < 0:
		edited = append(edited, e.Limit)
	case e.New:
		return in, Taken(e.Name)
	default:
		edited[at] = e.Limit
	}
	in.Limits = patch.Set(edited)
	_, err = state.ParseLimits("limits", []access.Limit{e.Limit}, of)
	return in, err
}

// Taken refuses a new limit that has the name of another.
func Taken(name string) error {
	return problem.New(problem.Conflict, "already_exists", "there is already a limit named %s; choose another name",
		name).At(EditedLimit + "name")
}

// EditLimit adds, replaces or removes one limit of a plan.
func (s *Service) EditLimit(ctx context.Context, c access.Caller, name string, e LimitEdit) (*access.Plan, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (*access.Plan, error) {
		before, err := find(w.Actor, name)
		if err != nil {
			return nil, err
		}
		var in PlanChanges
		if in.Allowances, err = e.Applied(w.State, before.Limits, access.KindPlan); err != nil {
			return nil, err
		}
		after, err := in.Apply(w.State, *before)
		if err != nil {
			return nil, err
		}
		return Save(w, before, after)
	})
}
