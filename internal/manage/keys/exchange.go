package keys

import (
	"cmp"
	"context"
	"sort"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/token"
)

// TokenRequest describes a token to issue. It may narrow the key, and never widen it.
type TokenRequest struct {
	TTLSeconds patch.Field[int64]    `json:"ttl_seconds,omitzero" doc:"By default 900, and at most 3600. A token never outlives its key."`
	Scopes     patch.Field[[]string] `json:"scopes,omitzero"`
	Resource   patch.Field[string]   `json:"resource,omitzero"`
	Audience   string                `json:"audience,omitempty" doc:"By default the API's base URL."`
}

// Token is a JWT that stands in for a key.
type Token struct {
	Token     string      `json:"token"`
	ExpiresAt access.Time `json:"expires_at"`
	// Claims is what the token says.
	Claims *token.Claims `json:"-"`
}

// Exchange issues a token for a secret key. A token for a key other than the caller is recorded as a change.
func (s *Service) Exchange(ctx context.Context, c access.Caller, id string, in TokenRequest) (*Token, error) {
	need := Need(access.KeysCreate, id)
	if err := s.checkUnspent(ctx, c, need, id); err != nil {
		return nil, err
	}
	var signer *access.SigningKey
	draft := func(a *access.Actor) (*token.Claims, error) {
		k, err := Find(a, need, id)
		if err != nil {
			return nil, err
		}
		signer = token.Signer(a.State, a.Now)
		return s.draftToken(a, k, in)
	}
	if id == Self {
		claims, err := manage.Read(s.Gate, c, need, draft)
		if err != nil {
			return nil, err
		}
		return s.sign(signer, claims)
	}
	return manage.Write(ctx, s.Gate, c, need, func(w *manage.Change) (*Token, error) {
		claims, err := draft(w.Actor)
		if err != nil {
			return nil, err
		}
		k := w.State.Key(id)
		if err := cmp.Or(w.MayHandOutKey(k), checkOwnSecret(w.Actor, k), checkDirect(w.Actor, k)); err != nil {
			return nil, err
		}
		if err := w.Record(access.Ref{Kind: access.KindKey, ID: id}, "issue_token", nil, claims); err != nil {
			return nil, err
		}
		return s.sign(signer, claims)
	})
}

func (s *Service) draftToken(a *access.Actor, k *access.Key, in TokenRequest) (*token.Claims, error) {
	h := a.State.Holder(k)
	switch standing := h.Standing(k.Generation, a.Now); {
	case k.Type != access.Secret:
		return nil, problem.New(problem.Conflict, "not_exchangeable", "only a secret key can be exchanged for a token")
	case k.AllowedIPs != nil:
		return nil, problem.New(problem.Conflict, "not_exchangeable",
			"the key has allowed_ips, which cannot be enforced on a token that is checked offline; use the key itself")
	case standing != access.Valid:
		return nil, problem.New(problem.Conflict, "not_exchangeable",
			"the key does not work now (%s), so it cannot get a token", standing)
	}
	seconds := int64(token.DefaultLifetime.Seconds())
	in.TTLSeconds.Assign(&seconds)
	if most := int64(token.MaxLifetime.Seconds()); seconds < 1 || seconds > most {
		return nil, problem.Value("ttl_seconds", "must be between 1 and %d", most)
	}
	scopes, resources, err := tokenGrant(a.State, &h, in)
	if err := cmp.Or(err, access.CheckText("audience", in.Audience, access.MaxResource)); err != nil {
		return nil, err
	}
	expiry := (a.Now + access.Time(seconds*1000)).Clip(k.ExpiresAt)
	return &token.Claims{
		Issuer: s.BaseURL, Audience: cmp.Or(in.Audience, s.APIBaseURL),
		Subject: k.ID, ClientID: k.ID, ID: secret.NewID("tok"),
		IssuedAt: int64(a.Now) / 1000, Expiry: int64(expiry) / 1000, OrgID: k.OrgID, OwnerID: k.OwnerID,
		Scope: strings.Join(scopes, " "), Resources: resources, Generation: k.Generation,
	}, nil
}

// tokenGrant picks scopes that are all valid on all of the resources, since whoever checks a token
// offline can do no more than multiply the two.
func tokenGrant(
	state *access.State, h *access.Holder, in TokenRequest,
) (scopes []string, resources access.Resources, err error) {
	if scopes, err = state.ParseScopes("scopes", in.Scopes.Value); err != nil {
		return nil, nil, err
	}
	if resources, err = whereHoldsAll(state, h, scopes); err != nil {
		return nil, nil, err
	}
	if in.Resource.Given {
		if err := access.CheckResource("resource", in.Resource.Value); err != nil {
			return nil, nil, err
		}
		if !resources.Covers(in.Resource.Value) {
			return nil, nil, beyondKey("resource", in.Resource.Value)
		}
		resources = access.Resources{in.Resource.Value}
	}
	if !in.Scopes.Given {
		scopes = h.ScopesOn(resources)
	}
	return scopes, resources, nil
}

// whereHoldsAll is where a key holds all of some API scopes or, with none named, any. It refuses the first
// scope that leaves nowhere.
func whereHoldsAll(state *access.State, h *access.Holder, names []string) (access.Resources, error) {
	if len(names) == 0 {
		return h.WhereHoldsAny(), nil
	}
	var scopes []*access.Scope
	for _, name := range names {
		sc := state.Scope(name)
		if sc == nil || sc.Management() {
			return nil, beyondKey("scopes", name)
		}
		scopes = append(scopes, sc)
	}
	if where := h.WhereHolds(scopes...); !where.Nowhere() {
		return where, nil
	}
	first := sort.Search(len(scopes), func(i int) bool { return h.WhereHolds(scopes[:i+1]...).Nowhere() })
	return nil, beyondKey("scopes", names[first])
}

func beyondKey(field, what string) error {
	return problem.New(problem.Forbidden, "escalation",
		"%s: a token carries only API scopes that its key holds, and %s goes beyond that", field, what).At(field)
}

func (s *Service) sign(signer *access.SigningKey, claims *token.Claims) (*Token, error) {
	signed, err := token.Sign(signer, s.Master, claims)
	if err != nil {
		return nil, err
	}
	if len(signed) > token.MaxSize {
		return nil, problem.Value("resource",
			"the token would be over %d bytes; name one resource, or fewer scopes", token.MaxSize)
	}
	return &Token{Token: signed.Reveal(), ExpiresAt: access.Time(claims.Expiry * 1000), Claims: claims}, nil
}
