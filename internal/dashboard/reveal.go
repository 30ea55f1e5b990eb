package dashboard

import (
	"errors"
	"net/http"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/manage/delivery"
	"github.com/keyward/keyward/internal/problem"
)

// reveal is the page of a delivery's link. Only a press of its button uses the link up.
func reveal(v *visit) error {
	token := delivery.LinkToken{Token: v.query("token")}
	organization, err := v.Manage.Delivery.Organization(v.ctx, token)
	if err != nil {
		return err
	}
	var details *delivery.Details
	if err = v.identify(); err == nil {
		details, err = v.Manage.Delivery.Inspect(v.ctx, v.caller, token)
	}
	switch {
	case errors.Is(err, access.ErrUnauthenticated), errors.Is(err, access.ErrNeedsOpenID):
		return v.sendToSignIn(organization)
	case problem.From(err) != nil && v.viewer != nil:
		p := door.Answer(v.Log, err)
		return v.render(p.Status, v.alone("Your API key", notRevealed(v, p, v.signInFor(organization))))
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
		return v.render(http.StatusOK, v.alone("Your API key", revealed(k)))
	})
}
