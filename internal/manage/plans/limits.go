package plans

import (
	"context"
	"encoding/json"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/ratelimit"
)

// noOwner stands for the keys that have none, which count as one owner.
const noOwner = "none"

// Subject says whose limits to look at. With neither field, they are the organization's.
type Subject struct {
	KeyID   string `query:"key_id" doc:"A key's id, or self: every limit that counts its requests."`
	OwnerID string `query:"owner_id" doc:"A member's id, or none for the keys that have no owner: also the limits that are per owner."`
}

// LimitReport is what an organization is held to, and where its limits stand.
type LimitReport struct {
	Plan          access.Optional `json:"plan"`
	AllowedScopes []string        `json:"allowed_scopes"`
	MaxKeys       *int64          `json:"max_keys"`
	Entitlements  json.RawMessage `json:"entitlements"`
	Items         []Meter         `json:"items" nullable:"false"`
	// PlanTitle is what a page calls the plan.
	PlanTitle string `json:"-"`
}

// Meter is where one limit stands.
type Meter struct {
	Name          string          `json:"name"`
	Limit         int64           `json:"limit" doc:"With its top-ups."`
	Used          int64           `json:"used" doc:"It may lag other nodes by a second, and pass the limit once a cost is settled."`
	Remaining     int64           `json:"remaining"`
	ResetsAt      access.Time     `json:"resets_at" nullable:"true" doc:"Null for a total quota."`
	WindowSeconds int64           `json:"window_seconds,omitempty"`
	Period        access.Period   `json:"period,omitempty" enum:"day,month,total"`
	Per           access.Per      `json:"per" enum:"organization,owner,key"`
	Scopes        []string        `json:"scopes,omitempty"`
	KeyID         access.Optional `json:"key_id"`
	OwnerID       access.Optional `json:"owner_id"`
	Budget        bool            `json:"budget" doc:"It is the key's own, and not its plan's."`
}

// claims lists the subject's limits, for a caller who may see them.
func (in Subject) claims(a *access.Actor) ([]access.Claim, error) {
	switch {
	case in.KeyID != "" && in.OwnerID != "":
		return nil, problem.Value("owner_id", "give either this or key_id, not both")
	case in.KeyID != "":
		return keyClaims(a, in.KeyID)
	case in.OwnerID == "":
		return a.Tenant.SharedClaims(nil), nil
	case in.OwnerID != a.UserOf() && !a.ManagedKeys(access.KeysRead).Everything():
		return nil, problem.New(problem.Forbidden, "insufficient_scope",
			"another owner's limits need the scopes %s and %s", access.KeysRead, access.KeysAdmin)
	case in.OwnerID == noOwner:
		return a.Tenant.SharedClaims(new("")), nil
	}
	if _, err := a.Tenant.FindMember(in.OwnerID); err != nil {
		return nil, err
	}
	return a.Tenant.SharedClaims(&in.OwnerID), nil
}

func keyClaims(a *access.Actor, id string) ([]access.Claim, error) {
	need := keys.Need(access.KeysRead, id)
	if need.Scope != "" {
		if err := a.Require(need.Scope); err != nil {
			return nil, err
		}
	}
	k, err := keys.Find(a, need, id)
	if err != nil {
		return nil, err
	}
	h := a.State.Holder(k)
	if h.Tenant == nil {
		return nil, problem.Missing("key")
	}
	return h.AllClaims(), nil
}

// Limits tells where the limits of an organization, an owner or a key stand.
func (s *Service) Limits(ctx context.Context, c access.Caller, in Subject) (*LimitReport, error) {
	c = c.For(access.PageUsage)
	var claims []access.Claim
	report, err := manage.Read(s.Gate, c, access.NeedMember, func(a *access.Actor) (_ *LimitReport, err error) {
		claims, err = in.claims(a)
		deal := a.Tenant.Deal()
		report := &LimitReport{
			Plan: a.Tenant.Plan, AllowedScopes: deal.AllowedScopes, MaxKeys: deal.MaxKeys, Entitlements: deal.Entitlements,
		}
		if plan := a.State.Plan(string(report.Plan)); plan != nil {
			report.PlanTitle = plan.Title
		}
		if report.Entitlements == nil {
			report.Entitlements = json.RawMessage(access.NoEntitlements)
		}
		return report, err
	})
	if err != nil {
		return nil, err
	}
	report.Items, err = s.meters(ctx, claims)
	return report, err
}

func (s *Service) meters(ctx context.Context, claims []access.Claim) ([]Meter, error) {
	now := access.At(s.Now())
	var quotas, rates []access.Claim
	var buckets []ratelimit.Bucket
	for _, claim := range claims {
		if claim.Limit.IsQuota() {
			quotas = append(quotas, claim)
		} else {
			rates, buckets = append(rates, claim), append(buckets, ratelimit.BucketOf(&claim))
		}
	}
	balances, err := s.Quotas.Balances(ctx, quotas, now)
	if err != nil {
		return nil, err
	}
	meters := []Meter{}
	for i, b := range balances {
		meters = append(meters, MeterOf(quotas[i], b.Allowance, b.Used, b.Ends))
	}
	for i, r := range ratelimit.Peek(ctx, s.Limiter, buckets, now) {
		meters = append(meters, MeterOf(rates[i], r.Limit, r.Limit-r.Remaining, now+access.Time(r.ResetSeconds*1000)))
	}
	return meters, nil
}

// MeterOf shows where a limit stands.
func MeterOf(c access.Claim, limit, used int64, resets access.Time) Meter {
	m := Meter{
		Name: c.Name, Limit: limit, Used: used, Remaining: max(limit-used, 0), ResetsAt: resets,
		WindowSeconds: c.Limit.WindowSeconds, Period: c.Limit.Period, Per: c.Limit.Per, Scopes: c.Limit.Scopes,
		Budget: c.Kind == access.ForBudget,
	}
	m.KeyID, m.OwnerID = subjectOf(c.Counter)
	return m
}
