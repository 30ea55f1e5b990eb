package hygiene

import (
	"cmp"
	"context"
	"encoding/hex"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
)

// ScannedToken is text that GitHub has found in public, and that looks like a key.
type ScannedToken struct {
	_      struct{} `additionalProperties:"true"`
	Token  string   `json:"token"`
	Type   string   `json:"type" doc:"The name under which the pattern is registered with GitHub."`
	URL    string   `json:"url,omitempty"`
	Source string   `json:"source,omitempty" doc:"The kind of place, such as commit."`
}

// TokenFeedback tells GitHub whether what it found was a secret.
type TokenFeedback struct {
	Hash  string `json:"token_hash" doc:"SHA-256, in hex."`
	Type  string `json:"token_type"`
	Label string `json:"label" enum:"true_positive,false_positive"`
}

// ReportScanned is ReportLeak for many keys. It has no throttle, and says which were secrets, so the
// door must have checked that GitHub signed them.
func (s *Service) ReportScanned(
	ctx context.Context, from access.Caller, found []ScannedToken,
) ([]TokenFeedback, error) {
	// Every key must end, even if GitHub stops waiting or another key cannot be written.
	ctx = context.WithoutCancel(ctx)
	var failure error
	feedback := make([]TokenFeedback, len(found))
	for i, f := range found {
		ours, err := s.actOnLeak(ctx, from, Leak{Key: f.Token, Source: cmp.Or(f.URL, "GitHub "+f.Source)})
		failure = cmp.Or(failure, err)
		digest := secret.Value(f.Token).Digest()
		feedback[i] = TokenFeedback{Hash: hex.EncodeToString(digest[:]), Type: f.Type, Label: "false_positive"}
		if ours {
			feedback[i].Label = "true_positive"
		}
	}
	return feedback, failure
}
