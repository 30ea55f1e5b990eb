package tenants

import (
	"net/http"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// many is more keys than any machine marks while their revoker waits.
const many = 4000

func TestTheKeysOfARemovedMemberStopAtOnceAndNeverComeBack(t *testing.T) {
	s := kwtest.New(t)
	s.Flags = append([]string{"serve"}, s.Flags...)
	start := func() {
		s.Launch(exec.Command(kwtest.CommandPath(t), s.Flags...))
		s.AwaitReady()
	}
	start()
	person := M{"email": "dana@example.com", "roles": []M{{"role": "reader"}}}
	id := s.Create("users", person).Str("id")
	values := importOwned(s, id, many)
	remover := s.NewKey(admin)
	allStopped := func() {
		for i := 0; i < many; i += many / 40 {
			s.Verdict("REVOKED", values[i], nil)
			s.Post("api-keys/lookup", M{"key": values[i]}).Has(M{"status": "revoked", "restorable": false})
		}
	}

	s.As(remover.Value).Delete("users/" + id).Is(http.StatusNoContent)
	s.Create("users", person).Has(t, M{"id": id})
	if len(s.Get("api-keys?status=active&limit=1&owner_id="+id).List("items")) == 0 {
		t.Fatal("every key was marked before the answer")
	}
	allStopped()
	s.Kill()
	start()
	allStopped()
	last := kwtest.KeyOf(s.Post("api-keys/lookup", M{"key": values[many-1]}).M)
	s.Post(last.Path+"/restore", nil).Refused(http.StatusConflict, "for good")

	kwtest.Eventually(t, "every key is marked", func() bool {
		return len(s.Get("api-keys?status=active&limit=1&owner_id="+id).List("items")) == 0
	})
	allStopped()
	recorded := 0
	for line := range strings.Lines(s.Get("audit/changes?format=jsonl").Text) {
		if strings.Contains(line, `"api_key.revoke"`) && strings.Contains(line, `"actor":"key:`+remover.ID) {
			recorded++
		}
	}
	if recorded != many {
		t.Errorf("%d revokes are recorded in the remover's name", recorded)
	}
}

func TestACascadeTakesTheKeysThatAreMadeWhileItIsUnderWay(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		root := s.NewKey(admin)
		between := s.As(root.Value).NewKey(admin)
		made := make(chan string, 10_000)
		var makers sync.WaitGroup
		for range 4 {
			makers.Go(func() {
				// Each key makes the next, until one is refused.
				for maker := between.Value; maker != ""; {
					made <- maker
					answer, err := s.As(maker).Try(http.MethodPost, "api-keys", admin.With(M{"name": "Made"}))
					if err != nil {
						t.Error(err)
						return
					}
					maker = answer.Str("value")
				}
			})
		}
		kwtest.Eventually(t, "keys are being made", func() bool { return len(made) > 100 })
		s.Delete(root.Path + "?cascade=true").Is(http.StatusOK)
		makers.Wait()
		close(made)
		for value := range made {
			s.Verdict("REVOKED", value, nil)
		}
		kwtest.Eventually(t, "a key can be restored", func() bool {
			return s.Post(between.Path+"/restore", nil).Status == http.StatusOK
		})
		s.Verdict("VALID", between.Value, nil)
	})
}

func TestAPurgedKeyPassesAllThatItMadeToItsMaker(t *testing.T) {
	s := kwtest.InProcess(t)
	root := s.NewKey(admin)
	between := s.As(root.Value).NewKey(admin)
	var made L
	for range 45 {
		made = append(made, s.As(between.Value).NewKey(M{"scopes": L{}}).Value)
	}
	s.Delete(between.Path).Is(http.StatusOK)
	s.Delete(between.Path + "/purge").Is(http.StatusNoContent)
	s.Delete(root.Path + "?cascade=true").Is(http.StatusOK)
	for _, value := range made {
		s.Verdict("REVOKED", value, nil)
	}
}
