package gateway

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestNoConnectionIsUsedPastTheTimeThatTheAPIAnnounces(t *testing.T) {
	t.Parallel()
	onEachProxy(t, rules, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Keep-Alive", "max=100, timeout=2")
		_, _ = io.WriteString(w, r.RemoteAddr)
	}, func(t *testing.T, _ *site, door string) {
		used := map[string]bool{}
		for range 20 {
			used[send(t, door, "POST /public/", "Content-Length: 0").is(200).text] = true
		}
		time.Sleep(2 * time.Second) // the transport's clock cannot be moved
		if late := send(t, door, "POST /public/", "Content-Length: 0").is(200).text; used[late] || len(used) == 20 {
			t.Errorf("20 requests used %d connections, and a late one used one of them: %t", len(used), used[late])
		}
	})
}

// uploadWithPython prints the status of each upload of 20 MB. It reads no answer until it has sent the whole body.
const uploadWithPython = `
import http.client, sys
for _ in range(int(sys.argv[1])):
    c = http.client.HTTPConnection(sys.argv[2], timeout=60)
    c.request("POST", sys.argv[3], b"x" * 20_000_000, dict(h.split(": ") for h in sys.argv[4:]))
    r = c.getresponse()
    print(r.status, r.read().decode().strip()[:24])
`

func uploads(t *testing.T, times int, want, address, path string, headers ...string) {
	t.Helper()
	args := append([]string{"-c", uploadWithPython, fmt.Sprint(times), address, path}, headers...)
	if out, err := exec.Command(kwtest.Tool(t, "python3"),
		args...).CombinedOutput(); string(out) != strings.Repeat(want+"\n", times) {
		t.Errorf("the uploads to %s gave %v and %s", path, err, out)
	}
}

func TestALongUploadWithABadKeyGetsAReadableRefusal(t *testing.T) {
	t.Parallel()
	const refusal = `401 {"title":"Unauthorized",`
	s := newSite(t, kwtest.InProcess, rules, nil)
	for _, door := range []string{s.gateway, startMiddleware(t, s), startNginx(t, s)} {
		uploads(t, 1, refusal, door, "/me", bearer("kw_sk_unknown"))
		uploads(t, 1, refusal, door, "/me", bearer("kw_sk_unknown"), "Connection: close")
	}
	uploads(t, 1, refusal, strings.TrimPrefix(s.URL, "http://"), "/api/v1/api-keys/import", bearer("kw_sk_unknown"))
}

func TestTheAnswerOfAnAPIThatClosesInMidUploadArrives(t *testing.T) {
	t.Parallel()
	s := newSite(t, kwtest.InProcess, rules, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.CopyN(io.Discard, r.Body, 1<<20)
		conn, _, _ := http.NewResponseController(w).Hijack()
		_, _ = io.WriteString(conn, "HTTP/1.1 413 Too Large\r\nContent-Length: 9\r\nConnection: close\r\n\r\ntoo large")
		conn.Close()
	})
	uploads(t, 1, "413 too large", s.gateway, "/public/")
	for range 20 {
		conn, answer := dial(t, s.gateway, "POST /public/", "Content-Length: 20000000")
		go func() { _, _ = conn.Write(make([]byte, 20_000_000)) }()
		receive(t, answer).is(413)
		conn.Close()
	}
}

func TestWhatIsLeftOfABodyIsNeverReadAsARequest(t *testing.T) {
	t.Parallel()
	s := newSite(t, kwtest.InProcess, rules, func(w http.ResponseWriter, _ *http.Request) {
		conn, _, _ := http.NewResponseController(w).Hijack()
		_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n")
		_ = conn.(*net.TCPConn).CloseWrite()
		_, _ = io.Copy(io.Discard, conn)
		conn.Close()
	})
	const late = "GET /admin HTTP/1.1\r\nHost: api.example.com\r\n\r\n"
	conn, answer := dial(t, s.gateway, "POST /public/", fmt.Sprint("Content-Length: ", len(late)))
	receive(t, answer).is(200)
	_, _ = io.WriteString(conn, late)
	expectEnd(t, answer)
}

func TestABodyThatIsBadlyFramedIsTheClientsFault(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, nil)
	conn, answer := dial(t, s.gateway, "POST /public/", "Transfer-Encoding: chunked")
	_, _ = io.WriteString(conn, "1\r\na\r\nzz\r\n")
	receive(t, answer).refused(400, "unreadable")
	expectEnd(t, answer)
}

func TestTrailersCannotCarryWhatHeadersMayNot(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		_, _ = fmt.Fprint(w, r.Trailer)
	})
	conn, answer := dial(t, s.gateway, "POST /public/", "Transfer-Encoding: chunked", "Trailer: X-Sum, Keyward-Key-Id")
	_, _ = io.WriteString(conn, "1\r\na\r\n0\r\nX-Sum: 1\r\nKeyward-Key-Id: forged\r\nX-Forwarded-For: forged\r\n"+
		"X-HTTP-Method-Override: DELETE\r\nX-API-Key: secret\r\nX-Late: 2\r\n\r\n")
	if got := receive(t, answer).is(200).text; got != "map[X-Late:[2] X-Sum:[1]]" {
		t.Errorf("the API got the trailers %s", got)
	}
}

func TestTheLogSaysWhyAnAPIRefusesAKeyWithManyResources(t *testing.T) {
	t.Parallel()
	resources := make([]string, 400)
	for i := range resources {
		resources[i] = fmt.Sprintf("projects/00000000-0000-4000-8000-%012d", i)
	}
	node := func(flags ...string) string {
		address := kwtest.FreeAddress(t)
		_, port, _ := net.SplitHostPort(address)
		source := `require("http").createServer((_, res) => res.end()).listen(` + port + `, "127.0.0.1")`
		return run(t, address, exec.Command(kwtest.Tool(t, "node"), append(flags, "-e", source)...))
	}
	s := newSite(t, kwtest.InProcess, fmt.Sprintf(`
tenancy: single
routes:
  - {match: /stock, scope: "projects:read", any_resource: true, upstream: "http://%s"}
  - {match: /raised, scope: "projects:read", any_resource: true, upstream: "http://%s"}
`, node(), node("--max-http-header-size=65536")), nil)
	key := s.reader(M{"resources": resources})
	const cause = "header=Keyward-Resources bytes=18399 key_id="
	if send(t, s.gateway, "GET /raised", bearer(key.Value)).is(200); strings.Contains(s.Log.String(), cause) {
		t.Error("the log warns of a request that went well")
	}
	if send(t, s.gateway, "GET /stock", bearer(key.Value)).is(431); !strings.Contains(s.Log.String(), cause+key.ID) {
		t.Error("the log does not name the cause")
	}
}
