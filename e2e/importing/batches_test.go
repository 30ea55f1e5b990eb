package importing

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// manyKeys take long enough to import for a test to step in.
const manyKeys = 10_000

// begin starts an import, and returns once its first batch is in. end reads on to its last line.
func begin(t *testing.T, s *kwtest.Server, file string) (end func() M) {
	t.Helper()
	r, err := http.NewRequestWithContext(t.Context(), http.MethodPost, s.URL+"/api/v1/"+path+"?progress=true",
		strings.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	r.Header.Set("Authorization", "Bearer "+s.Key)
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = response.Body.Close() })
	lines := json.NewDecoder(response.Body)
	var line M
	for _, imported := range []int{0, 1000} {
		if err := lines.Decode(&line); err != nil {
			t.Fatal(err)
		}
		line.Has(t, M{"imported": imported, "total": manyKeys, "done": false})
	}
	return func() M {
		for {
			if lines.Decode(&line) != nil {
				return line
			}
		}
	}
}

func TestAnImportKilledHalfWayAndRunAgainEndsWithExactlyTheFilesKeys(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s, file := kwtest.Binary(t, flags...), table(manyKeys)
		begin(t, s, file)
		s.Kill()
		s.Start()

		again := s.Post(path, file).Is(http.StatusOK)
		if again.Int("skipped") < 1000 || again.Int("imported") == 0 ||
			again.Int("skipped")+again.Int("imported") != manyKeys {
			t.Fatalf("the second run answered %s", again.Text)
		}
		keys := s.All("api-keys?limit=1000")
		if len(keys) != manyKeys {
			t.Fatalf("there are %d keys", len(keys))
		}
		for i, key := range keys {
			n := manyKeys - 1 - i
			if key.Has(t, M{"name": strconv.Itoa(n)}); n%250 == 0 {
				s.Verdict("VALID", oldKey(n), M{"scope": "api:read"}).Has(M{"key.id": key.Str("id")})
			}
		}
	})
}

func TestChangesGoBetweenTheBatchesAndBindThoseThatFollow(t *testing.T) {
	s := kwtest.Binary(t)
	s.Create("roles", M{"name": "late", "scopes": []string{"api:read"}})
	file := edit(table(manyKeys-1), "scopes", "roles", "api:read", "reader") + "Last," + oldKey(manyKeys) + ",late\n"
	end := begin(t, s, file)
	s.Delete(lookUp(s.Client, oldKey(0)).Path).Is(http.StatusOK)
	s.Delete("roles/late").Is(http.StatusNoContent)

	// The last batch is refused only if both changes were answered before it.
	end().Has(t, M{
		"done": false, "imported": manyKeys - 1000, "error.code": "import_interrupted", "error.status": http.StatusConflict,
	})
	s.Verdict("REVOKED", oldKey(0), nil)
	s.Verdict("NOT_FOUND", oldKey(manyKeys), nil)
}

func TestTwoImportsOfOneFileAtOnceAddEachKeyOnce(t *testing.T) {
	s, file := kwtest.InProcess(t), table(2500)
	imported := make(chan int)
	for range 2 {
		go func() {
			answer, err := s.Try(http.MethodPost, path, file)
			if err != nil || answer.Status != http.StatusOK {
				t.Errorf("an import answered %v, %v", answer, err)
				answer = new(kwtest.Answer)
			}
			imported <- answer.Int("imported")
		}()
	}
	if sum, keys := <-imported+<-imported, len(s.All("api-keys?limit=1000")); sum != 2500 || keys != 2500 {
		t.Fatalf("they imported %d, and there are %d keys", sum, keys)
	}
}

func TestAFileThatIsTooLargeOrDoesNotArriveWholeImportsNothing(t *testing.T) {
	s, file := kwtest.InProcess(t), table(2)
	for length, status := range map[int]int{
		len(file) + 1: http.StatusBadRequest, 512<<20 + 1: http.StatusRequestEntityTooLarge,
	} {
		conn, err := net.Dial("tcp", strings.TrimPrefix(s.URL, "http://"))
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		_, _ = fmt.Fprintf(conn,
			"POST /api/v1/%s HTTP/1.1\r\nHost: keyward\r\nX-API-Key: %s\r\nContent-Length: %d\r\n\r\n%s",
			path, s.Key, length, file)
		_ = conn.(*net.TCPConn).CloseWrite()
		response, err := http.ReadResponse(bufio.NewReader(conn), nil)
		if err != nil {
			t.Fatal(err)
		}
		text, _ := io.ReadAll(response.Body)
		if _ = response.Body.Close(); response.StatusCode != status ||
			!strings.Contains(string(text), "nothing was imported") {
			t.Fatalf("the answer is %s %s", response.Status, text)
		}
	}
	s.Verdict("NOT_FOUND", oldKey(0), nil)
}

func TestLargeKeysGoInSmallBatchesByWayOfTheDisk(t *testing.T) {
	s := kwtest.InProcess(t)
	const count = 24
	var file strings.Builder
	file.WriteString("name,key,scopes,resources\n")
	for n := range count {
		fmt.Fprintf(&file, "%d,%s,api:read,", n, oldKey(n))
		for i := range 400 {
			fmt.Fprintf(&file, "%0500d ", n*1000+i)
		}
		file.WriteString("\n")
	}
	lines := strings.Split(strings.TrimSpace(s.Post(path+"?progress=true", file.String()).Is(http.StatusOK).Text), "\n")
	if len(lines) < count/3 || !strings.Contains(lines[len(lines)-1], `"imported":24,`) {
		t.Fatalf("the progress is %q", lines)
	}
	s.Verdict("VALID", oldKey(count-1), M{"scope": "api:read", "resource": fmt.Sprintf("%0500d", (count-1)*1000+399)})
}
