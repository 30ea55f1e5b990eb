// Package client talks to Keyward from Go. A [Client] manages keys and asks for verdicts, and a
// [Guard] protects net/http handlers with them. It uses the standard library alone.
//
// In an input, a field left at its zero value is left out of the request. Where false or "" must
// be told from left out the field is a pointer, and where null has a meaning it is a [Nullable].
package client

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"
)

const (
	apiRoot  = "/api/v1"
	jsonType = "application/json"
)

// Config says where Keyward is and who is calling.
type Config struct {
	// URL is Keyward's address, such as https://keys.example.com.
	URL string
	// Key is a service key or a secret API key.
	Key string
	// Organization is an id or a slug. It may be empty when the key reaches only one.
	Organization string
	// HTTPClient replaces the default, which keeps many connections open, follows no redirect, and
	// leaves time limits to the context.
	HTTPClient *http.Client
}

// Client is one caller of one Keyward. It is safe for concurrent use.
type Client struct {
	root, organization string
	// authorize holds the key where printing a Client cannot show it.
	authorize func(http.Header)
	http      *http.Client
}

var defaultHTTPClient = &http.Client{
	Transport: &http.Transport{
		Proxy: http.ProxyFromEnvironment, ForceAttemptHTTP2: true, TLSHandshakeTimeout: 10 * time.Second,
		MaxIdleConnsPerHost: 256, IdleConnTimeout: 90 * time.Second,
	},
	// A redirect would send keys on to another address, or turn a change into a GET.
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// New checks a Config. It makes no request.
func New(config Config) (*Client, error) {
	u, err := url.Parse(config.URL)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil || strings.ContainsAny(config.URL, "?#") {
		return nil, errors.New("the URL must be Keyward's address, such as https://keys.example.com, with no user, query or fragment")
	}
	key := strings.TrimSpace(config.Key)
	if strings.ContainsFunc(key, unicode.IsControl) {
		return nil, errors.New("the key has a line break or a control character in it; copy it again")
	}
	c := &Client{root: strings.TrimRight(u.String(), "/") + apiRoot, organization: config.Organization, http: config.HTTPClient}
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

// request is one call of the API.
type request struct {
	method string
	// path is the segments after /api/v1, not escaped.
	path  []string
	query url.Values
	// body is streamed as it is, labelled with media.
	body  io.Reader
	media string
}

func at(method string, path ...string) request { return request{method: method, path: path} }

func (r request) with(query url.Values) request {
	r.query = query
	return r
}

// send returns the body of an answer that is a success, for the caller to close.
func (c *Client) send(ctx context.Context, r request) (io.ReadCloser, error) {
	target := c.root
	for _, segment := range r.path {
		if segment == "" || segment == "." || segment == ".." {
			return nil, fmt.Errorf("%q is not an id or a name", segment)
		}
		target += "/" + url.PathEscape(segment)
	}
	if len(r.query) > 0 {
		target += "?" + r.query.Encode()
	}
	out, err := http.NewRequestWithContext(ctx, r.method, target, r.body)
	if err != nil {
		return nil, unreachable(err)
	}
	c.authorize(out.Header)
	if c.organization != "" {
		out.Header.Set("Keyward-Organization", c.organization)
	}
	if r.media != "" {
		out.Header.Set("Content-Type", r.media)
	}
	response, err := c.http.Do(out)
	if err != nil {
		return nil, unreachable(err)
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		defer response.Body.Close()
		return nil, readError(response)
	}
	return response.Body, nil
}

// unreachable leaves the URL out of an error, since a key given in place of an id would be in it.
func unreachable(err error) error {
	if outer, ok := errors.AsType[*url.Error](err); ok {
		err = outer.Err
	}
	return fmt.Errorf("cannot reach Keyward: %w", err)
}

// call makes a request whose answer is a T. Unless input is nil, it is the body, as JSON.
func call[T any](ctx context.Context, c *Client, r request, input any) (*T, error) {
	if input != nil {
		text, err := json.Marshal(input)
		if err != nil {
			return nil, err
		}
		r.body, r.media = bytes.NewReader(text), jsonType
	}
	body, err := c.send(ctx, r)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	text, err := io.ReadAll(body)
	if err != nil {
		return nil, unreachable(err)
	}
	answer := new(T)
	if err := json.Unmarshal(text, answer); err != nil {
		return nil, fmt.Errorf("the answer is not Keyward's (%w); check the URL", err)
	}
	return answer, nil
}

func (c *Client) remove(ctx context.Context, path ...string) error {
	body, err := c.send(ctx, at(http.MethodDelete, path...))
	if err != nil {
		return err
	}
	return body.Close()
}
