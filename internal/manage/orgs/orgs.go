// Package orgs is organizations, with their policies, members and roles.
package orgs

import (
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/manage/signin"
)

// Service is the operations on organizations.
type Service struct {
	*manage.Gate
	// SignIn keeps the people behind human members.
	SignIn *signin.Service
	Keys   *keys.Service
}
