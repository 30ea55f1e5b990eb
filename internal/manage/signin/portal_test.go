package signin_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/signin"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/ratelimit"
)

func TestManyUsersOfOneCustomerShareALimitOnLinksThatNoneCanUseUpAlone(t *testing.T) {
	now := time.Now()
	s := signin.Service{Gate: &manage.Gate{Limiter: new(ratelimit.Memory), Now: func() time.Time { return now }}}
	links := 0
	for user := range 100 {
		for range 400 {
			if err := s.PacePortal(t.Context(), "cus_42", strconv.Itoa(user)); err == nil {
				links++
			} else if !problem.Is(err, problem.Throttled) {
				t.Fatal(err)
			}
		}
	}
	if err := s.PacePortal(t.Context(), "cus_43", "0"); links != 20_000 || err != nil {
		t.Errorf("one customer got %d links, and the next got %v", links, err)
	}
}
