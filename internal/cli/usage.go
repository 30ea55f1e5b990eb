package cli

import (
	"cmp"
	"context"
	"io"

	"github.com/keyward/keyward/client"
)

type usageCommand struct {
	connection
	KeyID    string  `placeholder:"ID" help:"Only the requests of this key."`
	From     moment  `placeholder:"WHEN" help:"The start: 7d (ago), 2030-01-01 or 2030-01-01T12:00:00Z. By default 30 intervals ago."`
	To       moment  `placeholder:"WHEN" help:"The end, which is included."`
	Interval *string `enum:"hour,day,total" placeholder:"INTERVAL" help:"hour, day or total. By default day."`
	GroupBy  *string `enum:"key,owner,organization" placeholder:"GROUP" help:"key, owner or, for the operator, organization."`
	CSV      bool    `help:"Print CSV, from which an invoice can be made."`
}

var usageView = view[client.Usage]{plural: "requests", columns: 6, fields: func(u *client.Usage) []field {
	return []field{
		{"Time", timeText(&u.Time, "")}, {"Group", cmp.Or(u.KeyID, u.OwnerID, u.OrganizationID)}, {"Name", u.Name},
		{"Code", u.Code}, {"Count", numberText(&u.Count)}, {"Cost", numberText(u.Cost)},
	}
}}

func (c *usageCommand) Run(ctx context.Context, r *remote) error {
	filter := client.UsageFilter{
		KeyID: c.KeyID, From: c.From.start, To: c.To.end, Interval: orEmpty(c.Interval), GroupBy: orEmpty(c.GroupBy),
	}
	switch {
	case c.KeyID != "" && !keyID.MatchString(c.KeyID):
		return errNotKeyID
	case c.CSV:
		return printCSV(r, func() (io.ReadCloser, error) { return r.ExportUsage(ctx, filter) })
	}
	report, err := r.GetUsage(ctx, filter)
	if err != nil {
		return err
	}
	return usageView.report(r, report, report.Items)
}
