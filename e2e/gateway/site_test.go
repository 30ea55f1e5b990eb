package gateway

import (
	"bufio"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/store"
)

type M = kwtest.M

const rules = `
tenancy: upstream
routes:
  - {match: "GET /v1/projects/{id}", scope: projects:read, resource: "projects/{id}"}
  - {match: "POST /v1/projects/{id}", scope: projects:write, resource: "projects/{id}"}
  - {match: GET /v1/projects, scope: projects:read, any_resource: true}
  - {match: "GET /orgs/{org}/files/{path...}", scope: projects:read, organization: "{org}", resource: "files/{path}"}
  - {match: /me, authenticated: true}
  - {match: GET /admin, scope: projects:write}
  - {match: /public/, public: true}
`

// site is an API, and a Keyward whose gateway is in front of it.
type site struct {
	*kwtest.Server
	api *httptest.Server
	// reached counts the requests that got to the API.
	reached   atomic.Int64
	gateway   string
	rulesFile string
	verifyKey string
	// behindTraefik makes echo do what the manual leaves to an API there: return the request's id, and
	// take dashes for no identity.
	behindTraefik atomic.Bool
}

// newSite serves the API with echo, unless it is given another handler.
func newSite(t *testing.T, start func(testing.TB, ...string) *kwtest.Server, rules string, handler http.HandlerFunc, flags ...string) *site {
	t.Helper()
	s := &site{gateway: kwtest.FreeAddress(t), rulesFile: kwtest.RoutesFile(t, rules)}
	if handler == nil {
		handler = s.echo
	}
	s.api = httptest.NewServer(handler)
	t.Cleanup(s.api.Close)
	s.Server = start(t, append([]string{"--routes", s.rulesFile, "--upstream", s.api.URL, "--gateway-listen", s.gateway}, flags...)...)
	s.Create("scopes", M{"name": "projects:read", "public": true})
	s.Create("scopes", M{"name": "projects:write"})
	s.verifyKey = s.Create("service-keys", M{"name": "Proxy", "kind": "verify"}).Str("value")
	return s
}

// echo answers with the request that it got, and with the status that X-Answer asks for.
func (s *site) echo(w http.ResponseWriter, r *http.Request) {
	s.reached.Add(1)
	if s.behindTraefik.Load() {
		w.Header().Set("X-Request-Id", r.Header.Get("X-Request-Id"))
		if r.Header.Get("Keyward-Key-Id") == "-" {
			maps.DeleteFunc(r.Header, func(name string, values []string) bool {
				return slices.Contains(identityHeaders, name) && slices.Equal(values, h("-"))
			})
		}
	}
	headers := M{}
	for name, values := range r.Header {
		headers[name] = strings.Join(values, "|")
	}
	body, _ := io.ReadAll(r.Body)
	w.Header().Set("Access-Control-Allow-Origin", "https://app.example.com")
	if status, err := strconv.Atoi(r.Header.Get("X-Answer")); err == nil {
		w.WriteHeader(status)
	}
	_ = json.NewEncoder(w).Encode(M{"target": r.RequestURI, "headers": headers, "body": string(body)})
}

func (s *site) reader(fields M) kwtest.Key {
	s.T.Helper()
	return s.NewKey(M{"scopes": []string{"projects:read"}}.With(fields))
}

// row waits until the audit row of a request has a status, and returns it.
func (s *site) row(t *testing.T, requestID string, status int) (row M) {
	t.Helper()
	query := "audit/requests?request_id=" + url.QueryEscape(requestID)
	kwtest.Eventually(t, fmt.Sprintf("the audit row of %q has the status %d", requestID, status), func() bool {
		rows := append(s.For(t).All(query), s.For(t).All(query+"&unattributed=true")...)
		if len(rows) != 1 {
			t.Fatalf("the request %q has %d audit rows", requestID, len(rows))
		}
		row = rows[0]
		return row.Int("status") == status
	})
	return row
}

// lockTrail keeps Keyward from writing audit rows, and so from deciding.
func (s *site) lockTrail(t *testing.T) (unlock func()) {
	db, err := sql.Open("sqlite", "file:"+filepath.Join(s.Data, store.TrailFile)+"?_txlock=immediate&_pragma=busy_timeout(30000)")
	kwtest.Check(t, err)
	tx, err := db.Begin()
	kwtest.Check(t, err)
	return func() { kwtest.Check(t, errors.Join(tx.Rollback(), db.Close())) }
}

// reply is an answer. Its M is the body, if that is a JSON object.
type reply struct {
	M
	t      *testing.T
	status int
	header http.Header
	text   string
}

func bearer(key string) string { return "Authorization: Bearer " + key }

// dial writes a request byte for byte, since an HTTP client would tidy what the tests are about.
func dial(t *testing.T, address, request string, headers ...string) (net.Conn, *bufio.Reader) {
	t.Helper()
	conn, err := net.Dial("tcp", address)
	kwtest.Check(t, err)
	t.Cleanup(func() { conn.Close() })
	kwtest.Check(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	_, err = io.WriteString(conn, strings.Join(append([]string{request + " HTTP/1.1", "Host: api.example.com"}, headers...), "\r\n")+"\r\n\r\n")
	kwtest.Check(t, err)
	return conn, bufio.NewReader(conn)
}

func send(t *testing.T, address, request string, headers ...string) reply {
	t.Helper()
	conn, answer := dial(t, address, request, headers...)
	defer conn.Close()
	return receive(t, answer)
}

func receive(t *testing.T, answer *bufio.Reader) reply {
	t.Helper()
	response, err := http.ReadResponse(answer, nil)
	kwtest.Check(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	kwtest.Check(t, err)
	r := reply{t: t, status: response.StatusCode, header: response.Header, text: string(text)}
	_ = json.Unmarshal(text, &r.M) // not every answer is JSON
	return r
}

func (r reply) is(status int) reply {
	r.t.Helper()
	if r.status != status {
		r.t.Fatalf("the status is %d, want %d: %v %s", r.status, status, r.header, r.text)
	}
	return r
}

func (r reply) has(want M) reply {
	r.t.Helper()
	r.Has(r.t, want)
	return r
}

func (r reply) refused(status int, code string) reply {
	r.t.Helper()
	return r.is(status).says("Content-Type", "application/problem+json").has(M{"status": status, "code": code})
}

func (r reply) says(header, want string) reply {
	r.t.Helper()
	if got := strings.Join(r.header.Values(header), "|"); got != want {
		r.t.Fatalf("%s is %q, want %q", header, got, want)
	}
	return r
}

// lacks fails the test if any of some texts is in the body.
func (r reply) lacks(texts ...string) reply {
	r.t.Helper()
	for _, text := range texts {
		if strings.Contains(r.text, text) {
			r.t.Fatalf("%q is in %s", text, r.text)
		}
	}
	return r
}

func (r reply) id() string { return r.header.Get("X-Request-Id") }
