// Package client talks to Keyward from Go. A [Client] manages keys and asks for verdicts, and a
// [Guard] protects net/http handlers with them. It uses the standard library alone.
//
// In an input, a field left at its zero value is left out of the request. Where false or "" must
// be told from left out the field is a pointer, and where null has a meaning it is a [Nullable].
package client

import (
	"errors"
	"net/http"
	"strings"
	"time"
	"unicode"
)

const apiRoot = "/api/v1"

// Config says where Keyward is and who is calling.
type Config struct {
	// URL is Keyward's address, such as https://keys.example.com. It may be several, with commas
	// between: when one takes no connection, the next is tried.
	URL string
	// Key is a service key or a secret API key.
	Key string
	// Organization is an id or a slug. It may be empty when the key reaches only one. When it is
	// set, the keys of every other organization get the verdict WRONG_ORGANIZATION.
	Organization string
	// HTTPClient replaces the default, which keeps many connections open, follows no redirect, and
	// leaves time limits to the context.
	HTTPClient *http.Client
}

// Client is one caller of one Keyward. It is safe for concurrent use.
type Client struct {
	addresses    *addresses
	organization string
	// authorize holds the key where printing a Client cannot show it.
	authorize func(http.Header)
	http      *http.Client
}

var defaultTransport = &http.Transport{
	Proxy: http.ProxyFromEnvironment, ForceAttemptHTTP2: true, TLSHandshakeTimeout: 10 * time.Second,
	// Keyward closes an idle connection after two minutes, and a call that meets that may not be repeated.
	MaxIdleConnsPerHost: 256, IdleConnTimeout: 50 * time.Second,
}

var defaultHTTPClient = &http.Client{
	Transport: defaultTransport,
	// A redirect would send keys on to another address, or turn a change into a GET.
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// New checks a Config. It makes no request.
func New(config Config) (*Client, error) {
	addresses, err := parseAddresses(config.URL)
	if err != nil {
		return nil, err
	}
	key := strings.TrimSpace(config.Key)
	if strings.ContainsFunc(key, unicode.IsControl) {
		return nil, errors.New("the key has a line break or a control character in it; copy it again")
	}
	c := &Client{addresses: addresses, organization: config.Organization, http: config.HTTPClient}
	c.authorize = func(h http.Header) {
		if key != "" {
			h.Set("Authorization", "Bearer "+key)
		}
	}
	if c.http == nil {
		c.http = defaultHTTPClient
	}
	return c, nil
}

// In returns the same caller, acting in the organization with an id or slug.
func (c *Client) In(organization string) *Client {
	other := *c
	other.organization = organization
	return &other
}
