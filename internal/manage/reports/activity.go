package reports

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
)

// busiestKeys is how many keys an Activity ranks.
const busiestKeys = 5

// Activity is an organization's recent requests, as far as a caller may see them.
type Activity struct {
	// Hours count them by the hour and by code.
	Hours   []audit.Usage
	Busiest []BusyKey
	// OwnOnly is true if the requests of other people's keys are left out.
	OwnOnly bool
}

// BusyKey is a key with its requests. One that has been purged has no Name.
type BusyKey struct {
	audit.Volume
	Name string
}

// Activity counts the requests since some time. Whoever reads the audit trail, or every key, gets them all.
// Anyone else gets those of the keys that they may read.
func (s *Service) Activity(ctx context.Context, c access.Caller, since access.Time) (*Activity, error) {
	c = c.For(access.PageUsage)
	now := access.At(s.Now())
	q := audit.UsageQuery{From: max(since, now-maxUsageSpans*hourMillis), To: now, Hours: 1}
	var err error
	if q.OrgID, err = s.Admit(c, access.NeedScope(access.AuditRead)); problem.Is(err, problem.Forbidden) {
		q.OrgID, q.KeyIDs, err = s.Keys.Readable(ctx, c)
	}
	if err != nil {
		return nil, err
	}
	activity := &Activity{OwnOnly: q.KeyIDs != nil}
	if activity.OwnOnly && len(q.KeyIDs) == 0 {
		return activity, nil
	}
	if activity.Hours, err = s.Trail.Usage(ctx, q); err != nil {
		return nil, err
	}
	volumes, err := s.Trail.Busiest(ctx, audit.Ranking{
		OrgID: q.OrgID, Among: q.KeyIDs, From: q.From, To: q.To, Limit: busiestKeys,
	})
	for _, volume := range volumes {
		busy := BusyKey{Volume: volume}
		if k := s.Replica.Peek().Key(volume.ID); k != nil {
			busy.Name = k.Name
		}
		activity.Busiest = append(activity.Busiest, busy)
	}
	return activity, err
}

// BestVerdict tells how a key that the caller may read has fared since some time: Valid if any request was allowed,
// or else the code of the latest, or "" if there was none. It tells no more than the key's usage does.
func (s *Service) BestVerdict(ctx context.Context, c access.Caller, id string, since access.Time) (access.Code, error) {
	orgID, keyID, err := s.usageSubject(ctx, c, id)
	if err != nil {
		return "", err
	}
	for _, decision := range []string{audit.Allow, audit.Deny} {
		f := audit.Filter{OrgID: orgID, KeyID: keyID, From: since, Decision: decision}
		latest, err := s.Trail.Requests(ctx, f, paging.Window{Limit: 1})
		if err != nil {
			return "", err
		}
		if len(latest.Items) > 0 {
			return latest.Items[0].Code, nil
		}
	}
	return "", nil
}
