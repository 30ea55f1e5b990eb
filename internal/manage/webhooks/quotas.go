package webhooks

import (
	"cmp"
	"context"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/plans"
	"github.com/keyward/keyward/internal/quota"
	"github.com/keyward/keyward/internal/store"
)

// NoticeQuotas stores the events for the quotas that this node has seen running out. Other nodes see the same, so
// a mark in the store says which have been given.
func (s *Service) NoticeQuotas(ctx context.Context) (err error) {
	s.noticing.Lock()
	defer s.noticing.Unlock()
	if len(s.milestones) == 0 {
		s.milestones = s.Quotas.TakeMilestones()
	}
	state := s.Replica.Peek()
	if !state.AskedFor(access.EventQuotaWarning, access.EventQuotaExceeded) {
		s.milestones = nil
		return nil
	}
	// Most have been given before, and need not wait for the store's lock.
	subjects := make([]string, len(s.milestones))
	for i, m := range s.milestones {
		subjects[i] = m.ID()
	}
	marks, err := s.Store.NoticeMarks(ctx, subjects)
	if err != nil {
		return err
	}
	news := slices.DeleteFunc(s.milestones, func(m quota.Milestone) bool {
		return len(dueNotices(state, m, marks)) == 0
	})
	s.milestones, err = inTurns(ctx, s, news, s.noticeQuota)
	return err
}

// ReviewQuotas finds the events that a node has died before storing, for NoticeQuotas.
func (s *Service) ReviewQuotas(ctx context.Context) error {
	state := s.Replica.Peek()
	var askedSince access.Time
	for _, h := range state.Webhooks() {
		if h.Asks(access.EventQuotaWarning) || h.Asks(access.EventQuotaExceeded) {
			askedSince = askedSince.Clip(h.CreatedAt)
		}
	}
	if askedSince == 0 {
		return nil
	}
	return s.Quotas.Review(ctx, askedSince, access.At(s.Now()), func(c access.Counter) *access.Claim {
		return plans.ClaimOf(state, c)
	})
}

// quotaNotice is a mark to set, and the facts of its event.
type quotaNotice struct {
	mark store.NoticeMark
	// facts is nil where the mark only follows a limit that has been lowered, so that raising it arms the event again.
	facts *quotaFacts
}

type quotaFacts struct {
	plans.Meter
	owner string
}

func (f *quotaFacts) Owner() string { return f.owner }

// dueNotices lists what a milestone adds to the marks.
func dueNotices(state *access.State, m quota.Milestone, marks map[[2]string]store.NoticeMark) (due []quotaNotice) {
	claim, key := plans.ClaimOf(state, m.Counter), cmp.Or(state.Key(m.KeyID()), new(access.Key))
	if claim == nil {
		return nil
	}
	present := claim.Allowance(m.Began, m.Ends)
	if m.Unsure {
		m.Allowance = present
	}
	facts := &quotaFacts{Meter: plans.MeterOf(*claim, m.Allowance, m.Used, m.Ends)}
	facts.owner = cmp.Or(string(facts.OwnerID), key.OwnerID)
	consider := func(event string, reached bool) {
		mark := store.NoticeMark{
			Subject: m.ID(), Type: event, OrgID: m.OrgID, KeyID: key.ID,
			Began: m.Began, Ends: m.Ends, Allowance: m.Allowance,
		}
		switch last, given := marks[[2]string{mark.Subject, event}]; {
		case !reached || !state.AskedFor(event) || given && m.Began < last.Began:
		case !given || m.Began > last.Began || m.Allowance > last.Allowance:
			due = append(due, quotaNotice{mark, facts})
		case m.Allowance < last.Allowance && m.Allowance == present:
			due = append(due, quotaNotice{mark: mark})
		}
	}
	consider(access.EventQuotaWarning, m.Warns())
	consider(access.EventQuotaExceeded, m.Exceeds())
	return due
}

func (s *Service) noticeQuota(w *manage.Change, m quota.Milestone) error {
	marks, err := w.Tx.NoticeMarks(w.Ctx, []string{m.ID()})
	if err != nil {
		return err
	}
	w = w.As(w.Caller, w.State.Tenant(m.OrgID))
	for _, n := range dueNotices(w.State, m, marks) {
		// A tenant can give any number of keys limits of their own.
		if m.Kind == access.ForBudget && !w.TakeRoomForNotice() {
			s.Unnoticed.Add(1)
			continue
		}
		if err := w.Tx.SetNoticeMark(w.Ctx, n.mark); err != nil {
			return err
		}
		if n.facts == nil {
			continue
		}
		if err := w.Notice(n.mark.Type, cmp.Or(m.SubjectID, m.OrgID), n.facts); err != nil {
			return err
		}
	}
	return nil
}
