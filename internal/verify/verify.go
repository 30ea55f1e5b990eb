// Package verify gives verdicts. Every door calls Verify, which consults the replica, applies the
// rules and the rate limits, and records the request.
package verify

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/quota"
	"github.com/keyward/keyward/internal/ratelimit"
	"github.com/keyward/keyward/internal/replica"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/token"
	"github.com/keyward/keyward/internal/turns"
)

// maxPresented bounds the search for a request's credentials in its own text. More than one is refused anyway.
const maxPresented = 16

// Verifier decides requests.
type Verifier struct {
	Replica *replica.Replica
	Trail   *audit.Trail
	Limiter ratelimit.Limiter
	Quotas  *quota.Keeper
	Settler *quota.Settler
	Now     func() time.Time
	// Issuer is Keyward's own address, and APIBaseURL the protected API's.
	Issuer, APIBaseURL string
	// CheckAudience refuses tokens that were issued for another address than APIBaseURL.
	CheckAudience bool
	// RootKey is the digest of the root key from the configuration, or zero.
	RootKey secret.Digest
	// Observe, if set, is told of each verdict and how long it took. The code is empty for an error.
	Observe func(access.Code, time.Duration)

	// large keeps the verdicts on each tenant's large keys to a share of the processor.
	large turns.Lanes
}

// Request is what a door knows of a request to the protected API.
type Request struct {
	access.Question
	// Also are further requirements that the request must meet, under the same verdict.
	Also []Requirement
	// Others are further credentials that the request carried, apart from those in URL.
	Others             []secret.Value
	URL, UserAgent, ID string
	// Query says where in URL a key may be.
	Query Query
	// Asker is the service key that asked. It is kept out of the audit row like the others.
	Asker secret.Value
	// AnyAudience is for a door that passes a token's audience on, for the asker to check.
	AnyAudience bool
	// Exchange is true when the key is asking for a token.
	Exchange bool
	// Unlimited requests count against rate limits that have room, and are refused by none.
	Unlimited bool
	// Cost is what quotas count, from 0 to access.MaxCost. Nil is 1.
	Cost *int64
	// ListScopes asks for the verdict's Scopes and Resources, whatever the question.
	ListScopes bool
	// Earlier is set when the request has already passed another question.
	Earlier *Earlier
}

// Verdict is a decision. "This key is invalid" is a Verdict; "I cannot tell" is an error.
type Verdict struct {
	Code      access.Code
	EventID   audit.EventID
	RequestID string
	// Key is nil when the credential is unknown. Generation tells which of its secrets was used.
	Key        *access.Key
	Generation int32
	// Organization is set with Key, and Owner if it has one.
	Organization *access.Organization
	Owner        *access.Member
	// Claims is set when the credential is a token that Keyward signed.
	Claims *token.Claims
	// Resources is where the scopes asked for are held, or with none asked for, where any is.
	// It is set for AnyResource and ListScopes.
	Resources access.Resources
	// Scopes are the API scopes that hold for the request's resource. It is set for ListScopes.
	Scopes []string
	// RateLimit is nil when none applies, or the request was refused before it counted.
	RateLimit *ratelimit.Result
	// Limits are all that were looked at. Exceeded names the quota behind QuotaExceeded.
	Limits   []LimitState
	Exceeded string

	counting
	via audit.Via
}

// Verify decides a request, counts it against its rate limits and records it.
func (v *Verifier) Verify(ctx context.Context, r *Request) (Verdict, error) {
	begun := v.Now()
	verdict, err := v.verify(ctx, r, access.At(begun))
	if v.Observe != nil {
		v.Observe(verdict.Code, v.Now().Sub(begun))
	}
	return verdict, err
}

