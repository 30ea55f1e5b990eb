package api

import (
	"context"
	"fmt"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/problem"
)

// Outcomes is what the protected API answered to some requests.
type Outcomes struct {
	Items []OutcomeBody `json:"items" nullable:"false" maxItems:"1000"`
}

// OutcomeBody is the status that one request was answered with, what it really cost, or both.
type OutcomeBody struct {
	EventID string `json:"event_id"`
	Status  int    `json:"status,omitempty" minimum:"100" maximum:"599"`
	Cost    *int64 `json:"cost,omitempty" minimum:"0" maximum:"1000000000000" doc:"The real cost, which replaces the estimate."`
}

// Reported counts the outcomes that were taken.
type Reported struct {
	Accepted int `json:"accepted"`
}

const notRecent = "is not the event_id of a verdict from the last week"

// inBounds checks what the schema says, for the outcomes that come in a batch.
func (o Outcomes) inBounds() bool {
	return len(o.Items) <= maxBatchItems && !slices.ContainsFunc(o.Items, func(item OutcomeBody) bool {
		return !isCost(item.Cost) || item.Status != 0 && (item.Status < 100 || item.Status > 599)
	})
}

func (a *API) reportOutcomes(ctx context.Context, _ access.Caller, in Outcomes) (*Reported, error) {
	var outcomes []audit.Outcome
	var costs []audit.FinalCost
	for i, item := range in.Items {
		id, ok := audit.ParseEventID(item.EventID)
		if !ok || !a.Verifier.Recent(id) {
			return nil, problem.Value(fmt.Sprintf("items[%d].event_id", i), notRecent)
		}
		if item.Status == 0 && item.Cost == nil {
			return nil, problem.Value(fmt.Sprintf("items[%d].status", i), "is required, unless cost is given")
		}
		if item.Status != 0 {
			outcomes = append(outcomes, audit.Outcome{ID: id, Status: item.Status})
		}
		if item.Cost != nil {
			costs = append(costs, audit.FinalCost{ID: id, Cost: *item.Cost})
		}
	}
	if err := a.Verifier.Settle(ctx, costs...); err != nil {
		return nil, err
	}
	return &Reported{Accepted: len(in.Items)}, a.Verifier.Report(ctx, outcomes...)
}
