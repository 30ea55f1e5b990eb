package gateway

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/keyward/keyward/internal/kwtest"
)

// ofProxies are the differences that docs/forward-auth.md lists for a sample.
func ofProxies(name string) []difference {
	halfDuplex := difference{
		manual: "An upload cannot go on once its answer has begun", skip: func(e exchange) bool { return e.duplex },
	}
	// The race is inside these proxies, and needs no Keyward. Go's server closes a request's body when the answer
	// begins. Go's client reads a body of known length once more after sending it, and hangs up if that fails.
	cutsNowAndThen := difference{
		manual: "now and then cuts off",
		retry:  func(e exchange) bool { return e.request.size() > 0 && !e.request.unsized },
	}
	list := []difference{
		{
			manual: "The proxy answers `Expect: 100-continue`",
			skip:   func(e exchange) bool { return e.request.header["Expect"] != nil },
		},
		{manual: "A request's trailers are dropped", erase: func(_ exchange, _ way, a *account) {
			a.Request.Trailer = nil
		}},
	}
	if name == "nginx" {
		return append(list, halfDuplex,
			difference{manual: "drops an answer's trailers", erase: func(_ exchange, _ way, a *account) {
				a.Answer.Trailer = nil
				a.Request.Header.Del("Te")
			}},
			difference{manual: "may give a short upload in chunks a length", erase: func(e exchange, _ way, a *account) {
				if e.request.unsized {
					a.Request.Header.Del("Content-Length")
				}
			}},
			difference{manual: "cannot pass on a 103", skip: func(e exchange) bool { return e.hints != nil }},
		)
	}
	list = append(list,
		difference{manual: "is decoded and encoded afresh", erase: func(e exchange, _ way, a *account) {
			if sent, _, _ := strings.Cut(e.target, "?"); strings.ContainsAny(sent, `|^{}"é`) {
				path, query, _ := strings.Cut(a.Target, "?")
				path, _ = url.PathUnescape(path)
				a.Target = path + "?" + query
			}
		}},
		difference{manual: "A 304 loses its `Content-Type`", erase: func(e exchange, _ way, a *account) {
			if e.status == http.StatusNotModified {
				a.Answer.Header.Del("Content-Type")
			}
		}},
		difference{manual: "adds headers of its own", erase: func(_ exchange, _ way, a *account) {
			drop(a.Request.Header, "Via", "X-Forwarded-Port", "X-Forwarded-Server", "X-Real-Ip")
			drop(a.Answer.Header, "Via")
			if servers := a.Answer.Header["Server"]; len(servers) > 1 && servers[0] == "Caddy" {
				a.Answer.Header["Server"] = servers[1:]
			}
		}},
	)
	if name == "traefik" {
		return append(list, halfDuplex, cutsNowAndThen,
			difference{manual: "tidies the path", erase: func(_ exchange, _ way, a *account) {
				a.Target = strings.NewReplacer("%7e", "~", "%c3%a9", "%C3%A9").Replace(a.Target)
			}},
			difference{manual: "after a 103", erase: func(e exchange, _ way, a *account) {
				if e.hints != nil {
					a.Answer.Header.Del("Content-Type")
				}
			}},
			difference{manual: "asks the API for gzip", erase: func(e exchange, _ way, a *account) {
				if e.request.header["Accept-Encoding"] == nil {
					a.Request.Header.Del("Accept-Encoding")
				}
			}},
			difference{manual: "turns `;` in a query into `&`", erase: func(_ exchange, _ way, a *account) {
				a.Target = strings.ReplaceAll(a.Target, ";", "&")
			}},
		)
	}
	if !kwtest.Current() {
		list = append(list, halfDuplex, cutsNowAndThen,
			difference{manual: "as if it were whole", skip: func(e exchange) bool { return e.cut && e.answer.unsized }})
	}
	return append(list, difference{manual: "Caddy also guesses", erase: func(e exchange, _ way, a *account) {
		if e.answer.header["Content-Type"] == nil {
			a.Answer.Header.Del("Content-Type")
		}
	}})
}
