package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"

	"github.com/keyward/keyward/client"
)

// delivery is the flag of a command that can hand a key over by link.
type delivery struct {
	DeliverTo *string `placeholder:"USER" help:"A member's id or e-mail address. They get a one-time link, and you never see the key."`
}

func (d delivery) recipient(ctx context.Context, r *remote) (string, error) {
	if d.DeliverTo == nil {
		return "", nil
	}
	return r.userID(ctx, *d.DeliverTo)
}

// printKey shows a key, with its value or its link if it has just been handed out.
func printKey(r *remote, key *client.Key) error {
	if r.JSON || key.Delivery == nil {
		return keyView.handOut(r, key, key.Value)
	}
	_ = keyView.describe(os.Stderr, key)
	mail := "This link has been e-mailed to them."
	if key.Delivery.Email != "sent" {
		mail = fmt.Sprintf("No e-mail went out (%s), so pass this link on yourself.",
			cmp.Or(key.Delivery.EmailReason, key.Delivery.Email))
	}
	say("\n%s Only they can open it, once, until %s:", mail, timeText(&key.Delivery.ExpiresAt, ""))
	_, err := fmt.Println(key.Delivery.URL)
	if key.Delivery.Email == "not_configured" {
		say("\nThey must sign in first. If they have no way to, set a password: keyward users update %s --password-stdin",
			key.Delivery.RecipientID)
	}
	return err
}
