package signin

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/ratelimit"
)

// sessionsPerPerson is how many sessions a person has at most; one more ends the oldest. Those that are
// confined to an organization count apart.
const sessionsPerPerson = 100

// Each of these adds a row to the record of changes, which is kept for ever.
var (
	// signInsPerPerson counts each way apart, so that a thief with a password cannot close the others.
	signInsPerPerson = access.RateLimit{Limit: 300, WindowSeconds: 60 * 60}
	// changesPerSession is for setting a password and ending the other sessions.
	changesPerSession = access.RateLimit{Limit: 20, WindowSeconds: 60 * 60}
)

// pace counts what is done by someone who has proved who they are, from whatever address.
func (s *Service) pace(ctx context.Context, bucket string, limit access.RateLimit) error {
	buckets := []ratelimit.Bucket{{ID: "person:" + bucket, RateLimit: limit}}
	return manage.TooManyAttempts(s.Limiter.Take(ctx, buckets, access.At(s.Now())))
}

// admitSignIn keeps from the store's lock a person who may not sign in, or does so too often in one way.
func (s *Service) admitSignIn(ctx context.Context, personID, way string) error {
	if _, err := admitPerson(ctx, s.Store.Reader, personID); err != nil {
		return err
	}
	return s.pace(ctx, personID+":"+way, signInsPerPerson)
}

// AdmitCallback keeps a stranger from having Keyward call the OpenID provider, and write to the log,
// without end. state names one attempt to sign in.
func (s *Service) AdmitCallback(ctx context.Context, from access.Caller, state string) error {
	_, err := s.Throttle(ctx, from, "openid", state, guessesPerPerson)
	return err
}
