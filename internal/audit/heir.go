package audit

import (
	"context"

	"github.com/keyward/keyward/internal/access"
)

// Heir is a back end that can take over an earlier trail, beside rows of its own. Each method is safe to repeat.
type Heir interface {
	// TakeRequests takes rows as they were appended, with the Status of their outcome, and the costs of those settled.
	TakeRequests(ctx context.Context, rows []Row, costs map[EventID]int64) error
	// TakeUsage takes what was counted of those requests, and of the ones that had been retired.
	TakeUsage(ctx context.Context, hours []HourlyCount) error
	// TakeUses takes the keys' last uses.
	TakeUses(ctx context.Context, uses []LastUse) error
}

// HourlyCount is the usage of a key, with no KeyID of an organization, or with neither id of the whole instance.
type HourlyCount struct {
	Hour                  access.Time
	OrgID, KeyID, OwnerID string
	Code                  access.Code
	// Cost is that of as many of the requests as Costed says.
	Count, Costed, Cost int64
}

// LastUse is a KeyUse with its key.
type LastUse struct {
	OrgID, KeyID string
	KeyUse
}
