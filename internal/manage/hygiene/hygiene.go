// Package hygiene looks after keys that are idle, too broad, about to expire or leaked, and tells whoever
// answers for them.
package hygiene

import (
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/turns"
)

// Service is the operations of hygiene.
type Service struct {
	*manage.Gate
	Keys *keys.Service

	lists turns.Lanes
}
