package overview

import (
	"context"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/store"
)

// NodeHealth is how the nodes stand.
type NodeHealth struct {
	// Places says where each node of a cluster runs. It is empty on SQLite.
	Places []string
	// Outdated is how many of them run a release that knows only format 1. Those have no place.
	Outdated int
	// TrailFailing is true while this node cannot commit audit rows.
	TrailFailing bool
}

// Nodes tells which nodes are live.
func (s *Service) Nodes(ctx context.Context, c access.Caller) (*NodeHealth, error) {
	if _, err := s.Admit(c, access.NeedOperator); err != nil {
		return nil, err
	}
	ids, err := s.Store.LiveNodes(ctx)
	health := &NodeHealth{TrailFailing: s.Trail.Ready() != nil}
	for _, id := range ids {
		if lease := (store.Lease{NodeID: id}); lease.OfFormat1() {
			health.Outdated++
		} else {
			health.Places = append(health.Places, lease.Place())
		}
	}
	return health, err
}

// mailPatience is how long a mail may wait before that is a sign of trouble.
const mailPatience = 15 * time.Minute

// MailHealth is how the queue of mail stands.
type MailHealth struct {
	Configured bool
	// Unreachable is true if this node's last attempt to connect to the mail server failed.
	Unreachable bool
	Waiting     int64
	// Late is true if a mail has been free to go for a long time.
	Late bool
}

// MailQueue tells whether mail is going out.
func (s *Service) MailQueue(ctx context.Context, c access.Caller) (*MailHealth, error) {
	return manage.Read(s.Gate, c, access.NeedOperator, func(a *access.Actor) (*MailHealth, error) {
		if s.Mail == nil {
			return new(MailHealth), nil
		}
		waiting, since, err := s.Store.MailBacklog(ctx)
		return &MailHealth{
			Configured: true, Unreachable: s.Mail.Failing() && waiting > 0, Waiting: waiting,
			Late: waiting > 0 && since.Add(mailPatience).Passed(a.Now),
		}, err
	})
}
