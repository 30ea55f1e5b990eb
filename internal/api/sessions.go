package api

import (
	"context"
	"net/http"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/signin"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// SignIn proves who someone is.
type SignIn struct {
	Token    string `json:"token,omitempty" doc:"The token of a sign-in link. Or, together with email and password, that of the set-up link, which makes that person a super admin."`
	Email    string `json:"email,omitempty"`
	Password string `json:"password,omitempty"`
}

// LinkRequest asks for a sign-in link by mail.
type LinkRequest struct {
	Email string `json:"email"`
}

type signedIn struct {
	Cookie http.Cookie `header:"Set-Cookie"`
	Body   *signin.Session
}

type signedOut struct {
	Cookie http.Cookie `header:"Set-Cookie"`
}

func (a *API) sessionRoutes() {
	m := a.Manage
	const tag, sessions = "Sessions", v1 + "/sessions"

	register(a, route{
		id: "signIn", at: "POST " + sessions, tag: tag, status: http.StatusCreated, open: true,
		summary: "Sign in", notes: "It sets the session cookie.",
	}, a.signIn)
	register(a, route{
		id: "requestSignInLink", at: "POST " + sessions + "/link", tag: tag, status: http.StatusAccepted, open: true,
		summary: "Ask for a sign-in link by mail", notes: "The answer is the same whether or not the address is known.",
	}, func(ctx context.Context, c access.Caller, in *body[LinkRequest]) (*struct{}, error) {
		return nil, m.SignIn.RequestSignInLink(ctx, c, in.Body.Email, "")
	})
	add(a, route{
		id: "getSession", at: "GET " + sessions + "/current", tag: tag, need: access.NeedPerson, summary: "Read this session",
	},
		func(ctx context.Context, c access.Caller, _ *struct{}) (*signin.Session, error) {
			return m.SignIn.GetSession(ctx, c)
		})
	register(a, route{
		id: "signOut", at: "DELETE " + sessions + "/current", tag: tag, status: http.StatusNoContent,
		need: access.NeedPerson, summary: "Sign out",
	},
		func(ctx context.Context, c access.Caller, _ *struct{}) (*signedOut, error) {
			return &signedOut{*a.Cookies.End()}, m.SignIn.SignOut(ctx, c)
		})
	addEmpty(a, route{
		id: "endOtherSessions", at: "DELETE " + sessions + "/others", tag: tag,
		need: access.NeedPerson, summary: "Sign out everywhere else",
	},
		func(ctx context.Context, c access.Caller, _ *struct{}) error {
			return m.SignIn.EndOtherSessions(ctx, c)
		})
	addEmpty(a, route{
		id: "setPassword", at: "POST " + sessions + "/current/password", tag: tag, need: access.NeedPerson,
		summary: "Set one's own password", notes: "It ends the person's other sessions.",
	}, func(ctx context.Context, c access.Caller, in *body[signin.PasswordChange]) error {
		return m.SignIn.SetPassword(ctx, c, in.Body)
	})
}

func (a *API) signIn(ctx context.Context, c access.Caller, in *body[SignIn]) (_ *signedIn, err error) {
	var session *signin.Session
	switch token, email, password := secret.Value(in.Body.Token), in.Body.Email, secret.Value(in.Body.Password); {
	case token == "" && email == "":
		err = problem.Value("email", "give email and password, or the token of a link")
	case token == "":
		session, err = a.Manage.SignIn.SignInWithPassword(ctx, c, email, password)
	case email == "" && password == "":
		session, err = a.Manage.SignIn.SignInWithLink(ctx, c, token)
	default:
		session, err = a.Manage.SignIn.SetUpSuperAdmin(ctx, c, token, email, password)
	}
	if err != nil {
		return nil, err
	}
	return &signedIn{Cookie: *a.Cookies.Begin(session), Body: session}, nil
}
