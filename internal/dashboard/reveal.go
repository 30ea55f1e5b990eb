package dashboard

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/manage/delivery"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/problem"
)

// reveal is the page of a delivery's link. Only a press of its button uses the link up.
func reveal(v *visit) error {
	token := delivery.LinkToken{Token: v.query("token")}
	way, err := v.Manage.Delivery.WayIn(v.ctx, token)
	if err != nil {
		return err
	}
	var details *delivery.Details
	if err = v.identify(); err == nil {
		details, err = v.Manage.Delivery.Inspect(v.ctx, v.caller, token)
	}
	switch {
	case errors.Is(err, access.ErrUnauthenticated) && way.ByPortal:
		return v.render(http.StatusOK, v.alone("Your API key", waitsInPortal(v)))
	case errors.Is(err, access.ErrUnauthenticated), errors.Is(err, access.ErrNeedsOpenID):
		return v.sendToSignIn(way.OrganizationID)
	case problem.From(err) != nil && v.viewer != nil:
		p := door.Answer(v.Log, err)
		return v.render(p.Status, v.alone("Your API key", notRevealed(v, p, v.signInFor(way.OrganizationID))))
	case err != nil:
		return err
	}
	return v.card("Your API key", func(f *form) templ.Component {
		return deliveryFacts(v, f, details)
	}, func(*form) error {
		k, err := v.Manage.Delivery.Reveal(v.ctx, v.caller, token)
		if err != nil {
			return err
		}
		return v.render(http.StatusOK, v.alone("Your API key", v.revealed(k)))
	})
}

// revealInPortal is the dialog that takes the place of a link's page.
func revealInPortal(v *visit) error {
	id := v.r.PathValue("id")
	details, err := v.Manage.Delivery.InspectInPortal(v.ctx, v.caller, id)
	if err != nil {
		return err
	}
	return v.ask(dialog{
		title: "Reveal this key?", submit: "Reveal key", back: v.at("keys"),
		body: func(*form) templ.Component { return revealing(v, details) },
		act: func(*form) error {
			k, err := v.Manage.Delivery.RevealInPortal(v.ctx, v.caller, id)
			if err != nil {
				return err
			}
			return v.handOver("Your API key", k)
		},
	})
}

const revealDonePage = "reveal/done"

// revealed shows a key's value, and leads on to the key if its recipient may see it. It cannot fail, since the
// link is used up.
func (v *visit) revealed(k *keys.View) templ.Component {
	v.caller = v.caller.In(k.OrganizationID)
	o, _ := v.Manage.Orgs.GetOrganization(v.ctx, v.caller, k.OrganizationID)
	v.org = cmp.Or(o, &access.Organization{Slug: k.OrganizationID})
	next := revealDonePage
	if _, err := v.Manage.Keys.Explain(v.ctx, v.caller, k.ID); err == nil {
		next = v.at("keys", k.ID)
	}
	return revealedKey(v, v.describeFresh(k), next)
}

// revealDone is for a recipient who has no page of keys to go on to.
func revealDone(v *visit) error {
	return v.render(http.StatusOK, v.alone("You are all set", allSet(v)))
}
