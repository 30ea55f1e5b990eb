package hygiene

import (
	"context"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/problem"
)

// Hygiene compares what a key holds with what it has used.
type Hygiene struct {
	KeyID         string      `json:"key_id"`
	ObservedSince access.Time `json:"observed_since" doc:"When the key was created or imported."`
	ObservedDays  int         `json:"observed_days"`
	UsedScopes    []ScopeUse  `json:"used_scopes" nullable:"false" doc:"Held now, and required by a request that was allowed."`
	UnusedScopes  []string    `json:"unused_scopes" nullable:"false" doc:"What narrowing the key would take away."`
	PassesOn      bool        `json:"passes_on" doc:"It has made keys or tokens, or granted roles. Their use is not seen as its own, so none of its API scopes counts as unused."`
	LastUsedAt    access.Time `json:"last_used_at" nullable:"true"`
	LastInURLAt   access.Time `json:"last_in_url_at" nullable:"true"`
}

// ScopeUse is when a scope was last used.
type ScopeUse struct {
	Scope      string      `json:"scope"`
	LastUsedAt access.Time `json:"last_used_at"`
}

// passingOn are the scopes that a key can use only while it holds what it hands out.
var passingOn = []string{access.KeysCreate, access.KeysUpdate, access.KeysMint, access.UsersWrite, access.RolesWrite}

// Report reports on one key's use.
func (s *Service) Report(ctx context.Context, c access.Caller, id string) (*Hygiene, error) {
	return s.report(ctx, c, access.NeedScope(access.KeysRead), id)
}

func (s *Service) report(ctx context.Context, c access.Caller, need access.Need, id string) (*Hygiene, error) {
	var held []*access.Scope
	found, err := manage.Read(s.Gate, c, need, func(a *access.Actor) (*access.Key, error) {
		k, err := keys.Find(a, need, id)
		if err == nil {
			h := a.State.Holder(k)
			names := h.EffectiveScopes()
			held = slices.DeleteFunc(a.State.Scopes(), func(sc *access.Scope) bool {
				_, holds := slices.BinarySearch(names, sc.Name)
				return !holds
			})
		}
		return k, err
	})
	if err != nil {
		return nil, err
	}
	k, err := s.Store.Key(ctx, found.OrgID, found.ID)
	if err != nil {
		return nil, err
	}
	if k == nil {
		return nil, problem.Missing("key")
	}
	uses, err := s.Trail.KeyUses(ctx, k.OrgID, k.ID)
	if err != nil {
		return nil, err
	}
	report := compareUse(held, uses)
	report.KeyID, report.ObservedSince = k.ID, k.StoredAt
	report.ObservedDays = int(s.Now().Sub(k.StoredAt.UTC()).Hours() / 24)
	return report, nil
}

func compareUse(held []*access.Scope, uses []audit.KeyUse) *Hygiene {
	report := &Hygiene{UsedScopes: []ScopeUse{}, UnusedScopes: []string{}}
	last := map[string]access.Time{}
	var managesKeys bool
	for _, use := range uses {
		report.LastUsedAt = max(report.LastUsedAt, use.At)
		if use.Via == audit.ViaURL {
			report.LastInURLAt = max(report.LastInURLAt, use.At)
		}
		report.PassesOn = report.PassesOn || use.Via == audit.ViaExchange
		last[use.Scope] = max(last[use.Scope], use.At)
		report.PassesOn = report.PassesOn || slices.Contains(passingOn, use.Scope)
		managesKeys = managesKeys || strings.HasPrefix(use.Scope, "api_keys:") && use.Scope != access.KeysMint
	}
	for _, sc := range held {
		switch {
		case last[sc.Name] != 0:
			report.UsedScopes = append(report.UsedScopes, ScopeUse{sc.Name, last[sc.Name]})
		case report.PassesOn && !sc.Management():
		case managesKeys && sc.Name == access.KeysAdmin: // no request asks for it by name
		default:
			report.UnusedScopes = append(report.UnusedScopes, sc.Name)
		}
	}
	return report
}
