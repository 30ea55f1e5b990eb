package api

import (
	"context"
	"fmt"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/problem"
)

// Outcomes is what the protected API answered to some requests.
type Outcomes struct {
	Items []OutcomeBody `json:"items" nullable:"false" maxItems:"1000"`
}

// OutcomeBody is the status that one request was answered with.
type OutcomeBody struct {
	EventID string `json:"event_id"`
	Status  int    `json:"status" minimum:"100" maximum:"599"`
}

// Reported counts the outcomes that were taken.
type Reported struct {
	Accepted int `json:"accepted"`
}

func (a *API) reportOutcomes(ctx context.Context, _ access.Caller, in Outcomes) (*Reported, error) {
	outcomes := make([]audit.Outcome, len(in.Items))
	for i, item := range in.Items {
		id, ok := audit.ParseEventID(item.EventID)
		if !ok || !a.Verifier.Recent(id) {
			return nil, problem.Value(fmt.Sprintf("items[%d].event_id", i),
				"is not the event_id of a verdict from the last week")
		}
		outcomes[i] = audit.Outcome{ID: id, Status: item.Status}
	}
	return &Reported{Accepted: len(outcomes)}, a.Verifier.Report(ctx, outcomes...)
}
