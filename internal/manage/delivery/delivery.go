// Package delivery hands a key to a person by one-time link. The key has no secret until its recipient,
// signed in or in the portal, reveals it.
package delivery

import (
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
)

// Service is the operations on deliveries.
type Service struct {
	*manage.Gate
	Keys *keys.Service
}
