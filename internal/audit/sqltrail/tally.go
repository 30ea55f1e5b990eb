package sqltrail

import (
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/slab"
)

// subject is a key or, with no keyID, a whole organization.
type subject struct{ orgID, keyID string }

// tally is what some requests add to the roll-ups.
type tally struct {
	keys, organizations map[string]*account
	// keyless counts the requests that named no key, which are in no organization's usage.
	keyless     account
	byRequestID []posted
	slab        slab.Blocks[account]
	// among has the last uses of scopes that were asked for together with others. Each is stored by
	// itself, so that a key has no more uses than scopes, however it combines them.
	among map[scopeUse]access.Time
	// scopes is the last that was asked for. Sharing it lets the row's own copy go.
	scopes string
}

type scopeUse struct {
	key   *account
	scope string
	via   audit.Via
}

// account is one subject's part of a tally.
type account struct {
	subject
	ownerID         string
	allowed, denied []audit.EventID
	kinds           []kind
	// members are an organization's keys.
	members []rankedAccount
	// These hold all that a seldom used key has.
	firstKind [1]kind
	firstIDs  [2]audit.EventID
}

// kind is the requests that no roll-up tells apart.
type kind struct {
	hour   access.Time
	code   access.Code
	scopes string
	via    audit.Via
	count  int64
	last   access.Time
	// cost is that of as many requests as costed says.
	cost, costed int64
}

func (k *kind) absorb(more kind) {
	k.count += more.count
	k.cost, k.costed = min(k.cost+more.cost, audit.MostCost), k.costed+more.costed
	k.last = max(k.last, more.last)
}

type posted struct {
	term audit.Term
	id   audit.EventID
}

func newTally() *tally {
	return &tally{
		keys:          map[string]*account{},
		organizations: map[string]*account{},
		among:         map[scopeUse]access.Time{},
		slab:          slab.Blocks[account]{Size: 256},
	}
}

// add counts n requests like r and, unless its row has been posted before, posts it.
func (sums *tally) add(r *audit.Row, n int64, post bool) {
	org := sums.organization(r.OrgID)
	if post {
		org.post(r)
		if r.RequestID != "" {
			sums.byRequestID = append(sums.byRequestID, posted{audit.RequestTerm(r.OrgID, r.RequestID), r.ID})
		}
	}
	if r.KeyID == "" {
		sums.keyless.count(kind{hour: r.At - r.At%hourMillis, code: r.Code, count: n})
		return
	}
	key := sums.key(org, r.KeyID, r.OwnerID)
	if post {
		key.post(r)
	}
	like := kind{hour: r.At - r.At%hourMillis, code: r.Code, count: n, last: r.At}
	if r.Costed {
		like.cost, like.costed = r.Cost, n
	}
	org.count(like)
	like.via = r.Via
	switch {
	case r.Code != access.Valid:
	case strings.Contains(r.Scope, " "):
		sums.useEach(key, r)
	default:
		if r.Scope != sums.scopes {
			sums.scopes = r.Scope
		}
		like.code, like.scopes = access.Valid, sums.scopes
	}
	key.count(like)
}

func (sums *tally) organization(id string) *account {
	org := sums.organizations[id]
	if org == nil {
		org = &account{subject: subject{orgID: id}}
		sums.organizations[id] = org
	}
	return org
}

func (sums *tally) key(org *account, id, ownerID string) *account {
	key := sums.keys[id]
	if key == nil {
		key = sums.slab.Keep(account{subject: subject{org.orgID, sums.slab.Text(id)}, ownerID: ownerID})
		key.kinds, key.allowed = key.firstKind[:0], key.firstIDs[:0]
		sums.keys[key.keyID] = key
		org.members = append(org.members, rankedAccount{rankOf(id), key})
	}
	return key
}

func (sums *tally) useEach(key *account, r *audit.Row) {
	for scope := range strings.FieldsSeq(r.Scope) {
		use := scopeUse{key, scope, r.Via}
		if r.At > sums.among[use] {
			use.scope = strings.Clone(scope) // which lets the row's text go
			sums.among[use] = r.At
		}
	}
}

func (a *account) post(r *audit.Row) {
	if r.Code == access.Valid {
		a.allowed = append(a.allowed, r.ID)
	} else {
		a.denied = append(a.denied, r.ID)
	}
}

// count looks only at the latest few kinds, to stay quick whatever scopes are asked for.
// So a kind may be listed twice.
func (a *account) count(more kind) {
	const few = 32
	for i := len(a.kinds) - 1; i >= max(len(a.kinds)-few, 0); i-- {
		k := &a.kinds[i]
		if k.hour == more.hour && k.code == more.code && k.scopes == more.scopes && k.via == more.via {
			k.absorb(more)
			return
		}
	}
	a.kinds = append(a.kinds, more)
}
