package client

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"
)

// addresses are the nodes of one Keyward.
type addresses struct {
	roots []string
	// first is the one that a call tries first. It moves on when that one fails.
	first atomic.Int64
}

// betweenAddresses leaves a comma in a path alone.
var betweenAddresses = regexp.MustCompile(`\s*,\s*(\w+://)`)

func parseAddresses(list string) (*addresses, error) {
	a := new(addresses)
	for text := range strings.SplitSeq(betweenAddresses.ReplaceAllString(list, "\x00$1"), "\x00") {
		u, err := url.Parse(text)
		if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil ||
			strings.ContainsAny(text, "?#") || strings.Contains(u.Host, ",") {
			return nil, errors.New(
				"the URL must be Keyward's address, such as https://keys.example.com, with no user, query or fragment")
		}
		a.roots = append(a.roots, strings.TrimRight(u.String(), "/")+apiRoot)
	}
	return a, nil
}

// reach sends a request to the first address that takes a connection. What may have arrived goes to no other.
func (c *Client) reach(
	ctx context.Context, r request, target string, header http.Header,
) (response *http.Response, err error) {
	a, body, stream := c.addresses, r.body, &untouched{Reader: r.body}
	count, first := int64(len(a.roots)), a.first.Load()
	if body != nil && count > 1 {
		body = stream
	}
	for i := range count {
		if r.json != nil {
			body = bytes.NewReader(r.json)
		}
		at := (first + i) % count
		var out *http.Request
		//nolint:gosec // the address is from the Config
		if out, err = http.NewRequestWithContext(ctx, r.method, a.roots[at]+target, body); err != nil {
			return nil, err
		}
		out.Header = header.Clone()
		response, err = c.http.Do(out) //nolint:gosec // the address is from the Config
		unwell := err == nil && response.StatusCode >= http.StatusBadGateway
		if unwell || err != nil && !errors.Is(err, context.Canceled) {
			a.first.CompareAndSwap(at, (at+1)%count)
		}
		if !neverSent(err) || stream.read.Load() || ctx.Err() != nil {
			break
		}
	}
	return response, err
}

func neverSent(err error) bool {
	failure, ok := errors.AsType[*net.OpError](err)
	return ok && failure.Op == "dial"
}

// untouched tells whether a stream can still be sent elsewhere, and keeps net/http from closing it.
type untouched struct {
	io.Reader
	read atomic.Bool
}

func (u *untouched) Read(p []byte) (int, error) {
	u.read.Store(true)
	return u.Reader.Read(p)
}
