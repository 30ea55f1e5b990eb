package sqltrail

import (
	"cmp"
	"encoding/binary"
	"maps"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

// A tally is written in the order of the tables, in which each page is visited once.

// rankedAccount has a number that sorts as its key's id does, which spares a visit to each account.
type rankedAccount struct {
	rank uint64
	*account
}

// rankOf is made of the bytes that follow "key_".
func rankOf(keyID string) uint64 {
	var head [12]byte
	copy(head[:], keyID)
	return binary.BigEndian.Uint64(head[4:])
}

// close ends a tally, and returns its accounts by organization: first its own, then those of its keys by id.
func (sums *tally) close() []*account {
	for use, at := range sums.among {
		uncounted := kind{hour: at - at%hourMillis, code: access.Valid, scopes: use.scope, via: use.via, last: at}
		use.key.kinds = append(use.key.kinds, uncounted)
	}
	accounts := make([]*account, 0, len(sums.organizations)+len(sums.keys))
	for _, id := range slices.Sorted(maps.Keys(sums.organizations)) {
		org := sums.organizations[id]
		slices.SortFunc(org.members, func(a, b rankedAccount) int {
			if a.rank != b.rank {
				return cmp.Compare(a.rank, b.rank)
			}
			return strings.Compare(a.keyID, b.keyID)
		})
		accounts = append(accounts, org)
		for _, key := range org.members {
			accounts = append(accounts, key.account)
		}
	}
	return accounts
}

func (sums *tally) postings(accounts []*account, known runs) []posting {
	postings := make([]posting, 0, len(accounts)+len(sums.byRequestID))
	for _, a := range accounts {
		if len(a.allowed) > 0 {
			postings = known.cut(postings, a.term(true), a.allowed)
		}
		if len(a.denied) > 0 {
			postings = known.cut(postings, a.term(false), a.denied)
		}
	}
	for _, p := range sums.byRequestID {
		postings = known.cut(postings, p.term, []audit.EventID{p.id})
	}
	slices.SortFunc(postings, func(a, b posting) int {
		if a.run != b.run {
			return cmp.Compare(a.run, b.run)
		}
		return cmp.Compare(a.term, b.term)
	})
	return postings
}

// entry is a row of usage or of key_uses.
type entry struct {
	of *account
	kind
}

func byHourAndCode(x, y kind) int {
	return cmp.Or(cmp.Compare(x.hour, y.hour), cmp.Compare(x.code, y.code))
}
func byWayOfUse(x, y kind) int {
	return cmp.Or(cmp.Compare(x.scopes, y.scopes), cmp.Compare(x.via, y.via))
}

func usageOf(accounts []*account) []entry {
	usage := make([]entry, 0, len(accounts))
	for _, a := range accounts {
		usage = a.appendMerged(usage, byHourAndCode)
	}
	byHour := func(a, b entry) int { return cmp.Compare(a.hour, b.hour) }
	if !slices.IsSortedFunc(usage, byHour) {
		slices.SortStableFunc(usage, byHour)
	}
	return usage
}

// usesOf leaves the keys' accounts with only the requests that authenticated.
func usesOf(accounts []*account) []entry {
	uses := make([]entry, 0, len(accounts))
	for _, a := range accounts {
		if a.keyID != "" {
			a.kinds = slices.DeleteFunc(a.kinds, func(k kind) bool { return !k.code.Authenticated() })
			uses = a.appendMerged(uses, byWayOfUse)
		}
	}
	return uses
}

// appendMerged makes one entry of the kinds that compare as equal.
func (a *account) appendMerged(entries []entry, compare func(x, y kind) int) []entry {
	slices.SortFunc(a.kinds, compare)
	for i, k := range a.kinds {
		if i > 0 && compare(a.kinds[i-1], k) == 0 {
			entries[len(entries)-1].absorb(k)
		} else {
			entries = append(entries, entry{a, k})
		}
	}
	return entries
}
