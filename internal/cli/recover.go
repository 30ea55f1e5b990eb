package cli

import (
	"context"
	"fmt"

	"github.com/keyward/keyward/internal/offline"
)

type recoverCommand struct {
	offline.RecoverConfig
}

func (c *recoverCommand) Run(ctx context.Context) error {
	value, err := offline.Recover(ctx, c.RecoverConfig)
	if err != nil {
		return err
	}
	if c.SetupLink {
		say("This link works once, within a day. It makes the address that you enter a super admin, with a new password:")
	} else {
		say("Earlier root keys still work: keyward service-keys lists and deletes them. " +
			"Keep this new one now, as it is shown this once:")
	}
	_, err = fmt.Println(value.Reveal())
	return err
}
