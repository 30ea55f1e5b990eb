package gateway

import (
	"context"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"net/textproto"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

const (
	// publicHost is what every client of the differential test asks for, whichever way it goes.
	publicHost = "api.example.com:8443"
	// basePath is where the API lives when it is behind the gateway.
	basePath = "/base"
	// stallAfter is how long a side waits for a part that has been sent, before it calls it held back.
	stallAfter = 20 * time.Second
)

// A message is the headers, body and trailers of a request or an answer.
type message struct {
	header, trailer http.Header
	// parts are the sizes of the body's parts, which are written one by one.
	parts []int
	// unsized is true when the body's length is not told.
	unsized bool
}

func (m message) size() (total int) {
	for _, part := range m.parts {
		total += part
	}
	return total
}

// An exchange is a script for a client and an API. In the answer's headers, {self} stands for the
// API's own address and {base} for its path.
type exchange struct {
	name, method, target string
	request, answer      message
	status               int
	// hints are the headers of a 103 that comes first.
	hints http.Header
	// paced makes each side wait until the other has each part. It tests timing with no clock.
	paced bool
	// early is an API that reads no body, and duplex one that answers before it reads it.
	early, duplex bool
	// cut is an API that breaks its answer off, and left a client that goes before the end.
	cut, left bool
	// surprise is true when the answer's trailers are not announced.
	surprise bool
}

// received is what one side got.
type received struct {
	Header, Trailer http.Header
	Body            string
	Broken          bool
}

// An account is all that both sides can tell of an exchange.
type account struct {
	Method, Target, Host string
	Request              received
	Interim              []string
	Status               int
	Answer               received
	// HeldBack names the parts that did not arrive until more was sent.
	HeldBack []string
	// Abandoned is true when the API learnt that the client had left.
	Abandoned bool
	// Reusable is true when the client's connection took another request.
	Reusable bool
}

// A play is one run of an exchange.
type play struct {
	exchange
	mu sync.Mutex
	account
	// These carry the news that the other side has a part. An answer's headers count as one.
	uploaded, downloaded     chan struct{}
	continued, served, ended chan struct{}
	reached                  atomic.Bool
}

func (p *play) note(write func(*account)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	write(&p.account)
}

func (p *play) await(news <-chan struct{}, what string) {
	select {
	case <-news:
	case <-p.ended:
	case <-time.After(stallAfter):
		p.note(func(a *account) { a.HeldBack = append(a.HeldBack, what) })
	}
}

// content looks like HTML, to tempt whoever guesses at types.
func content(part, size int) []byte {
	return []byte(strings.Repeat(fmt.Sprintf("<html>%d\x00\xff\r\n", part), size/10+1)[:size])
}

// take reads a body part by part, and tells the sender of each. With toEnd, it reads on after the last.
func take(body io.Reader, parts []int, news chan<- struct{}, toEnd bool) (digest string, broken bool) {
	hash, total := sha256.New(), int64(0)
	var err error
	for _, size := range parts {
		var n int64
		n, err = io.CopyN(hash, body, int64(size))
		if total += n; err != nil {
			break
		}
		news <- struct{}{}
	}
	if err == nil && toEnd {
		var n int64
		n, err = io.Copy(hash, body)
		total += n
	}
	return fmt.Sprintf("%d bytes, %.8x", total, hash.Sum(nil)), err != nil && !errors.Is(err, io.EOF)
}

// A stage is an API that acts its side of any play, over HTTP/1.1 and HTTP/2, with and without TLS.
type stage struct {
	plain, secure *httptest.Server
	plays         sync.Map
	count         atomic.Int64
}

func newStage(t *testing.T, ca authority) *stage {
	s := new(stage)
	s.plain, s.secure = httptest.NewUnstartedServer(s), httptest.NewUnstartedServer(s)
	s.plain.Config.Protocols = new(http.Protocols)
	s.plain.Config.Protocols.SetHTTP1(true)
	s.plain.Config.Protocols.SetUnencryptedHTTP2(true)
	s.plain.Start()
	s.secure.TLS = &tls.Config{Certificates: []tls.Certificate{ca.pair}, NextProtos: []string{"h2", "http/1.1"}}
	s.secure.StartTLS()
	t.Cleanup(s.plain.Close)
	t.Cleanup(s.secure.Close)
	return s
}

func (s *stage) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if p, found := s.plays.LoadAndDelete(r.Header.Get("X-Play")); found {
		p.(*play).serve(w, r)
	}
}

func (p *play) serve(w http.ResponseWriter, r *http.Request) {
	p.reached.Store(true)
	defer close(p.served)
	target, based := strings.CutPrefix(r.RequestURI, basePath)
	self := url.URL{Scheme: "http", Host: r.Host}
	if r.TLS != nil {
		self.Scheme = "https"
	}
	if based {
		self.Path = basePath
	}
	r.Header.Del("X-Play")
	got := received{Header: r.Header.Clone()}
	read := func() {
		if !p.early {
			got.Body, got.Broken = take(r.Body, p.request.parts, p.uploaded, true)
			got.Trailer = r.Trailer.Clone()
		}
		p.note(func(a *account) { a.Method, a.Target, a.Host, a.Request = r.Method, target, r.Host, got })
	}
	control := http.NewResponseController(w)
	if p.duplex {
		_ = control.EnableFullDuplex()
	} else {
		read()
	}
	p.writeHeaders(w, strings.NewReplacer("{self}", self.String(), "{base}", self.Path))
	if p.answer.unsized || p.paced {
		_ = control.Flush()
	}
	if p.duplex {
		read()
	}
	if p.paced {
		p.await(p.downloaded, "the answer's headers")
	}
	for i, size := range p.answer.parts {
		_, _ = w.Write(content(i, size))
		if p.paced {
			_ = control.Flush()
			p.await(p.downloaded, fmt.Sprint("part ", i, " of the answer"))
		}
	}
	p.end(w, r)
}

