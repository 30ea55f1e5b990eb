package keys

import (
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
)

// KeySummary is what a key can do while it works, in short. Like an Explanation, it comes from what the key
// holds today, whatever it was given.
type KeySummary struct {
	// Scopes are the API's, and Manages tells whether it holds any other.
	Scopes  []string
	Manages bool
	// Reads and Writes tell the kinds of all that it holds. Whatever does not read, writes.
	Reads, Writes bool
	// Possible is how many of the API's scopes a key of its type could hold. For one that only reads, it is
	// how many of those read.
	Possible int
}

// Summarize sums up some keys that the caller may read, by id.
func (s *Service) Summarize(c access.Caller, views ...*View) (map[string]KeySummary, error) {
	return manage.Read(s.Gate, c, access.NeedScope(access.KeysRead), func(a *access.Actor) (map[string]KeySummary, error) {
		summaries := map[string]KeySummary{}
		readable, catalog := a.ManagedKeys(access.KeysRead), a.State.Scopes()
		for _, view := range views {
			if k := a.State.Key(view.ID); k != nil && readable.Covers(k) {
				if h := a.State.Holder(k); h.Tenant != nil {
					summaries[k.ID] = summarize(&h, catalog)
				}
			}
		}
		return summaries, nil
	})
}

func summarize(h *access.Holder, catalog []*access.Scope) (sum KeySummary) {
	held := h.EffectiveScopes()
	var readable int
	for _, sc := range catalog {
		reads := sc.Kind == access.Read
		if !sc.Management() && h.Tenant.Suits(sc, h.Key.Type) {
			sum.Possible++
			if reads {
				readable++
			}
		}
		if _, holds := slices.BinarySearch(held, sc.Name); !holds {
			continue
		}
		sum.Reads, sum.Writes = sum.Reads || reads, sum.Writes || !reads
		if sc.Management() {
			sum.Manages = true
		} else {
			sum.Scopes = append(sum.Scopes, sc.Name)
		}
	}
	if !sum.Writes {
		sum.Possible = readable
	}
	return sum
}