func (v *Verifier) verify(ctx context.Context, r *Request, now access.Time) (Verdict, error) {
	// The turns ahead of a large key's are short, so its wait is not given up.
	verdict, err := v.decide(context.Background(), r, now)
	if err != nil {
		return Verdict{}, err
	}
	var room [4]quota.Balance
	balances := slices.Grow(room[:0], len(verdict.quotas))[:len(verdict.quotas)]
	if err := v.count(ctx, r, &verdict, balances, now); err != nil {
		return Verdict{}, err
	}
	var row audit.Row
	if verdict.describe(&row, r, balances, now); row.ID == 0 {
		if err := v.Trail.Record(ctx, &row); err != nil {
			v.unspend(r, &verdict, balances)
			return Verdict{}, err
		}
	}
	verdict.name(&row)
	return verdict, nil
}

// Recheck tells whether a request that was allowed would still be, for a stream that stays open.
// It neither counts nor records.
func (v *Verifier) Recheck(r *Request) (access.Code, error) {
	verdict, err := v.decide(context.Background(), r, access.At(v.Now()))
	return verdict.Code, err
}

// Report records what the protected API really answered.
func (v *Verifier) Report(ctx context.Context, outcomes ...audit.Outcome) error {
	return v.Trail.Report(ctx, outcomes...)
}

// Recent reports whether an event id is from the last week, give or take another node's clock.
func (v *Verifier) Recent(id audit.EventID) bool {
	now := access.At(v.Now())
	return id.Time() > now.AddDays(-7) && id.Time() < now.AddDays(1)
}

// Ready returns nil when verdicts can be given.
func (v *Verifier) Ready() error {
	return cmp.Or(v.Replica.Read(func(*access.State) {}), v.Trail.Ready())
}

// decide applies the rules. ctx bounds the wait for a large key's turn.
func (v *Verifier) decide(ctx context.Context, r *Request, now access.Time) (verdict Verdict, err error) {
	q := r.question()
	if r.Exchange {
		verdict.via = audit.ViaExchange
	} else if q.InQuery {
		verdict.via = audit.ViaURL
	}
	if q.Credential.IsJWT() {
		keys, err := v.SigningKeys()
		if err != nil {
			return Verdict{}, err
		}
		if verdict.Claims = token.Parse(q.Credential, keys, v.Issuer); verdict.Claims != nil {
			q.Token = verdict.Claims.Token()
			q.Token.Foreign = v.CheckAudience && !r.AnyAudience && verdict.Claims.Audience != v.APIBaseURL
		}
	}
	behind := v.Replica.Read(func(state *access.State) {
		d := state.Identify(&q)
		if d.IsLarge() {
			var turn *turns.Turn
			if turn, err = v.turnOf(ctx, d.Key); err != nil {
				return
			}
			defer turn.Pause()
		}
		d.Judge(&q, v.APIBaseURL, now)
		verdict.Code, verdict.Key, verdict.Generation, verdict.Resources = d.Code, d.Key, d.Generation, d.Where
		if d.Key != nil {
			verdict.Organization, verdict.Owner = d.Tenant.Organization, d.Owner
		}
		if d.Code != access.Valid {
			return
		}
		if r.ListScopes {
			verdict.Scopes, verdict.Resources = d.Describe(&q)
		}
		for _, also := range r.Also {
			if verdict.meet(also, q, state, v.APIBaseURL, now); verdict.Code != access.Valid {
				return
			}
		}
		verdict.counting = limitsOf(&d.Holder, r)
	})
	return verdict, cmp.Or(behind, err)
}

func (v *Verifier) turnOf(ctx context.Context, k *access.Key) (*turns.Turn, error) {
	if ctx.Err() == nil {
		if turn, err := v.large.Take(ctx, turns.Ticket{Group: k.OrgID, Caller: k.ID}); err == nil {
			return turn, nil
		}
	}
	return nil, errMustWait
}

// SigningKeys returns the keys whose tokens are accepted.
func (v *Verifier) SigningKeys() (keys []*access.SigningKey, err error) {
	err = v.Replica.Read(func(state *access.State) { keys = token.Published(state, access.At(v.Now())) })
	return keys, err
}
