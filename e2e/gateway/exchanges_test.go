package gateway

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
)

// fields makes headers from lines.
func fields(lines ...string) http.Header {
	header := http.Header{}
	for _, line := range lines {
		name, value, _ := strings.Cut(line, ": ")
		header[name] = append(header[name], value)
	}
	return header
}

func sized(parts ...int) message   { return message{parts: parts} }
func chunked(parts ...int) message { return message{parts: parts, unsized: true} }

func (m message) with(lines ...string) message {
	m.header = fields(lines...)
	return m
}

func (m message) then(trailers ...string) message {
	m.trailer = fields(trailers...)
	return m
}

func listedExchanges() []exchange {
	const expect = "Expect: 100-continue"
	list := []exchange{
		{name: "nothing"},
		{name: "bytes with no type", answer: sized(100)},
		{name: "chunks with no type", answer: chunked(100)},
		{name: "no chunks", answer: chunked()},
		{name: "no date", answer: message{header: http.Header{"Date": nil}}},
		{name: "a redirect to the API's own host", status: 301, answer: sized().with("Location: {self}/x/?a=%2f#b")},
		{name: "a redirect to a path", status: 307, answer: sized().with("Location: {base}/x/")},
		{name: "a relative redirect", status: 302, answer: sized().with("Location: ../base/x")},
		{name: "a redirect elsewhere", status: 302, answer: sized().with("Location: https://example.net/base/x")},
		{name: "addresses in other headers", status: 201, answer: sized(2).with(
			"Content-Location: {base}/x", "Refresh: 5; url={self}/x",
			`Link: <{self}/?page=2>; rel="next", <{base}/a>; rel=up`,
			"Set-Cookie: a=1; Path={base}/x; HttpOnly", "Set-Cookie: b=2; path=/")},
		{name: "escapes beside a raw bar", target: "/users/id|a%40b"},
		{name: "bytes that should be escaped", target: `/a{b}^"é"[0]/%7e%7E`},
		{name: "an odd query", target: "/?a=%zz;b&&c=|{}&d=+%20&=&e"},
		{name: "an empty query", target: "/a?"},
		{name: "repeated and empty headers",
			request: sized().with("Accept: a", "Accept: b", "X-Empty: ", "Cookie: a=1; b=2", "X-Bytes: é\xff",
				"User-Agent: x/1"),
			answer: sized(1).with("Vary: A", "Vary: B", "X-Empty: ", "Set-Cookie: a=1", "Set-Cookie: a=2",
				"X-Bytes: é\xff")},
		{name: "long headers", request: sized().with("X-Long: " + strings.Repeat("a", 30_000)),
			answer: sized().with("X-Long: " + strings.Repeat("b", 30_000))},
		{name: "the API's own credential", request: sized().with("Authorization: Basic YTpi"),
			status: 401, answer: sized(5).with("Www-Authenticate: Basic")},
		{name: "the API's own refusals", status: 403, answer: sized(5).with("Retry-After: 7")},
		{name: "the API's own failure", status: 500, answer: sized(5)},
		{
			name: "an encoded answer", request: sized().with("Accept-Encoding: gzip"),
			answer: sized(50).with("Content-Encoding: gzip"),
		},
		{name: "HEAD", method: "HEAD", answer: sized(1000).with("Content-Type: image/png")},
		{name: "HEAD with no length", method: "HEAD", answer: chunked()},
		{name: "no content", method: "DELETE", status: 204},
		{name: "not modified", status: 304, answer: sized().with(`Etag: "a"`, "content-type: text/plain")},
		{
			name: "a range", request: sized().with("Range: bytes=0-9"), status: 206,
			answer: sized(10).with("Content-Range: bytes 0-9/99"),
		},
		{name: "an unknown method and status", method: "PURGE", status: 599},
		{name: "OPTIONS that is no preflight", method: "OPTIONS", answer: sized(5).with("Allow: GET")},
		{name: "GET with a body", request: sized(10)},
		{name: "POST with none", method: "POST"},
		{name: "2 MB each way", method: "PUT", request: sized(2 << 20), answer: sized(2 << 20)},
		{name: "a slow upload", method: "PUT", request: sized(1, 5000, 1), paced: true},
		{name: "a slow upload in chunks", method: "PUT", request: chunked(1, 5000, 1), paced: true},
		{name: "a slow answer of known length", answer: sized(1, 5000, 1), paced: true},
		{name: "an event stream", answer: chunked(20, 20, 20).with("Content-Type: text/event-stream"), paced: true},
		{name: "both ways at once", method: "POST", request: chunked(5, 5), answer: chunked(5),
			duplex: true, paced: true},
		{name: "the request's trailers", method: "PUT", request: chunked(10).then("X-Checksum: abc")},
		{
			name: "the answer's trailers", request: sized().with("Te: trailers"),
			answer: chunked(10).then("X-Sum: a", "X-Sum: b"),
		},
		{name: "trailers that were not announced", answer: chunked(10).then("X-Sum: a"), surprise: true},
		{name: "trailers and no body", answer: chunked().then("X-Sum: a")},
		{name: "early hints", hints: fields("Link: </a.css>; rel=preload"), answer: sized(5)},
		{name: "100 Continue", method: "PUT", request: sized(10).with(expect)},
		{
			name: "a refusal in place of 100 Continue", method: "PUT", request: sized(10).with(expect),
			early: true, status: 417,
		},
		{name: "a short body that is not read", method: "POST", request: sized(10), early: true, status: 404},
		{
			name: "a long body that is not read", method: "POST", request: sized(1 << 20),
			early: true, status: 413, answer: sized(5),
		},
		{name: "an answer cut short", answer: sized(10), cut: true, paced: true},
		{name: "chunks cut short", answer: chunked(10), cut: true, paced: true},
		{name: "a client that leaves", answer: chunked(10), left: true, paced: true},
	}
	for i := range list {
		e := &list[i]
		e.method, e.target, e.status = cmp.Or(e.method, "GET"), cmp.Or(e.target, "/"), cmp.Or(e.status, 200)
	}
	return list
}

