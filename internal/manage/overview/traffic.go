package overview

import (
	"context"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/manage"
)

// Traffic is the requests of the whole instance.
type Traffic struct {
	// Hours counts them by hour and code. Those with no key, or an unknown one, are included.
	Hours   []audit.Usage
	Busiest []BusyOrganization
}

// BusyOrganization is an organization with its requests. Organization is nil once that has been deleted.
type BusyOrganization struct {
	Organization *access.Organization
	audit.Volume
}

// Traffic counts the requests since the hour in which a time lies.
func (s *Service) Traffic(ctx context.Context, c access.Caller, from access.Time) (*Traffic, error) {
	return manage.Read(s.Gate, c, access.NeedOperator, func(a *access.Actor) (*Traffic, error) {
		hours, err := s.Trail.Traffic(ctx, from, a.Now)
		if err != nil {
			return nil, err
		}
		volumes, err := s.Trail.Busiest(ctx, audit.Ranking{From: from, To: a.Now, Limit: listed})
		traffic := &Traffic{Hours: hours}
		for _, volume := range volumes {
			busy := BusyOrganization{Volume: volume}
			if t := a.State.Tenant(volume.ID); t != nil {
				busy.Organization = t.Organization
			}
			traffic.Busiest = append(traffic.Busiest, busy)
		}
		return traffic, err
	})
}

// MostKeysCounted is where counting an organization's keys stops.
const MostKeysCounted = 1000

// Presence is how much use an organization makes of the instance.
type Presence struct {
	// Keys counts those that are not revoked, expired or minted. It is over MostKeysCounted if counting stopped.
	Keys int64
	// Requests is those of the present hour and the 23 before it.
	Requests int64
}

// Presences measures a page of organizations, by id.
func (s *Service) Presences(
	ctx context.Context, c access.Caller, list ...*access.Organization,
) (map[string]*Presence, error) {
	return manage.Read(s.Gate, c, access.NeedOperator, func(a *access.Actor) (map[string]*Presence, error) {
		presences := map[string]*Presence{}
		ranking := audit.Ranking{Among: []string{}, From: a.Now.Add(-23 * time.Hour), To: a.Now, Limit: len(list)}
		for _, o := range list {
			keys, err := s.Store.CountLiveKeys(ctx, o.ID, a.Now, MostKeysCounted+1)
			if err != nil {
				return nil, err
			}
			presences[o.ID], ranking.Among = &Presence{Keys: keys}, append(ranking.Among, o.ID)
		}
		volumes, err := s.Trail.Busiest(ctx, ranking)
		for _, volume := range volumes {
			presences[volume.ID].Requests = volume.Allowed + volume.Refused
		}
		return presences, err
	})
}
