package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/keyward/keyward/client"
)

var hygieneView = view[client.Hygiene]{fields: func(h *client.Hygiene) []field {
	fields := []field{
		{"Key", h.KeyID}, {"Observed", fmt.Sprintf("%d days, since %s", h.ObservedDays, timeText(&h.ObservedSince, ""))},
		{"Last used", timeText(h.LastUsedAt, "")}, {"Last in a URL", timeText(h.LastInURLAt, "")},
		{"Passes power on", yesNo(h.PassesOn)}, {"Unused scopes", strings.Join(h.UnusedScopes, " ")},
	}
	for _, use := range h.UsedScopes {
		fields = append(fields, field{"Used " + use.Scope, timeText(&use.LastUsedAt, "")})
	}
	return fields
}}

type hygieneCommand struct{ keyArgument }

func (c *hygieneCommand) Run(ctx context.Context, r *remote) error {
	id, err := c.find(ctx, r)
	if err != nil {
		return err
	}
	report, err := r.GetHygiene(ctx, id)
	return hygieneView.show(r, report, err)
}

type narrowKeyCommand struct {
	keyArgument
	confirmation
}

func (c *narrowKeyCommand) Run(ctx context.Context, r *remote) error {
	return c.apply(ctx, r, func(ctx context.Context, id string) (*client.Key, error) {
		if !c.Yes {
			report, err := r.GetHygiene(ctx, id)
			if err == nil && len(report.UnusedScopes) > 0 {
				err = c.confirm(ctx,
					"take %s from %s, after %d days of observation", strings.Join(report.UnusedScopes, ", "), id, report.ObservedDays)
			}
			if err != nil {
				return nil, err
			}
		}
		return r.NarrowKey(ctx, id)
	})
}
