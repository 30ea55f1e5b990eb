package webhook

import (
	"cmp"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"strconv"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// mostBytes is under the 100 kB that common servers take by default. Otherwise a tenant could make a key so large
// that no event about it arrives.
const mostBytes = 64 << 10

// message is an event as it is sent.
type message struct {
	id        string
	Type      string      `json:"type"`
	Timestamp access.Time `json:"timestamp"`
	Data      data        `json:"data"`
}

type data struct {
	Sequence     int64           `json:"sequence"`
	Organization json.RawMessage `json:"organization"`
	Owner        json.RawMessage `json:"owner"`
	ObjectID     access.Optional `json:"object_id"`
	Actor        string          `json:"actor"`
	RequestID    access.Optional `json:"request_id"`
	Before       json.RawMessage `json:"before"`
	After        json.RawMessage `json:"after"`
	Truncated    bool            `json:"truncated,omitempty"`
}

// messageID is the same on every node, and in every attempt and replay.
func messageID(event audit.EventID) string { return "msg_" + strconv.FormatInt(int64(event), 10) }

func messageOf(e *store.ChangeRow) *message {
	raw := func(text string) json.RawMessage { return json.RawMessage(cmp.Or(text, "null")) }
	m := &message{id: messageID(audit.EventID(e.ID)), Type: e.Action, Timestamp: e.At, Data: data{
		Sequence: audit.EventID(e.ID).Sequence(), Organization: raw(e.Organization), Owner: raw(e.Owner),
		ObjectID: access.Optional(e.ObjectID), Actor: e.Actor, RequestID: access.Optional(e.RequestID),
	}}
	if m.Data.Truncated = len(e.Before)+len(e.After) > mostBytes; !m.Data.Truncated {
		m.Data.Before, m.Data.After = raw(e.Before), raw(e.After)
	}
	return m
}

// NewSecret makes a secret in the specification's form.
func NewSecret() secret.Value {
	key := make([]byte, 32)
	_, _ = rand.Read(key) // never fails
	return secret.Value("whsec_" + base64.StdEncoding.EncodeToString(key))
}
