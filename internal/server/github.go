package server

import (
	"errors"
	"net"
	"net/url"

	"github.com/keyward/keyward/internal/github"
)

// gitHubSigners is nil without --github-keys-url.
func (s *Server) gitHubSigners(c *settings) *github.Signers {
	if c.GitHubKeysURL == "" {
		return nil
	}
	return &github.Signers{URL: c.GitHubKeysURL, Now: s.env.Now, Log: s.env.Log}
}

func checkGitHubKeysURL(text string) error {
	if text == "" {
		return nil
	}
	u, err := url.Parse(text)
	if err != nil || u.Host == "" || u.User != nil ||
		u.Scheme != "https" && (u.Scheme != "http" || !net.ParseIP(u.Hostname()).IsLoopback()) {
		return errors.New("--github-keys-url must be an address that begins with https://, with no user")
	}
	return nil
}
