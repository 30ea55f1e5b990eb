package dashboard

import (
	"net/url"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/manage/plans"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/patch"
)

// dealView is what an organization is held to, for the operator: its plan, its exceptions and its top-ups.
type dealView struct {
	// plan is blank if it has none.
	plan   *access.Plan
	keys   int64
	limits []dealLimit
	topUps *paging.List[*plans.TopUpView]
}

// dealLimit is one limit, as the plan has it, as the organization has it, or both.
type dealLimit struct {
	planned, own *access.Limit
	// meter is set for a quota of the whole organization.
	meter *plans.Meter
}

func (l dealLimit) inForce() *access.Limit { return either(l.own != nil, l.own, l.planned) }

func (l dealLimit) lifted() bool { return l.inForce().Limit == nil }

func (v *visit) limitActions(l dealLimit) (inSight, inMenu []action) {
	at := v.at("plan", "limits", l.inForce().Name)
	return offered(at, []offer{{l.inForce().IsQuota(), "Top up", "top-up"}}), offered(at, []offer{
		{l.own == nil, "Make an exception", "edit"},
		{l.own != nil && !l.lifted(), "Edit", "edit"},
		{l.planned != nil && !l.lifted(), "Lift", "lift"},
		{l.planned != nil && l.own != nil, "Use the plan's limit", "reset"},
		{l.planned == nil, "Remove", "remove"},
	})
}

func (v *visit) planOfOrganization() (*access.Plan, error) {
	if v.org.Plan == "" {
		return new(access.Plan), nil
	}
	return v.Manage.Plans.Get(v.caller, string(v.org.Plan))
}

func showDeal(v *visit) (err error) {
	var d dealView
	if d.plan, err = v.planOfOrganization(); err != nil {
		return err
	}
	if d.topUps, err = v.Manage.Plans.ListTopUps(v.ctx, v.caller, v.paging()); err != nil {
		return err
	}
	report, err := v.Manage.Plans.Limits(v.ctx, v.caller, plans.Subject{})
	if err != nil {
		return err
	}
	presences, err := v.Manage.Overview.Presences(v.ctx, v.caller, v.org)
	if err != nil {
		return err
	}
	d.keys, d.limits = presences[v.org.ID].Keys, dealLimits(d.plan.Limits, v.org.Limits, report.Items)
	return v.page("Plan", dealPage(v, d))
}

func dealLimits(planned, own access.Limits, meters []plans.Meter) (limits []dealLimit) {
	for _, l := range planned {
		limits = append(limits, dealLimit{planned: &l, own: own.Named(l.Name)})
	}
	for _, l := range own {
		if planned.Named(l.Name) == nil {
			limits = append(limits, dealLimit{own: &l})
		}
	}
	for i, l := range limits {
		for _, m := range meters {
			if m.Name == l.inForce().Name && m.Period != "" {
				limits[i].meter = &m
			}
		}
	}
	return limits
}

func changePlan(v *visit) error {
	choices, err := v.planOptions()
	if err != nil {
		return err
	}
	return v.askDeal(dialog{
		title: "Change plan", submit: "Change plan",
		values: url.Values{"plan": {string(v.org.Plan)}, "reset_day": {decimal(v.org.ResetDay)}},
		body:   func(f *form) templ.Component { return planChoiceFields(f, choices) },
	}, "The plan was changed.", func(f *form) orgs.OrganizationInput {
		return orgs.OrganizationInput{
			Plan:     f.optionalText("plan"),
			ResetDay: patch.Field[int]{Given: f.changed("reset_day"), Value: int(f.number("reset_day"))},
		}
	})
}

func editExceptions(v *visit) error {
	catalog, err := v.Manage.Instance.APIScopes(v.caller)
	if err != nil {
		return err
	}
	d := dialog{
		title: "Edit exceptions", submit: "Save", values: url.Values{},
		body: func(f *form) templ.Component { return exceptionFields(f, v.org, catalog) },
	}
	putAllowances(d.values, v.org.AllowedScopes, v.org.MaxKeys, v.org.Entitlements)
	return v.askDeal(d, "The exceptions were saved.", func(f *form) orgs.OrganizationInput {
		return orgs.OrganizationInput{AllowedScopes: f.allowedScopes(), Allowances: f.allowances()}
	})
}

func (v *visit) askDeal(d dialog, notice string, read func(*form) orgs.OrganizationInput) error {
	d.back = v.at("plan")
	return v.ask(v.saving(d, notice, func(f *form) error {
		in := read(f)
		if f.unread != nil {
			return f.unread
		}
		return only(v.Manage.Orgs.UpdateOrganization(v.ctx, v.caller, v.org.ID, in))
	}))
}

func (v *visit) saveOwnLimit(e plans.LimitEdit) error {
	return only(v.Manage.Orgs.EditLimit(v.ctx, v.caller, e))
}

func addOwnLimit(v *visit) error {
	return v.askLimit(dialog{title: "Add limit", submit: "Add limit", back: v.at("plan")}, nil, v.saveOwnLimit)
}

func editOwnLimit(v *visit) error {
	l, err := v.limitIn(v.org.Deal().Limits)
	if err != nil {
		return err
	}
	d := dialog{title: "Set " + l.Name + " for this organization", submit: "Save", back: v.at("plan")}
	return v.askLimit(d, l, v.saveOwnLimit)
}

func liftLimit(v *visit) error {
	l, err := v.limitIn(v.org.Deal().Limits)
	if err != nil {
		return err
	}
	return v.ask(v.saving(dialog{
		title: "Lift this limit?", submit: "Lift limit", back: v.at("plan"),
		body: says(l.Name, "will not apply to "+v.org.Name+", on this plan or any other."),
	}, "The limit was lifted.", func(*form) error {
		return v.saveOwnLimit(plans.LimitEdit{Limit: access.Limit{Name: l.Name}})
	}))
}

func resetLimit(v *visit) error {
	return v.dropOwnLimit(dialog{title: "Use the plan's limit?", submit: "Use the plan's limit"},
		"will go back to the plan's value. What has been used still counts.", "The plan's limit applies again.")
}

func removeOwnLimit(v *visit) error {
	return v.dropOwnLimit(dialog{title: "Remove this limit?", submit: "Remove limit", danger: true},
		"will no longer apply to "+v.org.Name+".", "The limit was removed.")
}

func (v *visit) dropOwnLimit(d dialog, consequence, notice string) error {
	l, err := v.limitIn(v.org.Limits)
	if err != nil {
		return err
	}
	d.back, d.body = v.at("plan"), says(l.Name, consequence)
	return v.ask(v.saving(d, notice, func(*form) error {
		return v.saveOwnLimit(plans.LimitEdit{Limit: *l, Remove: true})
	}))
}
