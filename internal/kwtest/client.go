package kwtest

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

var httpClient = &http.Client{
	Timeout:       patience,
	Transport:     &http.Transport{MaxIdleConnsPerHost: 256},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// Client is one caller of one server. Its methods that return a Client leave it as it is.
type Client struct {
	T   testing.TB
	URL string
	// Key and Organization go into their headers unless they are empty.
	Key, Organization string
	Header            http.Header
}

// As is the same client with another key, and no organization named.
func (c Client) As(key string) Client {
	c.Key, c.Organization = key, ""
	return c
}

// In is the same client, naming an organization.
func (c Client) In(organization string) Client {
	c.Organization = organization
	return c
}

// With is the same client with one more header.
func (c Client) With(name, value string) Client {
	header := http.Header{}
	maps.Copy(header, c.Header)
	header.Set(name, value)
	c.Header = header
	return c
}

// For is the same client, reporting to a subtest.
func (c Client) For(t testing.TB) Client {
	c.T = t
	return c
}

// Try makes a request, and may be called from any goroutine. A path with no leading slash is under
// /api/v1. A body that is a string is sent as it is, and any other as JSON.
func (c Client) Try(method, path string, body any) (*Answer, error) {
	var payload []byte
	if text, ok := body.(string); ok {
		payload = []byte(text)
	} else if body != nil {
		var err error
		if payload, err = json.Marshal(body); err != nil {
			return nil, err
		}
	}
	if !strings.HasPrefix(path, "/") {
		path = "/api/v1/" + path
	}
	r, err := http.NewRequest(method, c.URL+path, bytes.NewReader(payload))
	if err != nil {
		return nil, err
	}
	if c.Key != "" {
		r.Header.Set("Authorization", "Bearer "+c.Key)
	}
	if c.Organization != "" {
		r.Header.Set("Keyward-Organization", c.Organization)
	}
	maps.Copy(r.Header, c.Header)
	response, err := httpClient.Do(r)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	answer := &Answer{t: c.T, request: method + " " + path, Status: response.StatusCode, Header: response.Header, Text: string(text)}
	_ = json.Unmarshal(text, &answer.M) // not every answer is JSON
	return answer, err
}

// Do is Try, and fails the test when there is no answer.
func (c Client) Do(method, path string, body any) *Answer {
	c.T.Helper()
	answer, err := c.Try(method, path, body)
	if err != nil {
		c.T.Fatal(err)
	}
	return answer
}

// Get makes a GET request.
func (c Client) Get(path string) *Answer {
	c.T.Helper()
	return c.Do(http.MethodGet, path, nil)
}

// Post makes a POST request.
func (c Client) Post(path string, body any) *Answer {
	c.T.Helper()
	return c.Do(http.MethodPost, path, body)
}

// Patch makes a PATCH request.
func (c Client) Patch(path string, body any) *Answer {
	c.T.Helper()
	return c.Do(http.MethodPatch, path, body)
}

// Delete makes a DELETE request.
func (c Client) Delete(path string) *Answer {
	c.T.Helper()
	return c.Do(http.MethodDelete, path, nil)
}

// Create posts an object that must be created, and returns it.
func (c Client) Create(path string, body M) M {
	c.T.Helper()
	return c.Post(path, body).Is(http.StatusCreated).M
}

// Key is a key that a test has made.
type Key struct {
	M
	// Path is api-keys/ and its id.
	ID, Value, Path string
}

// KeyOf reads a key from the answer that handed it out.
func KeyOf(m M) Key {
	return Key{M: m, ID: m.Str("id"), Value: m.Str("value"), Path: "api-keys/" + m.Str("id")}
}

// NewKey creates a key with some fields, and a name if they have none.
func (c Client) NewKey(fields M) Key {
	c.T.Helper()
	return KeyOf(c.Create("api-keys", M{"name": "Test key"}.With(fields)))
}

// Verify asks for a verdict on a key.
func (c Client) Verify(key string, question M) *Answer {
	c.T.Helper()
	return c.Post("verify", M{"key": key}.With(question)).Is(http.StatusOK)
}

// Verdict fails the test unless a key gets a verdict with the given code.
func (c Client) Verdict(code, key string, question M) *Answer {
	c.T.Helper()
	return c.Verify(key, question).Has(M{"code": code, "valid": code == "VALID"})
}

// All follows a list's cursor to its end.
func (c Client) All(path string) (items []M) {
	c.T.Helper()
	separator := "?"
	if strings.Contains(path, "?") {
		separator = "&"
	}
	for next := path; ; {
		page := c.Get(next).Is(http.StatusOK)
		items = append(items, page.List("items")...)
		if page.Str("next_cursor") == "" {
			return items
		}
		next = path + separator + "cursor=" + url.QueryEscape(page.Str("next_cursor"))
	}
}
