package cluster

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"sort"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// spending is the history of one quota, which clients use up as fast as the operator adds to it.
type spending struct {
	*history
	key string
	// allowances are in the order of the changes that set them, and passed in the order of their answers.
	allowances, passed []amount
	// used is the cost of the first so many that passed.
	used []int
	// unanswered is the cost of the requests that may or may not have passed.
	unanswered int
	// suffered counts the faults.
	suffered int
}

type amount struct {
	units           int
	begun, answered int64
}

const (
	mostCost  = 40
	topUp     = 2000
	smallPlan = 3000
)

// operatorMoves are the changes that an operator goes round.
type operatorMoves int

const (
	onlyTopUps operatorMoves = 1
	everyMove  operatorMoves = 5
)

func recordSpending(c *cluster, moves operatorMoves, faults ...fault) *spending {
	s := &spending{history: &history{cluster: c}, allowances: []amount{{units: smallPlan}}, used: []int{0}}
	c.awaitReady()
	c.nodes[0].Create("plans", M{"name": "small", "limits": quotaOf(smallPlan, "total")})
	c.nodes[0].Create("plans", M{"name": "large", "limits": quotaOf(2*smallPlan, "total")})
	c.nodes[0].Patch("organizations/default", M{"plan": "small"}).Is(http.StatusOK)
	s.key = c.nodes[0].NewKey(nil).Value

	var stop atomic.Bool
	var clients sync.WaitGroup
	defer clients.Wait()
	defer stop.Store(true)
	clients.Go(func() { s.operate(moves, &stop) })
	for i := range 6 {
		clients.Go(func() {
			for random := rand.New(rand.NewPCG(*seed, uint64(i))); !stop.Load(); time.Sleep(5 * time.Millisecond) {
				costs := []int{1 + random.IntN(mostCost), 1 + random.IntN(mostCost)}
				s.ask(i%3, costs[:1+i%2]...)
			}
		})
	}
	s.suffered = s.suffer(s.recuperate, faults)
	return s
}

// recuperate waits until every node is ready, and the quota has been used and changed some more.
func (s *spending) recuperate() {
	s.awaitReady()
	progress := func() (int, int) {
		s.mu.Lock()
		defer s.mu.Unlock()
		return len(s.allowances), len(s.passed)
	}
	changes, passed := progress()
	kwtest.Eventually(s.t, "the quota is in use", func() bool {
		changesNow, passedNow := progress()
		return changesNow > changes+5 && passedNow > passed+50
	})
}

// operate makes one change after another, each once the quota is nearly used up or a while has passed.
func (s *spending) operate(moves operatorMoves, stop *atomic.Bool) {
	const organization = "organizations/default"
	limit, added := smallPlan, 0
	for i := 0; !stop.Load(); i++ {
		method, path, body := http.MethodPatch, organization, M{}
		switch i % int(moves) {
		case 0, 2:
			method, path, added = http.MethodPost, "top-ups", added+topUp
			body = M{"limit": "units", "amount": topUp, "reference": fmt.Sprint("payment ", i)}
		case 1:
			body, limit = M{"plan": "large", "limits": []M{}}, 2*smallPlan
		case 3:
			body, limit = M{"limits": quotaOf(smallPlan+topUp, "total")}, smallPlan+topUp
		case 4:
			body, limit = M{"plan": "small", "limits": []M{}}, smallPlan
		}
		change := amount{units: limit + added, begun: s.clock.Add(1)}
		// Each is sent until two nodes have answered it, as a payment provider repeats itself.
		for node, answers := i, 0; answers < 2 && !s.t.Failed(); node++ {
			if answer, err := s.nodes[node%3].Try(method, path, body); err != nil || answer.Status > http.StatusCreated {
				time.Sleep(20 * time.Millisecond)
			} else if answers++; answers == 1 {
				change.answered = s.clock.Add(1)
			}
		}
		s.mu.Lock()
		s.allowances = append(s.allowances, change)
		s.mu.Unlock()
		for end := time.Now().Add(time.Second); time.Now().Before(end) && s.left() > mostCost; {
			time.Sleep(10 * time.Millisecond)
		}
	}
}

func (s *spending) left() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.allowances[len(s.allowances)-1].units - s.used[len(s.passed)]
}

// ask makes one request, or several in a batch, and returns the verdict of the first.
func (s *spending) ask(node int, costs ...int) (code string) {
	var questions []M
	for _, cost := range costs {
		questions = append(questions, M{"key": s.key, "cost": cost})
	}
	begun := s.clock.Add(1)
	codes, err := s.askAbout(node, questions...)
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, cost := range costs {
		if err != nil && !errors.Is(err, syscall.ECONNREFUSED) {
			s.unanswered += cost
		}
		if codes[i] == "VALID" {
			s.used = append(s.used, s.used[len(s.passed)]+cost)
			s.passed = append(s.passed, amount{cost, begun, s.clock.Add(1)})
		}
	}
	return codes[0]
}

// violations lists the requests that passed although, with those answered before they began, they are more than any
// allowance that can have been in force meanwhile.
func (s *spending) violations() (found []string) {
	for _, request := range s.passed {
		earlier := sort.Search(len(s.passed), func(i int) bool { return s.passed[i].answered > request.begun })
		used, allowance := s.used[earlier]+request.units, 0
		for _, a := range s.allowances {
			if a.answered < request.begun {
				allowance = a.units
			} else if a.begun < request.answered {
				allowance = max(allowance, a.units)
			}
		}
		if used > allowance {
			found = append(found, fmt.Sprintf("%+v took the use to %d of %d", request, used, allowance))
		}
	}
	return found
}

// drain adds to the quota, uses it up on every node, and returns what is then missing.
func (s *spending) drain() (forfeited int) {
	const more = 4 * smallPlan
	change := amount{units: s.allowances[len(s.allowances)-1].units + more, begun: s.clock.Add(1)}
	s.nodes[0].Create("top-ups", M{"limit": "units", "amount": more, "reference": "last"})
	change.answered = s.clock.Add(1)
	s.allowances = append(s.allowances, change)
	for _, cost := range []int{1000, mostCost, 1} {
		for node := range s.nodes {
			for code := ""; code != "QUOTA_EXCEEDED"; {
				code = s.ask(node, cost)
			}
		}
	}
	return s.left()
}

func TestNeverMoreThanAQuotaPassesWhateverFails(t *testing.T) {
	t.Parallel()
	faults := []fault{kill, freeze(beyondLease), cut, restartPostgres}
	c := startCluster(t)
	var s *spending
	c.inCompany(func() { s = recordSpending(c, everyMove, faults...) })
	forfeited := s.drain()
	allowance := s.allowances[len(s.allowances)-1].units
	t.Logf("seed %d: %d changes, %d requests passed, %d of %d units forfeited",
		*seed, len(s.allowances), len(s.passed), forfeited, allowance)
	if found := s.violations(); len(found) > 0 {
		t.Errorf("%d requests passed beyond the quota; the first: %s", len(found), found[0])
	}
	// A restart of PostgreSQL is a fault for each of the three nodes.
	most := (s.suffered+2*s.suffered/len(faults))*max(allowance/100, mostCost) + s.unanswered
	if forfeited < 0 || forfeited > most {
		t.Errorf("%d units were forfeited, want 0 to %d", forfeited, most)
	}
}
