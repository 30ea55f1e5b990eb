package dashboard

import (
	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/manage/signin"
)

const accountPage = "account"

func showAccount(v *visit) error { return v.page("Account", account(v)) }

func changePassword(v *visit) error {
	return v.ask(v.saving(dialog{
		title: passwordAction(v.viewer), submit: "Save password", back: accountPage,
		body: func(f *form) templ.Component { return passwordFields(f, v.viewer) },
	}, "Your password was saved, and your other sessions have ended.", func(f *form) error {
		return v.Manage.SignIn.SetPassword(v.ctx, v.caller, signin.PasswordChange{
			CurrentPassword: f.Get("current_password"), Password: f.Get("password"),
		})
	}))
}

func passwordAction(s *signin.Session) string {
	return either(s.AsksPassword, "Change password", "Set a password")
}

func endOtherSessions(v *visit) error {
	return v.ask(v.saving(dialog{
		title: "End your other sessions?", submit: "End other sessions", back: accountPage,
		body: says(v.viewerName(), "will be signed out of every other browser. Your keys keep working."),
	}, "Your other sessions have ended.", func(*form) error { return v.Manage.SignIn.EndOtherSessions(v.ctx, v.caller) }))
}
