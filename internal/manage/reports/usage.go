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

const (
	maxUsageSpans = 1000
	// maxUsageLines bounds a report that is one answer. A download has any number.
	maxUsageLines = 20_000
	hourMillis    = 60 * 60 * 1000
	// wholeInterval counts all that is asked for as one span.
	wholeInterval = "total"
)

var intervalHours = map[string]int64{"hour": 1, "day": 24, wholeInterval: 24}

// UsageFilter picks the requests to count.
type UsageFilter struct {
	KeyID    string         `query:"key_id" doc:"If left out, the whole organization is counted."`
	From     string         `query:"from" doc:"The start of the report. By default it covers 30 intervals, and at most 1000."`
	To       string         `query:"to" doc:"By default now."`
	Interval string         `query:"interval" enum:"hour,day,total" doc:"By default day. With total, all the days of the report are added up."`
	GroupBy  audit.Grouping `query:"group_by" enum:"key,owner,organization" doc:"Only the operator can group by organization, which covers all organizations."`
}

// UsageReport counts requests in whole intervals. Those with none are left out.
type UsageReport struct {
	Interval string       `json:"interval" enum:"hour,day,total"`
	From     access.Time  `json:"from"`
	To       access.Time  `json:"to"`
	Items    []*UsageLine `json:"items" nullable:"false"`
}

// UsageLine is the requests of one group, with one code, in one interval.
type UsageLine struct {
	Time           access.Time `json:"time" doc:"The start of the interval, in UTC."`
	OrganizationID string      `json:"organization_id,omitempty"`
	OwnerID        string      `json:"owner_id,omitempty"`
	KeyID          string      `json:"key_id,omitempty"`
	Name           string      `json:"name,omitempty" doc:"The name of the key, owner or organization, if it still exists."`
	ExternalID     string      `json:"external_id,omitempty" doc:"The external id of the organization or the owner."`
	Code           access.Code `json:"code"`
	Count          int64       `json:"count"`
	Cost           *int64      `json:"cost" doc:"Null for an interval with requests from before Keyward counted cost."`
}

// GetUsage counts requests, and adds up their cost, from hourly roll-ups.
func (s *Service) GetUsage(ctx context.Context, c access.Caller, in UsageFilter) (*UsageReport, error) {
	q, err := s.usageQuery(ctx, c, in)
	if err != nil {
		return nil, err
	}
	q.Limit = maxUsageLines + 1
	counts, err := s.Trail.Usage(ctx, q)
	if err != nil {
		return nil, err
	}
	if len(counts) > maxUsageLines {
		return nil, problem.Value("group_by",
			"the report would have over %d lines; ask for a shorter period, or for format=csv", maxUsageLines)
	}
	return &UsageReport{Interval: cmp.Or(in.Interval, "day"), From: q.From, To: q.To, Items: s.lines(q, counts)}, nil
}

// UsagePages is GetUsage for a download. Each page has one interval, so that any amount takes little memory.
func (s *Service) UsagePages(
	ctx context.Context, c access.Caller, in UsageFilter,
) func(paging.Page) (*paging.List[*UsageLine], error) {
	q, refusal := s.usageQuery(ctx, c, in)
	return func(paging.Page) (*paging.List[*UsageLine], error) {
		if refusal != nil {
			return nil, refusal
		}
		part := q
		part.From = max(q.From, q.To+1-access.Time(q.Hours*hourMillis))
		counts, err := s.Trail.Usage(ctx, part)
		page := &paging.List[*UsageLine]{Items: s.lines(part, counts)}
		if part.From > q.From {
			q.To, page.NextCursor = part.From-1, new("")
		}
		return page, err
	}
}

func (s *Service) usageQuery(ctx context.Context, c access.Caller, in UsageFilter) (q audit.UsageQuery, err error) {
	c = c.For(access.PageUsage)
	q.By, q.Hours = in.GroupBy, intervalHours[cmp.Or(in.Interval, "day")]
	switch {
	case q.By != audit.ByOrganization:
		q.OrgID, q.KeyID, err = s.usageSubject(ctx, c, in.KeyID)
	case in.KeyID != "":
		err = problem.Value("key_id", "cannot go with group_by=organization; leave one out")
	default:
		_, err = s.Admit(c, access.NeedOperator)
	}
	if err != nil {
		return q, err
	}
	if q.Hours == 0 {
		return q, problem.Value("interval", "must be hour, day or total")
	}
	from, to, err := ParsePeriod(in.From, in.To)
	if err != nil {
		return q, err
	}
	span := access.Time(q.Hours * hourMillis)
	to = cmp.Or(to, access.At(s.Now()))
	from = cmp.Or(from, to-29*span)
	q.From, q.To = from-from%span, to-to%span+span-1
	if from > to || (q.To-q.From)/span >= maxUsageSpans {
		return q, problem.Value("from", "must lie before to, by at most %d intervals", maxUsageSpans)
	}
	if in.Interval == wholeInterval {
		q.Hours = int64(q.To/hourMillis + 1) // one span, which begins at 0
	}
	return q, nil
}

// lines names the groups of some counts.
func (s *Service) lines(q audit.UsageQuery, counts []audit.Usage) []*UsageLine {
	state := s.Replica.Peek()
	lines := []*UsageLine{}
	merged := map[UsageLine]*UsageLine{}
	for _, u := range counts {
		line := describeGroup(state, q.By, u)
		line.Time = max(u.Time, q.From)
		// Only the hours that format 1 counted, which name no owner, come as several counts of one group.
		if first := merged[line]; first != nil {
			first.Count, first.Cost = first.Count+u.Count, nil
			continue
		}
		counted := line
		counted.Count, counted.Cost = u.Count, u.Cost
		merged[line], lines = &counted, append(lines, &counted)
	}
	return lines
}

func describeGroup(state *access.State, by audit.Grouping, u audit.Usage) UsageLine {
	line := UsageLine{OrganizationID: u.OrgID, OwnerID: u.OwnerID, Code: u.Code}
	k, t := state.Key(u.KeyID), state.Tenant(u.OrgID)
	if k != nil {
		line.OwnerID = k.OwnerID
	}
	switch {
	case t == nil:
	case by == audit.ByOrganization:
		line.Name, line.ExternalID = t.Name, string(t.ExternalID)
	default:
		owner := cmp.Or(t.Member(line.OwnerID), new(access.Member))
		line.Name, line.ExternalID = owner.Name, string(owner.ExternalID)
	}
	if by == audit.ByKey {
		line.KeyID, line.Name = u.KeyID, cmp.Or(k, new(access.Key)).Name
	}
	return line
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
