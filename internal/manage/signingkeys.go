package manage

import (
	"context"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/store"
	"github.com/keyward/keyward/internal/token"
)

const (
	signingKeyDays = 90
	// signingNotice is how long a scheduled key is published before it signs, for those who cache the JWKS.
	signingNotice = time.Hour
)

// SigningKeyRotation says how to replace the signing key.
type SigningKeyRotation struct {
	GraceSeconds Field[int64] `json:"grace_seconds,omitzero" doc:"How long tokens signed so far stay valid: by default an hour, which outlasts them all. Give 0 after a leak."`
}

// RotateSigningKey makes a signing key that signs from now on.
func (s *Service) RotateSigningKey(ctx context.Context, c access.Caller, in SigningKeyRotation) (*access.SigningKey, error) {
	return write(ctx, s, c, access.NeedOperator, func(w *change) (*access.SigningKey, error) {
		seconds := int64(token.MaxLifetime.Seconds())
		in.GraceSeconds.assign(&seconds)
		until, err := graceEnd(w.Now, seconds)
		if err != nil {
			return nil, err
		}
		return s.addSigningKey(w, w.Now, until)
	})
}

// ListSigningKeys lists the keys that sign tokens.
func (s *Service) ListSigningKeys(ctx context.Context, c access.Caller, p Page) (*List[*access.SigningKey], error) {
	if _, err := s.Admit(c, access.NeedOperator); err != nil {
		return nil, err
	}
	return list(p, func(page store.Page) (store.Listed[*access.SigningKey], error) { return s.Store.SigningKeys(ctx, page) }, same)
}

// addSigningKey makes a key that takes over at one time, and retires the others by another.
func (s *Service) addSigningKey(w *change, signsFrom, othersRetire access.Time) (*access.SigningKey, error) {
	for _, before := range token.Published(w.State, w.Now) {
		after := *before
		after.RetiresAt = before.RetiresAt.Clip(othersRetire)
		if before.SignsFrom > signsFrom {
			after.RetiresAt = access.LongAgo // it was only scheduled, and must not take over later
		}
		if _, err := save(w, w.tx.SaveSigningKey, "retire", before, &after); err != nil {
			return nil, err
		}
	}
	key, err := token.NewSigningKey(s.Master)
	if err != nil {
		return nil, err
	}
	key.CreatedAt, key.SignsFrom = w.Now, signsFrom
	return save(w, w.tx.SaveSigningKey, "create", nil, key)
}

// renewSigningKeys drops retired keys, and schedules a successor to one that is old.
func (s *Service) renewSigningKeys(w *change) error {
	for key := range w.State.SigningKeys() {
		if !key.RetiresAt.Passed(w.Now) {
			continue
		}
		if err := remove(w, w.tx.DeleteSigningKey, key); err != nil {
			return err
		}
	}
	if latest := token.Published(w.State, w.Now)[0]; w.Now < latest.CreatedAt.AddDays(signingKeyDays) {
		return nil
	}
	takeover := w.Now.Add(signingNotice)
	_, err := s.addSigningKey(w, takeover, takeover.Add(token.MaxLifetime))
	return err
}
