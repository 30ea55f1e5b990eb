package conformance

import (
	"net/http"
	"os/exec"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestTheLastReleasesMiddlewareAnswers429ToASpentQuota(t *testing.T) {
	t.Parallel()
	program := kwtest.BuildAgainstLastRelease(t, kwtest.ReadFile(t, "testdata", "released.go"))
	w := newWorld(t)
	released := startApp(t, exec.Command(program), "KEYWARD_URL="+w.keyward.URL, "KEYWARD_KEY="+kwtest.RootKey)
	d := door{w, t, released.addresses["released"]}

	once := d.newKey(object{"limits": []object{{"name": "uses", "limit": 1, "period": "total"}}})
	d.expect(http.StatusNotFound, d.get("/", once))
	d.awaitRows("key_id="+once.ID, object{"status": 404.0})
	none := d.newKey(object{"limits": []object{{"name": "monthly", "limit": 0, "period": "month"}}})
	for _, key := range []kwtest.Key{once, none} {
		if a := d.get("/", key); d.expect(http.StatusTooManyRequests, a) && !isProblem(a, "quota_exceeded") {
			t.Errorf("want the problem quota_exceeded, got %s", a)
		}
	}
}
