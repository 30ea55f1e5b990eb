package dashboard

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/instance"
	"github.com/keyward/keyward/internal/manage/plans"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/patch"
)

const plansPage = "instance/plans"

func inPlan(p *access.Plan, segments ...string) string {
	return plansPage + "/" + address(append([]string{p.Name}, segments...)...)
}

// planPage ends in a word, since a plan may be named "new".
func planPage(p *access.Plan) string { return inPlan(p, "details") }

func onPlan(p func(*visit, *access.Plan) error) page {
	return func(v *visit) error {
		plan, err := v.Manage.Plans.Get(v.caller, v.r.PathValue("name"))
		if err != nil {
			return err
		}
		return p(v, plan)
	}
}

// uptake is who has each plan, and who will.
type uptake struct {
	subscribers map[string]int64
	usual       access.Optional
}

func (v *visit) uptake() (u uptake, err error) {
	settings, err := v.Manage.Instance.GetSettings(v.caller)
	if err != nil {
		return u, err
	}
	u.usual = settings.DefaultPlan
	u.subscribers, err = v.Manage.Plans.CountSubscribers(v.caller)
	return u, err
}

func (u uptake) isDefault(p *access.Plan) bool { return string(u.usual) == p.Name }

func (u uptake) actions(p *access.Plan) []action {
	return offered(inPlan(p), []offer{
		{true, "Edit", "edit"},
		{!u.isDefault(p), "Make it the default", "default"},
		{u.isDefault(p), "Remove as the default", "undefault"},
		{true, "Delete", "delete"},
	})
}

// planOptions lists every plan by title, after the choice of none.
func (v *visit) planOptions() ([]option, error) {
	var choices []option
	for p, err := range paging.All(func(page paging.Page) (*paging.List[*access.Plan], error) {
		return v.Manage.Plans.List(v.ctx, v.caller, page)
	}) {
		if err != nil {
			return nil, err
		}
		choices = append(choices, option{value: p.Name, label: p.Title})
	}
	slices.SortFunc(choices, func(a, b option) int {
		return cmp.Compare(strings.ToLower(a.label), strings.ToLower(b.label))
	})
	return slices.Insert(choices, 0, option{label: "No plan"}), nil
}

func listPlans(v *visit) error {
	list, err := v.Manage.Plans.List(v.ctx, v.caller, v.paging())
	if err != nil {
		return err
	}
	u, err := v.uptake()
	if err != nil {
		return err
	}
	return v.page("Plans", planList(v, list, u))
}

func showPlan(v *visit, p *access.Plan) error {
	u, err := v.uptake()
	if err != nil {
		return err
	}
	return v.page(p.Title, planDetails(p, u))
}

func createPlan(v *visit) error {
	d := dialog{title: "Create plan", submit: "Create plan", back: plansPage, creates: true}
	return v.askPlan(d, new(access.Plan), func(f *form, in plans.PlanChanges) error {
		if monthly := f.amount(plans.EditedLimit + "limit"); monthly != nil {
			in.Limits = patch.Set([]access.Limit{{Name: "monthly", Limit: monthly, Period: access.Month}})
		}
		if f.unread != nil {
			return f.unread
		}
		p, err := v.Manage.Plans.Create(v.ctx, v.caller, plans.NewPlan{Name: f.trimmed("name"), PlanChanges: in})
		if err != nil {
			return err
		}
		return v.done(planPage(p), "The plan was created.")
	})
}

func editPlan(v *visit, p *access.Plan) error {
	d := dialog{title: "Edit plan", submit: "Save", back: planPage(p)}
	return v.askPlan(d, p, func(_ *form, in plans.PlanChanges) error {
		if _, err := v.Manage.Plans.Update(v.ctx, v.caller, p.Name, in); err != nil {
			return err
		}
		return v.stay(d.back, "The plan was saved.")
	})
}

func (v *visit) askPlan(d dialog, p *access.Plan, save func(*form, plans.PlanChanges) error) error {
	catalog, err := v.Manage.Instance.APIScopes(v.caller)
	if err != nil {
		return err
	}
	d.values = url.Values{"title": {p.Title}}
	putAllowances(d.values, p.AllowedScopes, p.MaxKeys, p.Entitlements)
	d.body = func(f *form) templ.Component { return planFields(f, catalog, d.creates) }
	d.act = func(f *form) error {
		in := plans.PlanChanges{Title: f.text("title"), AllowedScopes: f.allowedScopes(), Allowances: f.allowances()}
		if f.unread != nil {
			return f.unread
		}
		return save(f, in)
	}
	return v.ask(d)
}

func deletePlan(v *visit, p *access.Plan) error {
	return v.ask(dialog{
		title: "Delete this plan?", submit: "Delete plan", danger: true, back: planPage(p),
		body: says(p.Title, "will be deleted with its limits. This cannot be undone."),
		act: func(*form) error {
			if err := v.Manage.Plans.Delete(v.ctx, v.caller, p.Name); err != nil {
				return err
			}
			return v.done(plansPage, "The plan was deleted.")
		},
	})
}

func makeDefaultPlan(v *visit, p *access.Plan) error {
	return v.askDefaultPlan(dialog{
		title: "Make this the default plan?", submit: "Make it the default", back: planPage(p),
		body: says(p.Title, "will be the plan of each organization that is created without one. "+
			"Existing organizations keep their plans."),
	}, patch.Some(p.Name))
}

func clearDefaultPlan(v *visit, p *access.Plan) error {
	return v.askDefaultPlan(dialog{
		title: "Remove this plan as the default?", submit: "Remove as the default", back: planPage(p),
		body: says(p.Title, "will no longer be given to new organizations. "+
			"One that is created without a plan will have no limits."),
	}, patch.Null[string]())
}

func (v *visit) askDefaultPlan(d dialog, name patch.Nullable[string]) error {
	return v.ask(v.saving(d, "The default plan was changed.", func(*form) error {
		return only(v.Manage.Instance.UpdateSettings(v.ctx, v.caller, instance.SettingsChanges{DefaultPlan: name}))
	}))
}

func addPlanLimit(v *visit, p *access.Plan) error {
	return v.askLimit(dialog{title: "Add limit", submit: "Add limit", back: planPage(p)}, nil, v.planLimitSaver(p))
}

func editPlanLimit(v *visit, p *access.Plan) error {
	l, err := v.limitIn(p.Limits)
	if err != nil {
		return err
	}
	d := dialog{title: "Edit the limit " + l.Name, submit: "Save", back: planPage(p)}
	return v.askLimit(d, l, v.planLimitSaver(p))
}

func removePlanLimit(v *visit, p *access.Plan) error {
	l, err := v.limitIn(p.Limits)
	if err != nil {
		return err
	}
	return v.ask(v.saving(dialog{
		title: "Remove this limit?", submit: "Remove limit", danger: true, back: planPage(p),
		body: says(l.Name, "will no longer apply to the organizations on "+p.Title+"."),
	}, "The limit was removed.", func(*form) error {
		return v.planLimitSaver(p)(plans.LimitEdit{Limit: *l, Remove: true})
	}))
}

func (v *visit) planLimitSaver(p *access.Plan) func(plans.LimitEdit) error {
	return func(e plans.LimitEdit) error { return only(v.Manage.Plans.EditLimit(v.ctx, v.caller, p.Name, e)) }
}
