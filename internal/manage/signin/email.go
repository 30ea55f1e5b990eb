package signin

import (
	"net/mail"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
)

// ParseEmail reads an address, which may be empty, into the form in which it is stored.
func ParseEmail(text string) (access.Optional, error) {
	if text == "" {
		return "", nil
	}
	if err := access.CheckName("email", text); err != nil {
		return "", err
	}
	if address, err := mail.ParseAddress(text); err != nil || address.Address != strings.TrimSpace(text) {
		return "", problem.Value("email", "is not an address such as name@example.com")
	}
	return access.Optional(strings.ToLower(strings.TrimSpace(text))), nil
}

func requireEmail(text string) (access.Optional, error) {
	if text == "" {
		return "", problem.Value("email", "is required")
	}
	return ParseEmail(text)
}
