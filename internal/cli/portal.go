package cli

import (
	"context"
	"fmt"

	"github.com/keyward/keyward/client"
)

type portalCommands struct {
	connection
	Open openPortalCommand `cmd:"" help:"Print a link that lets one of your users into the portal, once."`
	End  endPortalCommand  `cmd:"" help:"End a user's portal sessions."`
}

type externalIDs struct {
	Customer string `arg:"" help:"The organization's id in your product."`
	User     string `arg:"" help:"The user's id in your product."`
}

type openPortalCommand struct {
	externalIDs
	Role      string   `help:"The member's role, which replaces those that they have. By default a new member is a developer."`
	Pages     []string `placeholder:"PAGE" help:"By default keys, usage and requests."`
	ReturnURL string   `name:"return-url" placeholder:"URL" help:"The address of the portal's Back link."`
}

func (c *openPortalCommand) Run(ctx context.Context, r *remote) error {
	link, err := r.CreatePortalSession(ctx, client.NewPortalSession{
		Organization: client.PortalOrganization{ExternalID: c.Customer}, User: client.PortalUser{ExternalID: c.User},
		Role: c.Role, Pages: c.Pages, ReturnURL: c.ReturnURL,
	})
	switch {
	case err != nil:
		return err
	case r.JSON:
		return printJSON(link)
	}
	_, err = fmt.Println(link.URL)
	return err
}

type endPortalCommand struct {
	externalIDs
	Deactivate bool `help:"Also deactivate the member, so that the keys which they own stop."`
}

func (c *endPortalCommand) Run(ctx context.Context, r *remote) error {
	return r.EndPortalSessions(ctx, client.EndOfSessions{
		Organization: client.ExternalRef{ExternalID: c.Customer}, User: client.ExternalRef{ExternalID: c.User},
		Deactivate: c.Deactivate,
	})
}
