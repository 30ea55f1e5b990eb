package cli

import (
	"context"
	"strconv"

	"github.com/keyward/keyward/client"
)

type verifyCommand struct {
	connection
	Stdin       string `arg:"" optional:"" name:"-" help:"The key always comes from standard input."`
	Scope       list   `placeholder:"SCOPE,…" help:"The scopes that it must hold. With none, the key is only authenticated."`
	Resource    string `help:"The resource that it must hold them on."`
	AnyResource bool   `help:"Pass if it holds them anywhere, and say where."`
	Cost        *int64 `placeholder:"N" help:"How much the request counts against quotas. By default 1."`
	Method      string `help:"The method of the request to judge."`
	IP          string `help:"The address that the request comes from."`
	Origin      string `help:"The web origin that the request comes from."`
}

var verdictView = view[client.Verdict]{fields: func(v *client.Verdict) []field {
	fields := []field{{"Verdict", v.Code}, {"Status", strconv.Itoa(v.Status)}}
	if k := v.Key; k != nil {
		fields = append(fields, field{"Key", k.ID}, field{"Name", k.Name}, field{"Organization", k.OrganizationID},
			field{"Owner", orEmpty(k.OwnerID)})
	}
	if v.Resources != nil {
		fields = append(fields, field{"Resources", limitText(v.Resources)})
	}
	return fields
}}

func (c *verifyCommand) Run(ctx context.Context, r *remote) error {
	switch {
	case c.Stdin != "" && c.Stdin != "-":
		return usage(`a key on the command line is visible to every user of the machine; give it in standard input, as in: echo "$KEY" | keyward verify`)
	case c.Scope.entries != nil && len(c.Scope.entries) == 0:
		return usage("--scope is empty; name a scope, or leave the flag out to authenticate only")
	}
	key, err := readSecret(ctx, "key")
	if err != nil {
		return err
	}
	verdict, err := r.Verify(ctx, client.Question{
		Key: key, Scopes: c.Scope.entries, Resource: c.Resource, AnyResource: c.AnyResource, Cost: c.Cost,
		Request: client.OriginalRequest{Method: c.Method, IP: c.IP, Origin: c.Origin, UserAgent: "keyward/" + version()},
	})
	if err := verdictView.show(r, verdict, err); err != nil {
		return err
	}
	if verdict.Valid {
		return nil
	}
	return errInvalidKey
}
