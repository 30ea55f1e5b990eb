package hygiene

import (
	"context"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// Leak is the report of a key that was found where it should not be.
type Leak struct {
	Key    string `json:"key"`
	Source string `json:"source,omitempty" doc:"Where it was found. The first 200 bytes are kept."`
}

// ReportLeak revokes a secret key for good, and tells whoever answers for it. Knowing the key is all
// the proof needed, and the answer does not say whether it was one.
func (s *Service) ReportLeak(ctx context.Context, from access.Caller, in Leak) error {
	if _, err := s.Throttle(ctx, from, "leak", in.Key, manage.AttemptsPerClient); err != nil {
		return err
	}
	_, err := s.actOnLeak(ctx, from, in)
	return err
}

// actOnLeak reports whether the text is, or was, a secret of this installation. All that takes time in
// proportion to what a tenant has stored is read first, outside the store's lock.
func (s *Service) actOnLeak(ctx context.Context, from access.Caller, in Leak) (ours bool, err error) {
	value := secret.Value(strings.TrimSpace(in.Key))
	notice := leakNotice{source: audit.CleanRequestID(in.Source, value)}
	state, err := manage.Read(s.Gate, access.System, access.NeedOperator, func(a *access.Actor) (*access.State, error) {
		return a.State, nil
	})
	if err != nil {
		return false, err
	}
	if service := state.ServiceKey(value.Digest()); service != nil {
		// Ending it unasked could take the whole API down.
		s.Log.Error("a service key has been reported as leaked; replace it",
			"service_key", service.ID, "source", notice.source)
		ours = true
	}
	now := access.At(s.Now())
	found, err := findLeaked(ctx, s.Store.Reader, state, value)
	if err != nil || found == nil {
		return ours, err
	}
	if found.settled(now) {
		return true, nil
	}
	if err := s.prepare(ctx, &notice, found); err != nil {
		// The key must end even if less can be said of it.
		s.Log.Warn("the mail about a leak will be incomplete", "key", found.key.ID, "error", err)
	}
	return true, s.Do(ctx, manage.OnBehalf(from), access.NeedOperator.Urgently(), func(w *manage.Change) error {
		l, err := findLeaked(w.Ctx, w.Tx.Reader, w.State, value)
		if err != nil || l == nil || l.settled(w.Now) {
			return err
		}
		if l.key.ID != found.key.ID {
			notice = leakNotice{source: notice.source}
		}
		w.Tenant = l.tenant
		if notice.outcome, err = l.end(w); err != nil {
			return err
		}
		l.Reported = true
		if err := w.Tx.SaveFormerSecret(w.Ctx, l.FormerSecret); err != nil {
			return err
		}
		if err := w.Record(l.key.Ref(), "leak", nil, map[string]string{"source": notice.source}); err != nil {
			return err
		}
		return s.tell(w, l, notice)
	})
}

// leaked is a reported secret, and the key that has or had it.
type leaked struct {
	store.FormerSecret
	key    *store.KeyRow
	tenant *access.Tenant
}

// findLeaked returns nil unless the value is, or was, the secret of a secret key.
func findLeaked(ctx context.Context, r store.Reader, state *access.State, value secret.Value) (*leaked, error) {
	known := store.FormerSecret{}
	if k, generation := state.KeyByValue(value); k != nil {
		known = store.FormerSecret{KeyID: k.ID, Digest: k.Digest}
		if generation != k.Generation {
			known.Digest = k.Previous.Digest
		}
	}
	former, err := r.FormerSecret(ctx, value, known.KeyID)
	if err != nil {
		return nil, err
	}
	if former.KeyID == "" {
		former = known
	}
	k := state.Key(former.KeyID)
	if k == nil || k.Type != access.Secret {
		return nil, nil
	}
	l := &leaked{FormerSecret: former, tenant: state.Tenant(k.OrgID)}
	if l.key, err = r.Key(ctx, k.OrgID, k.ID); err != nil || l.key == nil || l.tenant == nil {
		return nil, err
	}
	return l, nil
}

func (l *leaked) current() bool { return l.Digest == l.key.Digest }

func (l *leaked) revocable() bool { return l.current() && (!l.key.Revoked || l.key.Restorable) }

func (l *leaked) inGrace(now access.Time) bool {
	return l.key.Previous != nil && l.Digest == l.key.Previous.Digest && now < l.key.Previous.Until
}

// settled reports whether an earlier report has done all that this one would.
func (l *leaked) settled(now access.Time) bool {
	return l.Reported && !l.revocable() && !l.inGrace(now)
}

// end ends a leaked secret, and says what came of that. A secret from before a rotation takes only
// itself down: rotating is how a leak is mended.
func (l *leaked) end(w *manage.Change) (outcome string, err error) {
	switch {
	case l.current():
		_, err = keys.MarkRevoked(w, l.key, false)
		return "It has been revoked, and cannot be restored. Replace it wherever you use it.", err
	case l.inGrace(w.Now):
		k := new(*l.key)
		k.Previous = &access.OldSecret{Digest: l.Digest, Until: access.LongAgo}
		_, err = keys.Save(w, "end_grace", l.key, k)
		return "What leaked is its old value, from before the last rotation. That value has now been stopped.", err
	}
	return "What leaked is an old value, from before a rotation. That value had already stopped working.", nil
}
