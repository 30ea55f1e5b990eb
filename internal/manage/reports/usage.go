package reports

import (
	"cmp"
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

const maxUsageSpans = 1000

var intervalHours = map[string]int64{"hour": 1, "day": 24}

// UsageFilter picks the requests to count.
type UsageFilter struct {
	KeyID    string `query:"key_id" doc:"Left out, the whole organization."`
	From     string `query:"from" doc:"By default 30 intervals are counted. At most 1000 are."`
	To       string `query:"to" doc:"By default now."`
	Interval string `query:"interval" enum:"hour,day" doc:"By default day."`
}

// UsageReport counts requests in whole intervals. Those with none are left out.
type UsageReport struct {
	Interval string        `json:"interval" enum:"hour,day"`
	From     access.Time   `json:"from"`
	To       access.Time   `json:"to"`
	Items    []audit.Usage `json:"items" nullable:"false"`
}

// GetUsage counts the requests of a key, or of an organization, from hourly roll-ups.
func (s *Service) GetUsage(ctx context.Context, c access.Caller, in UsageFilter) (*UsageReport, error) {
	orgID, keyID, err := s.usageSubject(ctx, c, in.KeyID)
	if err != nil {
		return nil, err
	}
	report := &UsageReport{Interval: cmp.Or(in.Interval, "day")}
	hours := intervalHours[report.Interval]
	if hours == 0 {
		return nil, problem.Value("interval", "must be hour or day")
	}
	from, to, err := parsePeriod(in.From, in.To)
	if err != nil {
		return nil, err
	}
	span := access.Time(hours * 60 * 60 * 1000)
	to = cmp.Or(to, access.At(s.Now()))
	from = cmp.Or(from, to-29*span)
	report.From, report.To = from-from%span, to-to%span+span-1
	if from > to || (report.To-report.From)/span >= maxUsageSpans {
		return nil, problem.Value("from", "must lie before to, by at most %d intervals", maxUsageSpans)
	}
	report.Items, err = s.Trail.Usage(ctx, orgID, keyID, report.From, report.To, hours)
	return report, err
}

// usageSubject finds the key whose requests the caller may count, or with no id the organization.
func (s *Service) usageSubject(ctx context.Context, c access.Caller, id string) (orgID, keyID string, err error) {
	need := access.NeedScope(access.KeysRead)
	var readsAll bool
	k, err := manage.Read(s.Gate, c, need, func(a *access.Actor) (*access.Key, error) {
		orgID, readsAll = a.Tenant.ID, a.ManagedKeys(access.KeysRead).Everything()
		switch {
		case id != "":
			return keys.Find(a, need, id)
		case !readsAll:
			return nil, problem.New(problem.Forbidden, "insufficient_scope",
				"a whole organization's usage needs the scope %s; give key_id", access.KeysAdmin)
		}
		return nil, nil
	})
	if k != nil {
		return orgID, k.ID, nil
	}
	if err == nil || !readsAll {
		return orgID, "", err
	}
	// Whoever reads every key may also ask about one that was this organization's, and has been purged.
	past, failure := s.Store.Changes(ctx, store.ChangeFilter{OrgID: orgID, KeyID: id}, paging.Window{Limit: 1})
	if len(past.Items) == 0 {
		return "", "", cmp.Or(failure, err)
	}
	return orgID, id, failure
}
