package kwtest

import (
	"net/http"
	"strings"
)

// SignIn posts to /sessions, and returns a client that holds the cookie and no key.
func (c Client) SignIn(proof M) Client {
	c.T.Helper()
	cookie, _, _ := strings.Cut(c.As("").Post("sessions", proof).Is(http.StatusCreated).Header.Get("Set-Cookie"), ";")
	return c.As("").With("Cookie", cookie)
}

// SignInAs mints a link for a member, as the operator, and signs in with it.
func (c Client) SignInAs(userID string) Client {
	c.T.Helper()
	return c.SignIn(M{"token": c.Create("users/"+userID+"/sign-in-link", nil).Str("token")})
}
