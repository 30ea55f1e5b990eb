package config

import (
	"maps"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/configfile"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
)

// step works out one object, and adds an edit to the draft if that differs. It can be taken again in a later draft.
type step func(*draft) error

// edit is a difference, with the way to store and record it.
type edit struct {
	Difference
	store func(*manage.Change) error
}

// draft is the configuration as it would be after the steps taken so far.
type draft struct {
	// now is the operator in the present state. next is the same in a state that has the drafted catalog, plans
	// and settings, and no organizations but those that steps have drafted.
	now, next *access.Actor
	prune     []string
	mistakes  *configfile.Mistakes

	edits []edit
	// needed are the steps that made the edits.
	needed []step
	// drafted has the objects that the edits store, and nil for those that they delete.
	drafted map[access.Ref]access.Object
	// organizations are by their entry, since a slug may be at fault.
	organizations map[*configfile.Part]*access.Organization
	// scopeUses is filled in when the first scope is deleted, and usedPlans when the first plan is.
	scopeUses map[string]*scopeUse
	usedPlans map[string]bool
	// newWebhooks counts those that the edits create.
	newWebhooks int
}

func newDraft(a *access.Actor) *draft {
	next := *a
	next.State = access.NewState(0)
	for _, sc := range apiScopes(a.State) {
		next.State.Put(sc)
	}
	for _, p := range a.State.Plans() {
		next.State.Put(p)
	}
	next.State.Put(a.State.Settings())
	return &draft{
		now: a, next: &next, mistakes: new(configfile.Mistakes),
		drafted: map[access.Ref]access.Object{}, organizations: map[*configfile.Part]*access.Organization{},
	}
}

// take takes some steps, and refuses them if any found a mistake. It stops once there are too many edits to make.
func (d *draft) take(steps []step) error {
	for _, next := range steps {
		if d.mistakes.Full() || len(d.edits) > maxChanges {
			break
		}
		before := len(d.edits)
		if err := next(d); err != nil {
			return err
		}
		if len(d.edits) > before {
			d.needed = append(d.needed, next)
		}
	}
	return d.mistakes.Err()
}

// objects has the plans, organizations and roles as the edits so far leave them, among the other drafted objects.
func (d *draft) objects() map[access.Ref]access.Object {
	objects := map[access.Ref]access.Object{}
	for _, p := range d.now.State.Plans() {
		objects[p.Ref()] = p
	}
	for _, t := range d.now.State.Tenants() {
		objects[t.Ref()] = t.Organization
		for _, role := range ownRoles(d.now.State, t) {
			objects[role.Ref()] = role
		}
	}
	maps.Copy(objects, d.drafted)
	return objects
}

func (d *draft) differences() []Difference {
	list := []Difference{}
	for _, e := range d.edits {
		list = append(list, e.Difference)
	}
	return list
}

// standIn takes the place of a name that is missing or at fault, so that the rest of its entry is still checked.
const standIn = "unnamed"

// putEach makes a step of each entry of a list. The entries are known by a field.
func (d *draft) putEach(list *configfile.Part, field string, put func(*draft, *configfile.Part) error) (steps []step) {
	d.checkNames(list, field)
	for _, entry := range list.Items() {
		steps = append(steps, func(d *draft) error { return put(d, entry) })
	}
	return steps
}

// removeEach makes a step of each name that is leftOut.
func (d *draft) removeEach(
	list *configfile.Part, field string, names []string, remove func(d *draft, list *configfile.Part, name string),
) (steps []step) {
	for _, name := range d.leftOut(list, field, names) {
		steps = append(steps, func(d *draft) error {
			remove(d, list, name)
			return nil
		})
	}
	return steps
}

// checkNames notes the entries of a list that have no name, or the same as another.
func (d *draft) checkNames(list *configfile.Part, field string) {
	lines := map[string]int{}
	for _, entry := range list.Items() {
		name := entry.Field(field)
		if name == nil {
			d.mistakes.Add(entry, problem.Value(field, "each entry of %s needs one", list.Name))
		} else if line, repeated := lines[name.Text()]; repeated {
			d.mistakes.Add(name, problem.New(problem.Conflict, "already_exists",
				"%s: %.200q is on line %d too; keep one entry", field, name.Text(), line))
		} else {
			lines[name.Text()] = name.Line
		}
	}
}

// leftOut returns those of some names that a list does not have, if the list is there and is to be pruned.
func (d *draft) leftOut(list *configfile.Part, field string, names []string) []string {
	if list == nil || !slices.Contains(d.prune, list.Name) {
		return nil
	}
	listed := map[string]bool{}
	for _, entry := range list.Items() {
		listed[entry.Field(field).Text()] = true
	}
	return slices.DeleteFunc(names, func(name string) bool { return listed[name] })
}

// subject is one object that an entry describes. In is what the API takes for it.
type subject[In, T any] struct {
	Difference
	// before is the object as it is, or else a new one with the defaults.
	before *T
	exists bool
	rule   func(In) (*T, error)
	save   func(w *manage.Change, verb string, before any, after *T) error
}

// put returns the object as an entry leaves it, or nil after a mistake. A field that is already as the entry says
// is not judged, since a rule may have come after it.
func (s subject[In, T]) put(d *draft, entry *configfile.Part) (*T, error) {
	was, err := configfile.Describe[In](s.before)
	if err != nil {
		return nil, err
	}
	s.Action = "create"
	var recorded any
	if s.exists {
		s.Action, recorded = "update", s.before
		if entry = configfile.Beyond[In](entry, was); len(entry.Inner) == 0 {
			return s.before, nil
		}
	}
	after, err := configfile.Judge(entry, d.mistakes, s.rule)
	if after == nil || err != nil {
		return nil, err
	}
	now, err := configfile.Describe[In](after)
	if err != nil {
		return nil, err
	}
	s.Fields = append([]configfile.FieldChange{}, configfile.Compare(was, now)...)
	if s.exists && len(s.Fields) == 0 {
		return s.before, nil
	}
	object := any(after).(access.Object)
	d.next.State.Put(object)
	d.drafted[object.Ref()] = object
	d.edits = append(d.edits, edit{s.Difference, func(w *manage.Change) error {
		return s.save(w, s.Action, recorded, after)
	}})
	return after, nil
}

// remove adds the edit that deletes an object.
func (d *draft) remove(what Difference, object access.Object, store func(*manage.Change) error) {
	what.Action, what.Fields = "delete", []configfile.FieldChange{}
	d.drafted[object.Ref()] = nil
	d.edits = append(d.edits, edit{what, store})
}
