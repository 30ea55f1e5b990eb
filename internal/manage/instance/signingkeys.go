package instance

import (
	"cmp"
	"context"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/token"
)

const (
	signingKeyDays = 90
	// signingNotice is how long a scheduled key is published before it signs, for those who cache the JWKS.
	signingNotice = time.Hour
)

// SigningKeyRotation says how to replace the signing key.
type SigningKeyRotation struct {
	GraceSeconds patch.Field[int64] `json:"grace_seconds,omitzero" doc:"How long tokens signed so far stay valid: by default an hour, which outlasts them all. Give 0 after a leak."`
}

// RotateSigningKey makes a signing key that signs from now on.
func (s *Service) RotateSigningKey(
	ctx context.Context, c access.Caller, in SigningKeyRotation,
) (*access.SigningKey, error) {
	if _, err := s.Admit(c, access.NeedOperator); err != nil {
		return nil, err
	}
	key, err := token.NewSigningKey(s.Master)
	if err != nil {
		return nil, err
	}
	return manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (*access.SigningKey, error) {
		seconds := int64(token.MaxLifetime.Seconds())
		in.GraceSeconds.Assign(&seconds)
		until, err := keys.GraceEnd(w.Now, seconds)
		if err := cmp.Or(err, s.CheckMaster(w)); err != nil {
			return nil, err
		}
		return addSigningKey(w, key, w.Now, until)
	})
}

// ListSigningKeys lists the keys that sign tokens.
func (s *Service) ListSigningKeys(
	ctx context.Context, c access.Caller, p paging.Page,
) (*paging.List[*access.SigningKey], error) {
	if _, err := s.Admit(c, access.NeedOperator); err != nil {
		return nil, err
	}
	return paging.Fetch(p, func(page paging.Window) (paging.Listed[*access.SigningKey], error) {
		return s.Store.SigningKeys(ctx, page)
	}, paging.Same)
}

// addSigningKey stores a key that takes over at one time, and retires the others by another.
func addSigningKey(
	w *manage.Change, key *access.SigningKey, signsFrom, othersRetire access.Time,
) (*access.SigningKey, error) {
	for _, before := range token.Published(w.State, w.Now) {
		after := *before
		after.RetiresAt = before.RetiresAt.Clip(othersRetire)
		if before.SignsFrom > signsFrom {
			after.RetiresAt = access.LongAgo // it was only scheduled, and must not take over later
		}
		if _, err := manage.Save(w, w.Tx.SaveSigningKey, "retire", before, &after); err != nil {
			return nil, err
		}
	}
	key.CreatedAt, key.SignsFrom = w.Now, signsFrom
	return manage.Save(w, w.Tx.SaveSigningKey, "create", nil, key)
}

// renewSigningKey schedules a successor to a signing key that is old.
func (s *Service) renewSigningKey(ctx context.Context) error {
	due := func(a *access.Actor) (bool, error) {
		return a.Now >= token.Published(a.State, a.Now)[0].CreatedAt.AddDays(signingKeyDays), nil
	}
	is, err := manage.Read(s.Gate, access.System, access.NeedOperator, due)
	if err != nil {
		return err
	}
	if !is {
		return nil
	}
	key, err := token.NewSigningKey(s.Master)
	if err != nil {
		return err
	}
	return s.Do(ctx, access.System, access.NeedOperator, func(w *manage.Change) error {
		if still, _ := due(w.Actor); !still {
			return nil // another node was first
		}
		if err := s.CheckMaster(w); err != nil {
			return err
		}
		takeover := w.Now.Add(signingNotice)
		_, err := addSigningKey(w, key, takeover, takeover.Add(token.MaxLifetime))
		return err
	})
}

func dropRetiredSigningKeys(w *manage.Change) error {
	for key := range w.State.SigningKeys() {
		if !key.RetiresAt.Passed(w.Now) {
			continue
		}
		if err := manage.Remove(w, w.Tx.DeleteSigningKey, key); err != nil {
			return err
		}
	}
	return nil
}
