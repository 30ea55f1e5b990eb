package client

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Event is what a webhook is told.
type Event struct {
	// ID is the same each time that the event arrives.
	ID        string    `json:"-"`
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      struct {
		// Sequence is greater for a later event.
		Sequence     int64       `json:"sequence"`
		Organization *EventParty `json:"organization"`
		Owner        *EventParty `json:"owner"`
		ObjectID     string      `json:"object_id"`
		Actor        string      `json:"actor"`
		RequestID    string      `json:"request_id"`
		// Before and After are the object, or null. Both are null if they were too large, and then Truncated is true.
		Before    json.RawMessage `json:"before"`
		After     json.RawMessage `json:"after"`
		Truncated bool            `json:"truncated"`
	} `json:"data"`
}

// EventParty is an organization or a member, as it was at the time of an event.
type EventParty struct {
	ID string `json:"id"`
	// Slug is empty for a member.
	Slug       string `json:"slug"`
	ExternalID string `json:"external_id"`
}

// ErrBadSignature means that a request is not a message of Keyward's, or is not a fresh one.
var ErrBadSignature = errors.New("the message is not signed with the webhook's secret, or is over five minutes old")

const (
	eventTolerance = 5 * time.Minute
	mostEventBytes = 1 << 20
	// A shorter secret was cut off, or is a placeholder that anyone could sign with.
	leastSecretBytes = 24
)

// ReadEvent reads the body of a request to a webhook, and checks its signature against the webhook's secret.
func ReadEvent(r *http.Request, secret string) (*Event, error) {
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(strings.TrimSpace(secret), "whsec_"))
	if err != nil || len(key) < leastSecretBytes {
		return nil, errors.New("the webhook's secret is empty or malformed; it is whsec_ and at least 24 bytes in base64")
	}
	body, err := io.ReadAll(io.LimitReader(r.Body, mostEventBytes))
	if err != nil {
		return nil, err
	}
	id := r.Header.Get("Webhook-Id")
	sent, err := strconv.ParseInt(r.Header.Get("Webhook-Timestamp"), 10, 64)
	if err != nil || time.Since(time.Unix(sent, 0)).Abs() > eventTolerance {
		return nil, ErrBadSignature
	}
	mac := hmac.New(sha256.New, key)
	_, _ = fmt.Fprintf(mac, "%s.%d.%s", id, sent, body) // a hash never fails
	want := []byte("v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	signatures := strings.Fields(r.Header.Get("Webhook-Signature"))
	if !slices.ContainsFunc(signatures, func(given string) bool { return hmac.Equal([]byte(given), want) }) {
		return nil, ErrBadSignature
	}
	event := &Event{ID: id}
	if err := json.Unmarshal(body, event); err != nil {
		return nil, err
	}
	return event, nil
}
