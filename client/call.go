package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
)

const jsonType = "application/json"

// request is one call of the API.
type request struct {
	method string
	// path is the segments after /api/v1, not escaped.
	path  []string
	query url.Values
	// The body is either json, or body, which is streamed as it is. It is labelled with media.
	json  []byte
	body  io.Reader
	media string

	idempotencyKey string
}

func at(method string, path ...string) request { return request{method: method, path: path} }

func (r request) with(query url.Values) request {
	r.query = query
	return r
}

// send returns the body of an answer that is a success, for the caller to close.
func (c *Client) send(ctx context.Context, r request) (io.ReadCloser, error) {
	target := ""
	for _, segment := range r.path {
		if segment == "" || segment == "." || segment == ".." {
			return nil, fmt.Errorf("%q is not an id or a name", segment)
		}
		target += "/" + url.PathEscape(segment)
	}
	if len(r.query) > 0 {
		target += "?" + r.query.Encode()
	}
	header := http.Header{}
	c.authorize(header)
	if c.organization != "" {
		header.Set("Keyward-Organization", c.organization)
	}
	if r.media != "" {
		header.Set("Content-Type", r.media)
	}
	if r.idempotencyKey != "" {
		header.Set("Idempotency-Key", r.idempotencyKey)
	}
	response, err := c.reach(ctx, r, target, header)
	if err != nil {
		return nil, unreachable(err)
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		defer response.Body.Close()
		return nil, readError(response)
	}
	return response.Body, nil
}

var errUnreachable = errors.New("cannot reach Keyward")

// unreachable leaves the URL out of an error, since a key given in place of an id would be in it.
func unreachable(err error) error {
	if outer, ok := errors.AsType[*url.Error](err); ok {
		err = outer.Err
	}
	return fmt.Errorf("%w: %w", errUnreachable, err)
}

// call makes a request whose answer is a T. Unless input is nil, it is the body, as JSON.
func call[T any](ctx context.Context, c *Client, r request, input any) (*T, error) {
	if input != nil {
		text, err := json.Marshal(input)
		if err != nil {
			return nil, err
		}
		r.json, r.media = text, jsonType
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
