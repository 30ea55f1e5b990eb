// Package mail tests the mail queue against relays with the habits of real ones.
package mail

import (
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

type M = kwtest.M

func member(c kwtest.Client, email string) string {
	return c.Create("users", M{"email": email, "roles": []M{{"role": "reader"}}}).Str("id")
}

// leak reports a new key of a member's, which mails them without anyone waiting for it.
func leak(c kwtest.Client, owner string) kwtest.Key {
	key := c.NewKey(M{"owner_id": owner})
	c.As("").Post("leaks", M{"key": key.Value}).Is(202)
	return key
}

// absentRelay returns the flags for a relay that is down, and the relay to start in its place.
func absentRelay(t *testing.T) ([]string, kwtest.Relay) {
	address := kwtest.FreeAddress(t)
	return []string{"--smtp-url", "smtp://" + address, "--mail-from", "keys@example.com"}, kwtest.Relay{Address: address}
}

func expectUnread(t *testing.T, smtp *kwtest.MailServer, want int) {
	t.Helper()
	if got := smtp.Unread(); got != want {
		t.Fatalf("%d mails came, want %d", got, want)
	}
}
