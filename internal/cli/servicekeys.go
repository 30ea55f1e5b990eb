package cli

import (
	"context"
	"strings"

	"github.com/keyward/keyward/client"
)

type serviceKeysCommands struct {
	connection
	Create createServiceKeyCommand `cmd:"" help:"Create a root, verify or portal key, and print it."`
	List   listServiceKeysCommand  `cmd:"" help:"List the stored service keys."`
	Delete deleteServiceKeyCommand `cmd:"" help:"Delete a service key. It stops working at once."`
}

var serviceKeyView = view[client.ServiceKey]{plural: "service keys", columns: 5, fields: func(
	k *client.ServiceKey,
) []field {
	return []field{
		{"ID", k.ID}, {"Name", k.Name}, {"Kind", k.Kind}, {"Prefix", k.Prefix}, {"Created", timeText(&k.CreatedAt, "")},
	}
}}

type createServiceKeyCommand struct {
	Name string `arg:"" help:"What the key is for."`
	Kind string `required:"" enum:"root,verify,portal" placeholder:"KIND" help:"root may do anything; verify may only ask for verdicts; portal may only open and end portal sessions."`
}

func (c *createServiceKeyCommand) Run(ctx context.Context, r *remote) error {
	key, err := r.CreateServiceKey(ctx, client.NewServiceKey{Name: c.Name, Kind: c.Kind})
	if err != nil {
		return err
	}
	return serviceKeyView.handOut(r, key, key.Value)
}

type listServiceKeysCommand struct{}

func (*listServiceKeysCommand) Run(ctx context.Context, r *remote) error {
	return serviceKeyView.list(r, r.ListServiceKeys(ctx), 0)
}

type deleteServiceKeyCommand struct {
	ID string `arg:"" help:"The service key's id."`
	confirmation
}

func (c *deleteServiceKeyCommand) Run(ctx context.Context, r *remote) error {
	if !strings.HasPrefix(c.ID, "svc_") {
		return usage("that is not a service key's id; keyward service-keys list shows them")
	}
	return c.remove(ctx, r, "service key", c.ID, r.DeleteServiceKey)
}
