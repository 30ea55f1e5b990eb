package keys

import (
	"cmp"
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

const maxGraceSeconds = 365 * 24 * 60 * 60

// Rotation says how to replace a key's secret.
type Rotation struct {
	GraceSeconds  int64  `json:"grace_seconds,omitempty" doc:"How long the old secret goes on working; by default not at all."`
	DeliverTo     string `json:"deliver_to,omitempty" minLength:"1" doc:"A member who gets the new secret by one-time link. Where the policy requires that, by default the last recipient, or else the owner."`
	UntilRevealed bool   `json:"until_revealed,omitempty" doc:"If the new secret is delivered by link, keep the old one working until the new one is revealed. grace_seconds then count from that moment."`
	Expiry
}

// Rotate gives a key a new secret. A key has one old secret at most, so this ends any earlier
// grace period.
func (s *Service) Rotate(ctx context.Context, c access.Caller, id string, in Rotation) (*View, error) {
	need := access.NeedScope(access.KeysUpdate).Urgently()
	return s.Change(ctx, c, need, id, func(w *manage.Change, before *store.KeyRow) (*View, error) {
		k := new(*before)
		until, err := GraceEnd(w.Now, in.GraceSeconds)
		if err := cmp.Or(err, in.assign(w.Now, &k.ExpiresAt)); err != nil {
			return nil, err
		}
		if err := checkRotation(w.Actor, &before.Key, k.ExpiresAt); err != nil {
			return nil, err
		}
		if in.DeliverTo == "" && checkDirect(w.Actor, &k.Key) != nil {
			in.DeliverTo = cmp.Or(k.RecipientID, k.OwnerID)
		}
		if err := w.Tx.RetireSecret(w.Ctx, before, w.Name(), w.Now); err != nil {
			return nil, err
		}
		waits := in.UntilRevealed && in.DeliverTo != ""
		if waits {
			// A node of format 1 would reveal the new secret, and leave the old one working.
			if err := w.RequireUpgradedNodes("until_revealed"); err != nil {
				return nil, err
			}
			until = w.Now + maxGraceSeconds*1000
		}
		// The old secret gains nothing from a later expiry.
		k.Previous = &access.OldSecret{Digest: before.Digest, Until: until.Clip(before.ExpiresAt)}
		k.Generation++
		w.Confine(&k.Key)
		view, err := s.handOver(w, "rotate", before, k, in.DeliverTo)
		if err == nil && waits {
			err = w.Tx.DeferGrace(w.Ctx, k.ID, in.GraceSeconds)
		}
		return view, err
	})
}

// BeginGrace starts the grace period of an old secret that has waited for the new one to be revealed.
// It only ever shortens the secret's life, so one that has been ended meanwhile stays so.
func BeginGrace(k *access.Key, now access.Time, seconds int64) error {
	until, err := GraceEnd(now, seconds)
	if err == nil && k.Previous != nil {
		k.Previous = &access.OldSecret{Digest: k.Previous.Digest, Until: min(until, k.Previous.Until)}
	}
	return err
}

// checkRotation refuses to give a key a new secret that lasts until some time.
func checkRotation(a *access.Actor, k *access.Key, expiry access.Time) error {
	switch status := k.Status(a.Now); {
	case status != access.StatusActive && status != access.StatusDisabled:
		return wrongStatus(k, a.Now, "it cannot be rotated")
	case k.ParentID != "":
		return problem.New(problem.Conflict, "key_minted", "a minted key cannot be rotated; mint another")
	}
	rotated := *k
	rotated.ExpiresAt = expiry
	a.Confine(&rotated)
	return a.MayHandOutKey(&rotated)
}

// GraceEnd is when a grace period of some seconds ends.
func GraceEnd(now access.Time, seconds int64) (access.Time, error) {
	switch {
	case seconds < 0 || seconds > maxGraceSeconds:
		return 0, problem.Value("grace_seconds", "must be between 0 and %d (a year)", maxGraceSeconds)
	case seconds == 0:
		return access.LongAgo, nil
	}
	return now.After("grace_seconds", seconds)
}
