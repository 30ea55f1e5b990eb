// Package signin is people, and how they prove who they are: by password, one-time link or OpenID Connect.
// Each way ends in a session.
package signin

import "github.com/keyward/keyward/internal/manage"

// Service is the operations of signing in.
type Service struct {
	*manage.Gate
	// OIDCIssuer is the OpenID provider, if one is configured.
	OIDCIssuer string
}
