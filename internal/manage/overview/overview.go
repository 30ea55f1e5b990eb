// Package overview shows the operator the whole instance at a glance. Nothing in it takes longer as keys,
// organizations or requests grow in number.
package overview

import (
	"sync/atomic"

	"github.com/keyward/keyward/internal/manage"
)

// listed is how many lines each of the overview's lists has.
const listed = 5

// Service is the operations that look across all organizations.
type Service struct {
	*manage.Gate
	// watched is nil until the quotas have been looked through.
	watched atomic.Pointer[watchlist]
}
