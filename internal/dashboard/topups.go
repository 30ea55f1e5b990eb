package dashboard

import (
	"net/url"

	"github.com/a-h/templ"
	"github.com/dustin/go-humanize"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/plans"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

func topUp(v *visit) error {
	l, err := v.limitIn(v.org.Deal().Limits)
	if err != nil {
		return err
	}
	return v.ask(v.saving(dialog{
		title: "Top up " + l.Name, submit: "Top up", back: v.at("plan"),
		// With a reference from the start, a form that is sent twice adds once.
		values: url.Values{"reference": {"manual-" + secret.Random(8)}},
		body:   func(f *form) templ.Component { return topUpFields(f, l) },
	}, "The quota was topped up.", func(f *form) error {
		in := plans.NewTopUp{
			Limit: l.Name, Amount: f.number("amount"), Reference: f.trimmed("reference"),
			KeyID: f.trimmed("key_id"),
		}
		owner := f.trimmed("owner_id")
		in.OwnerID = optional(l.Per == access.PerOwner, owner != "", owner)
		if l.Per == access.PerKey && in.KeyID == "" {
			f.cannotRead(problem.Value("key_id", "give the ID of the key to top up"))
		}
		if f.unread != nil {
			return f.unread
		}
		_, repeated, err := v.Manage.Plans.TopUp(v.ctx, v.caller, in)
		if repeated {
			return problem.Value("reference", "a top-up has this reference already, so nothing was added")
		}
		return err
	}))
}

func takeBackTopUp(v *visit) error {
	t, err := find(
		func(page paging.Page) (*paging.List[*plans.TopUpView], error) {
			return v.Manage.Plans.ListTopUps(v.ctx, v.caller, page)
		},
		func(t *plans.TopUpView) bool { return t.ID == v.r.PathValue("id") })
	if err != nil {
		return err
	}
	return v.ask(v.saving(dialog{
		title: "Take this top-up back?", submit: "Take it back", danger: true, back: v.at("plan"),
		body: says(t.Reference, "will no longer add "+humanize.Comma(t.Amount)+" to "+t.Limit+
			". What has been used still counts."),
	}, "The top-up was taken back.", func(*form) error { return only(v.Manage.Plans.TakeBack(v.ctx, v.caller, t.ID)) }))
}
