package client

import (
	"context"
	"encoding/json"
	"io"
	"iter"
	"net/http"
	"net/url"
	"time"
)

// AuditedRequest is a request that Keyward decided.
type AuditedRequest struct {
	ID             string    `json:"id"`
	Time           time.Time `json:"time"`
	KeyID          *string   `json:"key_id"`
	OrganizationID *string   `json:"organization_id"`
	OwnerID        *string   `json:"owner_id"`
	CreatedBy      *string   `json:"created_by"`
	IP             *string   `json:"ip"`
	UserAgent      *string   `json:"user_agent"`
	Method         *string   `json:"method"`
	Endpoint       *string   `json:"endpoint"`
	Status         int       `json:"status"`
	RequestID      string    `json:"request_id"`
	RequiredScope  *string   `json:"required_scope"`
	Resource       *string   `json:"resource"`
	// Decision is allow or deny.
	Decision string `json:"decision"`
	Code     string `json:"code"`
	// Count is above 1 where a flood of refusals was folded into one row.
	Count int64 `json:"count"`
	// Cost is what quotas counted. It is nil for a row from before Keyward counted cost.
	Cost *int64 `json:"cost"`
}

// AuditedChange is a change that somebody made.
type AuditedChange struct {
	ID             string          `json:"id"`
	Time           time.Time       `json:"time"`
	OrganizationID *string         `json:"organization_id"`
	Actor          string          `json:"actor"`
	ActorUserID    *string         `json:"actor_user_id"`
	Action         string          `json:"action"`
	ObjectID       *string         `json:"object_id"`
	Before         json.RawMessage `json:"before"`
	After          json.RawMessage `json:"after"`
	IP             *string         `json:"ip"`
	RequestID      *string         `json:"request_id"`
}

// AuditFilter narrows the lists of the audit trail.
type AuditFilter struct {
	KeyID, RequestID string
	From, To         time.Time
	// Decision is allow or deny. It is for requests only.
	Decision string
	// These are for requests only. Code is a verdict's, Status is such as 404 or 4xx, IP is a whole address,
	// and Endpoint is any part of one.
	Code, Status, IP, Endpoint string
	// Unattributed asks for the rows of no organization, which only the operator sees.
	Unattributed bool
}

func (f AuditFilter) query(format string) url.Values {
	return params(map[string]string{
		"key_id": f.KeyID, "request_id": f.RequestID, "from": timeParam(f.From), "to": timeParam(f.To),
		"decision": f.Decision, "unattributed": flagParam(f.Unattributed), "format": format,
		"code": f.Code, "status": f.Status, "ip": f.IP, "endpoint": f.Endpoint,
	})
}

// ListRequests yields decided requests, newest first.
func (c *Client) ListRequests(ctx context.Context, f AuditFilter) iter.Seq2[*AuditedRequest, error] {
	return list[AuditedRequest](ctx, c, f.query(""), "audit", "requests")
}

// ListChanges yields changes, newest first.
func (c *Client) ListChanges(ctx context.Context, f AuditFilter) iter.Seq2[*AuditedChange, error] {
	return list[AuditedChange](ctx, c, f.query(""), "audit", "changes")
}

// ExportRequests streams every matching request in the format csv or jsonl. The caller closes it.
func (c *Client) ExportRequests(ctx context.Context, f AuditFilter, format string) (io.ReadCloser, error) {
	return c.send(ctx, at(http.MethodGet, "audit", "requests").with(f.query(format)))
}

// ExportChanges streams every matching change in the format csv or jsonl. The caller closes it.
func (c *Client) ExportChanges(ctx context.Context, f AuditFilter, format string) (io.ReadCloser, error) {
	return c.send(ctx, at(http.MethodGet, "audit", "changes").with(f.query(format)))
}
