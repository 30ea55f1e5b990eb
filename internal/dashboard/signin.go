package dashboard

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/browser"
	"github.com/keyward/keyward/internal/manage/signin"
	"github.com/keyward/keyward/internal/secret"
)

const (
	signInPage = "sign-in"
	// organizationCookie is where the viewer last was.
	organizationCookie = "keyward_organization"
)

func (v *visit) identify() (err error) {
	v.caller, v.viewer, err = v.Cookies.Caller(v.r, v.caller)
	return err
}

func (v *visit) viewerName() string { return cmp.Or(string(v.viewer.Email), "Your account") }

// signInFor is the address at which to sign in to an organization, which may be unknown, and come back here.
func (v *visit) signInFor(organization string) string {
	query := url.Values{}
	if organization != "" {
		query.Set("organization", organization)
	}
	if v.here() != "" {
		query.Set("next", "/"+v.here())
	}
	return withQuery(signInPage, query)
}

func (v *visit) sendToSignIn(organization string) error {
	if v.cameByPortal() {
		return v.portalEnded("Your session has ended")
	}
	return v.redirect(v.signInFor(organization))
}

// otherWay is the address of another way to sign in, which ends where this one would.
func (v *visit) otherWay(page string) string { return withQuery(page, v.r.URL.Query()) }

// card shows a form on a page of its own, or acts on it.
func (v *visit) card(title string, body func(*form) templ.Component, act func(*form) error) error {
	f := v.form(nil)
	if status := v.submit(f, act); status != 0 {
		return v.render(status, v.alone(title, body(f)))
	}
	return nil
}

// begin keeps a new session, and goes on to the page that the viewer was after.
func (v *visit) begin(session *signin.Session, err error) error {
	if err != nil {
		return err
	}
	http.SetCookie(v.w, v.Cookies.Begin(session))
	return v.goOn(v.query("next"))
}

func (v *visit) goOn(next string) error {
	return v.redirect(strings.TrimPrefix(browser.LocalPath(next), "/"))
}

func signIn(v *visit) error {
	providerID, err := v.Manage.SignIn.OIDCOrgID(v.query("organization"))
	if err != nil {
		return err
	}
	return v.card("Sign in", func(f *form) templ.Component {
		return signInForm(v, f, providerID != "")
	}, func(f *form) error {
		return v.begin(v.Manage.SignIn.SignInWithPassword(v.ctx, v.caller, f.trimmed("email"),
			secret.Value(f.Get("password"))))
	})
}

func requestLink(v *visit) error {
	return v.card("Sign in by e-mail", func(f *form) templ.Component {
		return linkRequestForm(v, f)
	}, func(f *form) error {
		next := either(v.query("next") == "", "", browser.LocalPath(v.query("next")))
		if err := v.Manage.SignIn.RequestSignInLink(v.ctx, v.caller, f.trimmed("email"), next); err != nil {
			return err
		}
		return v.render(http.StatusOK, v.alone("Check your e-mail", linkSent(v, f.trimmed("email"))))
	})
}

// signInWithLink waits for a press of its button, since mail scanners open links.
func signInWithLink(v *visit) error {
	token := secret.Value(v.query("token"))
	if err := v.Manage.SignIn.CheckLink(v.ctx, token, false); err != nil {
		return err
	}
	return v.card("Sign in", func(f *form) templ.Component { return linkForm(v, f) }, func(*form) error {
		return v.begin(v.Manage.SignIn.SignInWithLink(v.ctx, v.caller, token))
	})
}

func setUp(v *visit) error {
	token := secret.Value(v.query("token"))
	if err := v.Manage.SignIn.CheckLink(v.ctx, token, true); err != nil {
		return err
	}
	return v.card("Set up", func(f *form) templ.Component { return setUpForm(v, f) }, func(f *form) error {
		v.setCookie(organizationCookie, atInstance, year)
		return v.begin(v.Manage.SignIn.SetUpSuperAdmin(v.ctx, v.caller, token, f.trimmed("email"),
			secret.Value(f.Get("password"))))
	})
}

func beginOpenID(v *visit) error {
	provider, err := v.OpenID.Begin(v.w, v.r, v.query("organization"), v.query("next"))
	if err == nil {
		http.Redirect(v.w, v.r, provider, http.StatusSeeOther) //nolint:gosec // the address is the configured provider's
	}
	return err
}

func finishOpenID(v *visit) error {
	next, err := v.OpenID.Finish(v.w, v.r, v.caller)
	if err != nil {
		return err
	}
	return v.goOn(next)
}

func signOut(v *visit) error {
	err := v.identify()
	if err == nil {
		err = v.Manage.SignIn.SignOut(v.ctx, v.caller)
	}
	if err != nil && !errors.Is(err, access.ErrUnauthenticated) {
		return err
	}
	if v.cameByPortal() {
		return v.redirect("") // the cookie, if there is one, is somebody else's
	}
	http.SetCookie(v.w, v.Cookies.End())
	return v.redirect(signInPage)
}
