package client

import (
	"context"
	"net/http"
	"time"
)

// UsageFilter picks the requests to count. Its zero value is the whole organization's last 30 days.
type UsageFilter struct {
	KeyID    string
	From, To time.Time
	// Interval is hour or day.
	Interval string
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
}

// GetUsage counts requests by time and code.
func (c *Client) GetUsage(ctx context.Context, f UsageFilter) (*UsageReport, error) {
	return call[UsageReport](ctx, c, at(http.MethodGet, "usage").with(params(map[string]string{
		"key_id": f.KeyID, "from": timeParam(f.From), "to": timeParam(f.To), "interval": f.Interval,
	})), nil)
}
