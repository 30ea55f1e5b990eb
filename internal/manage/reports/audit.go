package reports

import (
	"context"
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// AuditFilter picks rows of the audit trail.
type AuditFilter struct {
	KeyID        string `query:"key_id"`
	From         string `query:"from" doc:"RFC 3339, or a date (the start of that day in UTC)."`
	To           string `query:"to" doc:"RFC 3339, or a date (the end of that day in UTC). It is included."`
	RequestID    string `query:"request_id"`
	Unattributed bool   `query:"unattributed" doc:"For the operator: the rows that belong to no organization."`
	paging.Page
}

// AuditedRequest is one decided request.
type AuditedRequest struct {
	ID             string          `json:"id"`
	Time           access.Time     `json:"time"`
	KeyID          access.Optional `json:"key_id"`
	OrganizationID access.Optional `json:"organization_id"`
	OwnerID        access.Optional `json:"owner_id"`
	CreatedBy      access.Optional `json:"created_by" doc:"Who created the key."`
	IP             access.Optional `json:"ip"`
	UserAgent      access.Optional `json:"user_agent"`
	Method         access.Optional `json:"method"`
	Endpoint       access.Optional `json:"endpoint"`
	Status         int             `json:"status" doc:"The status that the protected API answered with, if it is known. Otherwise the verdict's."`
	RequestID      string          `json:"request_id"`
	RequiredScope  access.Optional `json:"required_scope" doc:"Several are separated by spaces."`
	Resource       access.Optional `json:"resource"`
	Decision       string          `json:"decision" enum:"allow,deny"`
	Code           access.Code     `json:"code"`
	Count          int64           `json:"count" doc:"More than 1 when a flood of refusals was folded into this row."`
	Cost           *int64          `json:"cost" doc:"The real cost if one was reported, or else the estimate. Null for requests from before Keyward counted cost."`
}

// AuditedChange is one change.
type AuditedChange struct {
	ID             string          `json:"id"`
	Time           access.Time     `json:"time"`
	OrganizationID access.Optional `json:"organization_id"`
	Actor          string          `json:"actor" doc:"key:…, user:…, service_key:… or system."`
	ActorUserID    access.Optional `json:"actor_user_id" doc:"The person who acted, or the owner of the key that did."`
	Action         string          `json:"action" example:"api_key.revoke"`
	ObjectID       access.Optional `json:"object_id"`
	RequestID      access.Optional `json:"request_id"`
	IP             access.Optional `json:"ip"`
	Before         json.RawMessage `json:"before" nullable:"true"`
	After          json.RawMessage `json:"after" nullable:"true"`
}

// ListRequests lists the trail of requests, including all that this node has answered.
func (s *Service) ListRequests(
	ctx context.Context, c access.Caller, in RequestFilter,
) (*paging.List[*AuditedRequest], error) {
	c = c.For(access.PageRequests)
	f, err := s.requestsInSight(ctx, c, in.AuditFilter)
	if err != nil {
		return nil, err
	}
	if err := in.narrow(&f); err != nil {
		return nil, err
	}
	type text = access.Optional
	return paging.Fetch(in.Page,
		func(page paging.Window) (paging.Listed[*audit.Row], error) {
			return s.Trail.Requests(ctx, f, page)
		},
		func(r *audit.Row) *AuditedRequest {
			row := &AuditedRequest{
				ID: r.ID.String(), Time: r.At, KeyID: text(r.KeyID), OrganizationID: text(r.OrgID), OwnerID: text(r.OwnerID),
				CreatedBy: text(r.CreatedBy), IP: text(r.IP), UserAgent: text(r.UserAgent), Method: text(r.Method),
				Endpoint: text(r.Endpoint), Status: r.Status, RequestID: r.RequestID, RequiredScope: text(r.Scope),
				Resource: text(r.Resource), Decision: audit.Deny, Code: r.Code, Count: r.Count,
			}
			if r.Costed {
				row.Cost = &r.Cost
			}
			if r.Code == access.Valid {
				row.Decision = audit.Allow
			}
			return row
		})
}

// ListChanges lists the record of changes.
func (s *Service) ListChanges(
	ctx context.Context, c access.Caller, in AuditFilter,
) (*paging.List[*AuditedChange], error) {
	c = c.For(access.PageChanges)
	f, err := s.auditFilter(c, in)
	if err != nil {
		return nil, err
	}
	changes := store.ChangeFilter{OrgID: f.OrgID, KeyID: f.KeyID, RequestID: f.RequestID, From: f.From, To: f.To}
	type text = access.Optional
	return paging.Fetch(in.Page,
		func(page paging.Window) (paging.Listed[*store.ChangeRow], error) {
			return s.Store.Changes(ctx, changes, page)
		},
		func(c *store.ChangeRow) *AuditedChange {
			return &AuditedChange{
				ID: "chg_" + strconv.FormatInt(c.ID, 10), Time: c.At, OrganizationID: text(c.OrgID), Actor: c.Actor,
				ActorUserID: text(c.ActorUserID), Action: c.Action, ObjectID: text(c.ObjectID), RequestID: text(c.RequestID),
				IP: text(c.IP), Before: json.RawMessage(c.Before), After: json.RawMessage(c.After),
			}
		})
}

func (s *Service) auditFilter(c access.Caller, in AuditFilter) (f audit.Filter, err error) {
	f = audit.Filter{KeyID: in.KeyID, RequestID: in.RequestID}
	need := access.NeedScope(access.AuditRead)
	if in.Unattributed {
		need = access.NeedOperator
	}
	f.OrgID, err = s.Admit(c, need)
	if problem.Is(err, problem.NotFound) && strings.HasPrefix(c.Organization, "org_") {
		// The operator can still read the trail of a deleted organization, by its id.
		if _, refused := s.Admit(c, access.NeedOperator); refused == nil {
			f.OrgID, err = c.Organization, access.CheckName("Keyward-Organization", c.Organization)
		}
	}
	if err != nil {
		return f, err
	}
	f.From, f.To, err = ParsePeriod(in.From, in.To)
	return f, err
}

// ParsePeriod reads two optional times. A date stands for its whole day, whichever end it is.
func ParsePeriod(fromText, toText string) (from, to access.Time, err error) {
	// An offset's + that was not escaped in a URL arrives as a space.
	restorePlus := func(text string) string {
		if i := len(text) - len("+09:00"); i > len(time.DateOnly) && text[i] == ' ' {
			return text[:i] + "+" + text[i+1:]
		}
		return text
	}
	if _, err := time.Parse(time.DateOnly, fromText); err == nil {
		fromText += "T00:00:00Z"
	}
	if fromText != "" {
		if from, err = access.ParseTime("from", restorePlus(fromText)); err != nil {
			return 0, 0, err
		}
	}
	if toText != "" {
		to, err = access.ParseTime("to", restorePlus(toText))
	}
	return from, to, err
}
