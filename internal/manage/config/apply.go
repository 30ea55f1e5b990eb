package config

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/configfile"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// A file is one change, behind which every other waits. maxChanges keeps that short, and maxHold is for a
// database that is far away.
const (
	maxChanges = 500
	maxHold    = 5 * time.Second
)

// ApplyOptions say how to apply a file.
type ApplyOptions struct {
	DryRun bool
	// Prune names the lists of which to delete what the file does not have.
	Prune []string
}

// Applied is what a file changed.
type Applied struct {
	Changes []Difference `json:"changes" nullable:"false" doc:"In a dry run, what would change. It is empty when all is as the file says."`
	DryRun  bool         `json:"dry_run"`
}

// Difference is what happens to one object.
type Difference struct {
	Action       string                   `json:"action" enum:"create,update,delete"`
	Kind         access.ObjectKind        `json:"kind" example:"role"`
	Name         string                   `json:"name" doc:"Its name, an organization's slug, or a webhook's URL."`
	Organization string                   `json:"organization,omitempty" doc:"The slug of a role's organization."`
	Fields       []configfile.FieldChange `json:"fields" nullable:"false"`
}

// Apply makes the configuration what a file says: all of it, or nothing. A file at fault yields
// [*configfile.Mistakes].
//
// The whole file is checked with no lock held. Under the lock, only the objects that differed are worked out again.
func (s *Service) Apply(ctx context.Context, c access.Caller, data []byte, options ApplyOptions) (*Applied, error) {
	d, err := manage.Read(s.Gate, c, access.NeedOperator, func(a *access.Actor) (*draft, error) {
		return check(a, data, options.Prune)
	})
	if err != nil {
		return nil, err
	}
	if options.DryRun {
		if err := s.rehearse(ctx, c, d.needed); err != nil {
			return nil, err
		}
		return &Applied{Changes: d.differences(), DryRun: true}, nil
	}
	return manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (*Applied, error) {
		return write(w, d.needed)
	})
}

// errRehearsed reaches no caller. It is a problem so that it does not count as a failure of the database.
var errRehearsed error = problem.Value("dry_run", "nothing is stored")

// rehearse lets a dry run be refused as the change would be beside nodes of an older release. Only storing an object
// tells whether those would enforce it, so while any is live the change is made, and rolled back.
func (s *Service) rehearse(ctx context.Context, c access.Caller, steps []step) error {
	leases, err := s.Store.Leases(ctx)
	if err != nil || !slices.ContainsFunc(leases, store.Lease.OfFormat1) {
		return err
	}
	err = s.Do(ctx, c, access.NeedOperator, func(w *manage.Change) error {
		_, err := write(w, steps)
		return cmp.Or(err, errRehearsed)
	})
	if errors.Is(err, errRehearsed) {
		return nil
	}
	return err
}

func check(a *access.Actor, data []byte, prune []string) (*draft, error) {
	for _, name := range prune {
		if !slices.Contains(prunable, name) {
			return nil, problem.Value("prune", "must be some of %s", strings.Join(prunable, ", "))
		}
	}
	d := newDraft(a)
	d.prune = prune
	file := configfile.Read[File](data, d.mistakes)
	if file == nil {
		return nil, d.mistakes.Err()
	}
	var steps []step
	for _, section := range sections {
		// The settings name scopes and plans, and new organizations start from them.
		if section.name == organizationsField {
			steps = append(steps, func(d *draft) error { return d.putSettings(file) })
		}
		steps = append(steps, section.put(d, file.Field(section.name))...)
	}
	// An entry that could not be read would seem to be left out.
	if len(d.mistakes.Listed) == 0 {
		for _, section := range slices.Backward(sections) {
			steps = append(steps, section.prune(d, file.Field(section.name))...)
		}
	}
	if err := d.take(steps); err != nil {
		return nil, err
	}
	if len(d.edits) > maxChanges {
		return nil, problem.New(problem.TooLarge, "too_large",
			"the file would change over %d objects, and revokes would wait behind it, so nothing was changed; "+
				"apply it in parts of up to %[1]d changes", maxChanges)
	}
	return d, nil
}

func write(w *manage.Change, steps []step) (*Applied, error) {
	began := time.Now()
	d := newDraft(w.Actor)
	if err := d.take(steps); err != nil {
		return nil, err
	}
	for i, e := range d.edits {
		if time.Since(began) > maxHold {
			return nil, problem.New(problem.Unavailable, "unavailable",
				"the database took %s for %d of %d changes, so nothing was changed; apply the file in smaller parts",
				maxHold, i, len(d.edits))
		}
		if err := e.store(w); err != nil {
			return nil, err
		}
	}
	return &Applied{Changes: d.differences()}, nil
}
