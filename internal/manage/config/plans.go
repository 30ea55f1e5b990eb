package config

import (
	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/configfile"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/plans"
	"github.com/keyward/keyward/internal/problem"
)

func exportPlans(state *access.State) any { return state.Plans() }

func putPlans(d *draft, list *configfile.Part) []step {
	return d.putEach(list, "name", (*draft).putPlan)
}

func (d *draft) putPlan(entry *configfile.Part) error {
	name := entry.Field("name").Text()
	present := d.now.State.Plan(name)
	before := present
	if present == nil {
		before = new(plans.Blank(name, d.now.Now))
	}
	_, err := subject[plans.PlanChanges, access.Plan]{
		Difference: Difference{Kind: access.KindPlan, Name: name}, before: before, exists: present != nil,
		rule: func(in plans.PlanChanges) (*access.Plan, error) {
			p := *before
			if present == nil && !in.Name.Given {
				p = plans.Blank(standIn, d.now.Now)
			}
			return in.Apply(d.next.State, p)
		},
		save: func(w *manage.Change, _ string, _ any, after *access.Plan) error {
			_, err := plans.Save(w, present, after)
			return err
		},
	}.put(d, entry)
	return err
}

func prunePlans(d *draft, list *configfile.Part) []step {
	var names []string
	for _, p := range d.now.State.Plans() {
		names = append(names, p.Name)
	}
	return d.removeEach(list, "name", names, (*draft).removePlan)
}

func (d *draft) removePlan(list *configfile.Part, name string) {
	p := d.now.State.Plan(name)
	if p == nil {
		return
	}
	if d.usedPlans == nil {
		d.findUsedPlans()
	}
	if d.usedPlans[name] {
		d.mistakes.Add(list, problem.New(problem.Conflict, "in_use",
			"the plan %s would be deleted, but an organization has it, or it is the default_plan; "+
				"list it, or choose another for them first", name))
		return
	}
	d.remove(Difference{Kind: access.KindPlan, Name: name}, p, func(w *manage.Change) error {
		return manage.Remove(w, w.Tx.DeletePlan, p)
	})
}

// findUsedPlans reads every organization once, however many plans are to go.
func (d *draft) findUsedPlans() {
	d.usedPlans = map[string]bool{string(d.next.State.Settings().DefaultPlan): true}
	for _, object := range d.objects() {
		if o, is := object.(*access.Organization); is {
			d.usedPlans[string(o.Plan)] = true
		}
	}
}