func (p *play) writeHeaders(w http.ResponseWriter, placeholders *strings.Replacer) {
	h := w.Header()
	if p.hints != nil {
		maps.Copy(h, p.hints)
		w.WriteHeader(http.StatusEarlyHints)
		clear(h)
	}
	h["Content-Type"], h["Date"], h["Server"] = nil, []string{"Thu, 01 Jan 2026 00:00:00 GMT"}, []string{"stage"}
	for name, values := range p.answer.header {
		h[name] = nil
		for _, value := range values {
			h[name] = append(h[name], placeholders.Replace(value))
		}
	}
	if size := p.answer.size(); !p.answer.unsized && p.status != 204 && p.status != 304 {
		if p.cut || p.left {
			size++
		}
		h.Set("Content-Length", strconv.Itoa(size))
	}
	for name := range p.answer.trailer {
		if !p.surprise {
			h.Add("Trailer", name)
		}
	}
	w.WriteHeader(p.status)
}

func (p *play) end(w http.ResponseWriter, r *http.Request) {
	switch {
	case p.cut:
		panic(http.ErrAbortHandler)
	case p.left:
		select {
		case <-r.Context().Done():
			p.note(func(a *account) { a.Abandoned = true })
		case <-time.After(stallAfter):
		}
	}
	for name, values := range p.answer.trailer {
		w.Header()[http.TrailerPrefix+name] = values
	}
}

// run has a client make an exchange one way.
func (s *stage) run(t *testing.T, e exchange, w way) account {
	p := &play{
		exchange: e, uploaded: make(chan struct{}, 100), downloaded: make(chan struct{}, 100),
		continued: make(chan struct{}, 100), served: make(chan struct{}), ended: make(chan struct{}),
	}
	id := strconv.FormatInt(s.count.Add(1), 10)
	s.plays.Store(id, p)
	conn := w.connect(t)
	defer conn.Close()

	ctx, cancel := context.WithTimeout(t.Context(), 3*stallAfter)
	defer cancel()
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{Got1xxResponse: p.interim})
	r := w.request(ctx, e.method, e.target, e.request.header)
	r.Header.Set("X-Play", id)
	p.attachBody(r)
	closes := p.download(conn, r)
	if close(p.ended); closes || e.left {
		conn.Close()
	}
	if p.reached.Load() {
		<-p.served
	}
	probe, err := conn.RoundTrip(w.request(ctx, http.MethodGet, "/", nil))
	p.mu.Lock()
	defer p.mu.Unlock()
	p.Reusable = err == nil && probe.Body.Close() == nil && probe.StatusCode == http.StatusOK
	return p.account
}

func (p *play) interim(status int, header textproto.MIMEHeader) error {
	p.note(func(a *account) { a.Interim = append(a.Interim, fmt.Sprint(status, header["Link"])) })
	if status == http.StatusContinue {
		p.continued <- struct{}{}
	}
	return nil
}

func (p *play) attachBody(r *http.Request) {
	if len(p.request.parts) == 0 {
		return
	}
	body, pipe := io.Pipe()
	r.Body, r.ContentLength, r.Trailer = body, int64(p.request.size()), p.request.trailer.Clone()
	if p.request.unsized {
		r.ContentLength, r.TransferEncoding = -1, []string{"chunked"}
	}
	expects := r.Header.Get("Expect") != ""
	go func() {
		defer pipe.Close()
		if expects || p.duplex {
			p.await(p.continued, "the word to go on")
		}
		for i, size := range p.request.parts {
			if _, err := pipe.Write(content(i, size)); err == nil && p.paced && i < len(p.request.parts)-1 {
				p.await(p.uploaded, fmt.Sprint("part ", i, " of the request"))
			}
		}
	}()
}

// download reports whether the answer said that its connection ends.
func (p *play) download(conn line, r *http.Request) (closes bool) {
	response, err := conn.RoundTrip(r) // to close its body would wait for the end of an answer that has none
	if err != nil {
		p.note(func(a *account) { a.Answer.Body, a.Answer.Broken = err.Error(), true })
		return true
	}
	if p.duplex {
		p.continued <- struct{}{}
	}
	p.downloaded <- struct{}{}
	got := received{Header: response.Header}
	got.Body, got.Broken = take(response.Body, p.answer.parts, p.downloaded, !p.left)
	if !p.left {
		got.Trailer = response.Trailer
	}
	p.note(func(a *account) { a.Status, a.Answer = response.StatusCode, got })
	return response.Close
}
