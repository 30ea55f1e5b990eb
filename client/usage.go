package client

import (
	"context"
	"io"
	"net/http"
	"time"
)

// UsageFilter picks the requests to count. Its zero value is the whole organization's last 30 days.
type UsageFilter struct {
	KeyID    string
	From, To time.Time
	// Interval is hour, day or total.
	Interval string
	// GroupBy is key, owner or, for the operator, organization.
	GroupBy string
}

func (f UsageFilter) request(format string) request {
	return at(http.MethodGet, "usage").with(params(map[string]string{
		"key_id": f.KeyID, "from": timeParam(f.From), "to": timeParam(f.To), "interval": f.Interval,
		"group_by": f.GroupBy, "format": format,
	}))
}

// UsageReport counts requests in whole intervals. Those with none are left out.
type UsageReport struct {
	Interval string    `json:"interval"`
	From     time.Time `json:"from"`
	To       time.Time `json:"to"`
	Items    []Usage   `json:"items"`
}

// Usage is how many requests got one verdict code in the interval that begins at Time.
type Usage struct {
	Time  time.Time `json:"time"`
	Code  string    `json:"code"`
	Count int64     `json:"count"`
	// Cost is nil for an interval with requests from before Keyward counted cost.
	Cost *int64 `json:"cost"`

	// These say which group was counted, if any.
	OrganizationID string `json:"organization_id,omitempty"`
	OwnerID        string `json:"owner_id,omitempty"`
	KeyID          string `json:"key_id,omitempty"`
	Name           string `json:"name,omitempty"`
	ExternalID     string `json:"external_id,omitempty"`
}

// GetUsage counts requests, and adds up their cost, by time and code.
func (c *Client) GetUsage(ctx context.Context, f UsageFilter) (*UsageReport, error) {
	return call[UsageReport](ctx, c, f.request(""), nil)
}

// ExportUsage streams the same as CSV, of any length. The caller closes it.
func (c *Client) ExportUsage(ctx context.Context, f UsageFilter) (io.ReadCloser, error) {
	return c.send(ctx, f.request("csv"))
}
