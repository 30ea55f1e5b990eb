package turns

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// served queues tickets behind a turn that is under way, and returns the order in which they are served. A
// ticket is written as its group and its caller, and then ! if it is urgent.
func served(t *testing.T, tickets string) string {
	var order []string
	synctest.Test(t, func(t *testing.T) {
		var q Queue
		_ = q.Take(t.Context(), Ticket{})
		for name := range strings.FieldsSeq(tickets) {
			go func() {
				_ = q.Take(t.Context(), Ticket{Group: name[:1], Caller: name[1:2], Urgent: len(name) > 2})
				order = append(order, name)
				q.End()
			}()
			synctest.Wait()
		}
		q.End()
		synctest.Wait()
	})
	return strings.Join(order, " ")
}

func TestTurnsGoRound(t *testing.T) {
	for what, c := range map[string]struct{ asked, want string }{
		"by organization":               {"a1 a1 a1 b1 c1", "a1 b1 c1 a1 a1"},
		"then by caller":                {"a1 a1 a1 a2 b1", "a1 b1 a2 a1 a1"},
		"the urgent first":              {"a1 a1 b1 c1!", "c1! a1 b1 a1"},
		"but never only them":           {"a1! a1! a1! b1 b1", "a1! b1 a1! b1 a1!"},
		"and those by organization too": {"a1! a1! a1! b1!", "a1! b1! a1! a1!"},
	} {
		if got := served(t, c.asked); got != c.want {
			t.Errorf("%s: %s were served as %s, want %s", what, c.asked, got, c.want)
		}
	}
}

func TestWhoeverGivesUpIsPassedOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var q Queue
		_ = q.Take(t.Context(), Ticket{})
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if err := q.Take(ctx, Ticket{}); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatal(err)
		}
		q.End()
		if err := q.Take(t.Context(), Ticket{}); err != nil {
			t.Fatal(err)
		}
	})
}

func TestAFullLaneHoldsUpOnlyItself(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var lanes Lanes
		var held []*Turn
		take := func(ticket Ticket) error {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			turn, err := lanes.Take(ctx, ticket)
			held = append(held, turn)
			return err
		}
		for range max(runtime.GOMAXPROCS(0)/2, 1) {
			if err := take(Ticket{Group: "noisy"}); err != nil {
				t.Fatal(err)
			}
		}
		if take(Ticket{Group: "noisy", Caller: "another"}) == nil {
			t.Error("a tenant got more than its lane")
		}
		if err := errors.Join(take(Ticket{Group: "quiet"}), take(Ticket{Group: "noisy", Urgent: true})); err != nil {
			t.Error(err)
		}
		for _, turn := range held {
			turn.Pause()
		}
		time.Sleep(longestRest + 1)
		synctest.Wait()
		if len(lanes.lanes) > 0 {
			t.Errorf("idle lanes are kept: %v", lanes.lanes)
		}
	})
}