// dice draw an exchange.
type dice struct{ *rand.Rand }

func oneOf[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d dice) text(pieces []string, most int) (text string) {
	for range 1 + d.IntN(most) {
		text += oneOf(d, pieces...)
	}
	return text
}

var (
	pathPieces = strings.Fields(`a Z 0 - _ ~ x.y %20 %40 %3F %23 %7e %C3%A9 %c3%a9
		é | ^ { } [ ] ! $ & ' ( ) * + , = : @`)
	queryPieces = append(strings.Fields(`? / ; % %2F %00 && == api_keys=`), pathPieces...)
	valuePieces = strings.Fields(`a B 1 , ; = " \ / é * ( {host} $host %0d`)

	requestNames = strings.Fields("Accept Accept-Encoding Accept-Language Cache-Control Content-Type Content-Encoding " +
		"If-None-Match Idempotency-Key Origin Referer Traceparent X-A X-B")
	answerNames = strings.Fields("Access-Control-Allow-Origin Age Cache-Control Content-Disposition Content-Language " +
		"Etag Expires Retry-After Set-Cookie Vary Www-Authenticate X-A X-B")
)

func (d dice) message(names []string, hasBody bool) (m message) {
	m.header = http.Header{}
	for _, i := range d.Perm(len(names))[:d.IntN(6)] {
		m.header.Add(names[i], d.text(valuePieces, 12))
		if strings.HasPrefix(names[i], "X-") && d.IntN(2) == 0 {
			m.header.Add(names[i], d.text(valuePieces, 3))
		}
	}
	if !hasBody {
		return m
	}
	for range d.IntN(4) {
		m.parts = append(m.parts, oneOf(d, 1, 100, 2048, 4096, 32<<10, 100_000)+d.IntN(2))
	}
	if m.unsized = d.IntN(2) == 0; m.unsized && len(m.parts) > 0 && d.IntN(4) == 0 {
		m.trailer = fields("X-Sum: " + d.text(valuePieces, 5))
	}
	return m
}

func randomExchange(seed, number uint64) exchange {
	d := dice{rand.New(rand.NewPCG(seed, number))}
	e := exchange{
		name:   fmt.Sprintf("number %d of seed %d", number, seed),
		method: oneOf(d, "GET", "GET", "POST", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS", "QUERY"),
		status: oneOf(d, 200, 200, 200, 201, 202, 204, 302, 304, 400, 401, 403, 404, 418, 429, 500, 502, 503),
	}
	for range 1 + d.IntN(3) {
		e.target += "/" + d.text(pathPieces, 4)
	}
	if d.IntN(2) == 0 {
		e.target += "?" + d.text(queryPieces, 8)
	}
	e.request = d.message(requestNames, e.method != "GET" && e.method != "HEAD")
	hasBody := e.method != "HEAD" && e.status != 204 && e.status != 304
	e.answer = d.message(answerNames, hasBody)
	e.paced, e.surprise = hasBody && d.IntN(2) == 0, d.IntN(2) == 0
	e.cut = e.paced && e.answer.trailer == nil && d.IntN(6) == 0
	if d.IntN(2) == 0 && hasBody {
		e.answer.header.Set("Content-Type", oneOf(d, "application/json", "text/csv; a=b", "text/event-stream"))
	}
	if e.status == 201 || e.status == 302 {
		e.answer.header.Set("Location", oneOf(d, "{self}", "{base}", "https://example.net")+e.target)
	}
	return e
}
