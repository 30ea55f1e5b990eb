package model

import (
	"net/http"
	"slices"
)

// above lists a key's maker, that key's maker, and so on.
func (k *key) above() (makers []*key) {
	for maker := k.maker.key(); maker != nil; maker = maker.maker.key() {
		makers = append(makers, maker)
	}
	return makers
}

func (k *key) is(other *key) bool { return k.ID == other.ID }

// seedChain makes a limited admin key, which makes one with no limit, which makes another.
func (w *world) seedChain(operator *caller) {
	fields := M{"name": "Key", "recoverable": true, "roles": []grant{{Role: "admin"}}}
	w.createKeyWith(operator, fields.With(M{"rate_limit": rateLimits[1]}))
	for range 2 {
		w.createKeyWith(w.callers[len(w.callers)-1], fields)
	}
}

// changeMaker has a key act on one of the keys above it.
func (w *world) changeMaker(*caller) {
	made := func(c *caller) bool { return c.key() != nil && len(c.key().above()) > 0 }
	c := prefer(w, w.callers, func(c *caller) bool { return made(c) && w.mayManage(c) })
	if !made(c) {
		return
	}
	k := pick(w, c.key().above()...)
	switch w.below(7) {
	case 0:
		w.rotateKey(c, k)
	case 1:
		w.readValueOf(c, k)
	case 2, 3:
		w.changeKeyWith(c, k, M{"rate_limit": pick(w, rateLimits...)})
	case 4:
		// Once a key in the middle is purged, no key names it, and those above it are still above.
		w.revokeWith(c, k, "")
		if k.revoked && w.try(c, http.MethodDelete, k.path()+"/purge", nil) != nil {
			k.purged = true
		}
	default:
		w.changeKeyWith(c, k, w.someBound())
	}
}

// sparesMakers fails the test if a key has handed out one above it, or one with which it could loosen such a key.
func (w *world) sparesMakers(giver, k *key) {
	if slices.ContainsFunc(giver.above(), k.is) {
		w.Fatalf("a key handed out one above it")
	}
	if k.is(giver) {
		if k.RateLimit.looserThan(giver.RateLimit) {
			w.Fatalf("a key loosened its own rate limit")
		}
		return
	}
	for _, limited := range append(giver.above(), giver) {
		if limited.RateLimit == nil || limited.purged || passed(limited.ExpiresAt, w.now()) {
			continue
		}
		if power(k.holds).somewhere("api_keys:update") && !slices.ContainsFunc(k.above(), limited.is) {
			w.Fatalf("the key could lift the rate limit of %s", limited.ID)
		}
	}
}
