package hygiene

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// madeKeysListed is how many of the keys that a leaked key made are named in the mail.
const madeKeysListed = 50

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
	value := secret.Value(strings.TrimSpace(in.Key))
	source := audit.CleanRequestID(in.Source, value)
	known, err := manage.Read(s.Gate, access.System, access.NeedOperator, func(a *access.Actor) (bool, error) {
		if service := a.State.ServiceKey(value.Digest()); service != nil {
			// Ending it unasked could take the whole API down.
			s.Log.Error("a service key has been reported as leaked; replace it", "service_key", service.ID, "source", source)
		}
		k, _ := a.State.KeyByValue(value)
		return k != nil && k.Type == access.Secret, nil
	})
	if err != nil {
		return err
	}
	if !known {
		return nil
	}
	messages, err := manage.Write(ctx, s.Gate, manage.OnBehalf(from), access.NeedOperator,
		func(w *manage.Change) ([]mail.Message, error) {
			found, generation := w.State.KeyByValue(value)
			if found == nil || w.State.Tenant(found.OrgID) == nil {
				return nil, nil
			}
			w.Tenant = w.State.Tenant(found.OrgID)
			k, err := w.Tx.Key(w.Ctx, found.OrgID, found.ID)
			if err != nil {
				return nil, err
			}
			outcome, err := endLeaked(w, k, generation == k.Generation)
			if err != nil {
				return nil, err
			}
			if outcome == "" {
				return nil, nil
			}
			if err := w.Record(k.Ref(), "leak", nil, map[string]string{"source": source}); err != nil {
				return nil, err
			}
			return s.leakMessages(w, k, outcome, source)
		})
	for _, message := range messages {
		go s.Send(ctx, message)
	}
	return err
}

// endLeaked ends a leaked secret, and says what came of that, or nothing if it had ended before.
// A secret from before the last rotation takes only itself down: rotating is how a leak is mended.
func endLeaked(w *manage.Change, before *store.KeyRow, current bool) (outcome string, err error) {
	switch {
	case current && (!before.Revoked || before.Restorable):
		_, err = keys.MarkRevoked(w, before, false)
		return "It has been revoked, and cannot be restored.", err
	case !current && w.Now < before.Previous.Until:
		k := new(*before)
		k.Previous = &access.OldSecret{Digest: before.Previous.Digest, Until: access.LongAgo}
		_, err = keys.Save(w, "end_grace", before, k)
		return "It was the secret from before the last rotation, and its grace period has been ended. " +
			"The new secret still works.", err
	}
	return "", nil
}

func (s *Service) leakMessages(
	w *manage.Change, k *store.KeyRow, outcome, source string,
) (messages []mail.Message, err error) {
	made, err := w.Tx.KeysMadeBy(w.Ctx, k.ID)
	if err != nil {
		return nil, err
	}
	made = slices.DeleteFunc(made, func(k *store.KeyRow) bool { return k.ParentID != "" || k.Ended(w.Now) })
	lines := []string{
		fmt.Sprintf("The API key “%s” (%s) of %s has been reported as leaked. %s", k.Name, k.ID, w.Tenant.Name, outcome),
	}
	if source != "" {
		lines = append(lines, "Whoever reported it gave this source, which has not been checked: "+source)
	}
	if len(made) > 0 {
		lines = append(lines, fmt.Sprintf(
			"It made %d key(s) that have not been revoked. Revoke any that you do not know. The latest:", len(made)))
	}
	for _, other := range slices.Backward(made[max(len(made)-madeKeysListed, 0):]) {
		lines = append(lines,
			fmt.Sprintf("• “%s” (%s), made on %s", other.Name, other.ID, other.CreatedAt.UTC().Format(mail.TimeFormat)))
	}
	recipients, err := leakContacts(w, k)
	for _, to := range recipients {
		messages = append(messages, mail.Message{
			To: to, Subject: fmt.Sprintf("Your API key “%s” has leaked", k.Name), Before: lines,
			Button: "See your keys", URL: s.BaseURL + "/",
		})
	}
	return messages, err
}

// leakContacts falls back on the organization's admins, since somebody must hear of a leak.
func leakContacts(w *manage.Change, k *store.KeyRow) (addresses []string, err error) {
	to, err := contact(w, k)
	if err != nil {
		return []string{to}, err
	}
	if to != "" {
		return []string{to}, nil
	}
	members, err := w.Tx.AllMembers(w.Ctx, store.MemberFilter{OrgID: k.OrgID})
	for _, m := range members {
		if m.Active && m.Email != "" && slices.Contains(m.Roles, access.Grant{Role: access.AdminRole}) {
			addresses = append(addresses, string(m.Email))
		}
	}
	return addresses, err
}
