// Package github checks the signatures of GitHub's secret scanning partner program.
package github

import (
	"context"
	"crypto/ecdsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/keyward/keyward/internal/problem"
)

// The headers that name the key of a request, and hold its signature.
const (
	KeyHeader       = "Github-Public-Key-Identifier"
	SignatureHeader = "Github-Public-Key-Signature"
)

const (
	// refetchAfter keeps a stranger who names unknown keys from using up the 60 requests an hour that
	// GitHub allows without a token.
	refetchAfter = 5 * time.Minute
	// retryAfter is refetchAfter for a node that has no keys at all.
	retryAfter = time.Minute
	// keysLast is when a key that GitHub has withdrawn stops counting, if GitHub can be reached.
	keysLast = time.Hour
)

var keyClient = &http.Client{Timeout: 5 * time.Second}

var errForged = problem.New(problem.Unauthenticated, "unauthenticated",
	"the request is not signed by GitHub; report a key that you have found at /api/v1/leaks")

// Signers is GitHub's public keys, fetched when they are first needed.
type Signers struct {
	URL string
	Now func() time.Time
	Log *slog.Logger

	mu   sync.Mutex
	keys map[string]*ecdsa.PublicKey
	// asked is when the keys were last asked for, and failed whether that went wrong.
	asked  time.Time
	failed bool
}

// Verify refuses a body that GitHub has not signed, byte for byte.
func (s *Signers) Verify(ctx context.Context, header http.Header, body []byte) error {
	signature, err := base64.StdEncoding.DecodeString(header.Get(SignatureHeader))
	if err != nil || len(signature) == 0 {
		return errForged
	}
	key, err := s.key(ctx, header.Get(KeyHeader))
	if err != nil {
		return err
	}
	if digest := sha256.Sum256(body); !ecdsa.VerifyASN1(key, digest[:], signature) {
		return errForged
	}
	return nil
}

func (s *Signers) key(ctx context.Context, id string) (*ecdsa.PublicKey, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	age := s.Now().Sub(s.asked)
	if age >= keysLast || s.keys[id] == nil && age >= refetchAfter || s.keys == nil && age >= retryAfter {
		// A caller who hangs up must not spoil the one fetch that is allowed.
		keys, err := s.fetch(context.WithoutCancel(ctx))
		s.asked, s.failed = s.Now(), err != nil
		if s.failed {
			s.Log.Error("GitHub's public keys could not be read; check --github-keys-url", "error", err)
		} else {
			s.keys = keys
		}
	}
	switch key := s.keys[id]; {
	case key != nil:
		return key, nil
	case s.failed:
		return nil, problem.New(problem.Unavailable, "unavailable", "GitHub's public keys cannot be read; try again later")
	}
	return nil, errForged
}

func (s *Signers) fetch(ctx context.Context) (map[string]*ecdsa.PublicKey, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.URL, nil)
	if err != nil {
		return nil, err
	}
	response, err := keyClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, errors.New(response.Status)
	}
	var published struct {
		Keys []struct {
			ID  string `json:"key_identifier"`
			PEM string `json:"key"`
		} `json:"public_keys"`
	}
	if err := json.NewDecoder(io.LimitReader(response.Body, 1<<20)).Decode(&published); err != nil {
		return nil, err
	}
	keys := map[string]*ecdsa.PublicKey{}
	for _, k := range published.Keys {
		if block, _ := pem.Decode([]byte(k.PEM)); block != nil {
			parsed, _ := x509.ParsePKIXPublicKey(block.Bytes) // a key of another kind must not spoil the rest
			if key, ok := parsed.(*ecdsa.PublicKey); ok {
				keys[k.ID] = key
			}
		}
	}
	if len(keys) == 0 {
		return nil, errors.New("the answer has no ECDSA key")
	}
	return keys, nil
}
