package access

import "slices"

// Revocation ends more keys than one short change can mark. They count as revoked from the moment
// that it is stored, and it is removed once each of them has been marked.
type Revocation struct {
	ID, OrgID string
	// KeyIDs are sorted.
	KeyIDs []string
	// Restorable is false when the keys are revoked for good.
	Restorable bool
	At         Time
	// These say who revoked, for the record of changes.
	Actor, ActorUserID, RequestID, IP string
}

// Revocations lists the ones that are under way.
func (s *State) Revocations() (list []*Revocation) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for _, ofOne := range s.revocations {
		list = append(list, ofOne...)
	}
	return list
}

// RevocationOf finds a revocation under way that has a key in it, or returns nil. One for good comes first.
func (s *State) RevocationOf(k *Key) *Revocation {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.revocationOf(k)
}

func (s *State) revocationOf(k *Key) (found *Revocation) {
	for _, r := range s.revocations[k.OrgID] {
		if _, has := slices.BinarySearch(r.KeyIDs, k.ID); has && (found == nil || !r.Restorable) {
			found = r
		}
	}
	return found
}

// inForce is a key as the rules see it: revoked if it is about to be marked so. It needs the lock held.
func (s *State) inForce(k *Key) *Key {
	if k == nil || len(s.revocations) == 0 || k.Revoked || s.revocationOf(k) == nil {
		return k
	}
	revoked := *k
	revoked.Revoked = true
	return &revoked
}
