// Package operations puts the packages of operations together around one gate, for the doors to call.
package operations

import (
	"context"
	"errors"

	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/config"
	"github.com/keyward/keyward/internal/manage/delivery"
	"github.com/keyward/keyward/internal/manage/hygiene"
	"github.com/keyward/keyward/internal/manage/imports"
	"github.com/keyward/keyward/internal/manage/instance"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/manage/overview"
	"github.com/keyward/keyward/internal/manage/plans"
	"github.com/keyward/keyward/internal/manage/portal"
	"github.com/keyward/keyward/internal/manage/reports"
	"github.com/keyward/keyward/internal/manage/search"
	"github.com/keyward/keyward/internal/manage/signin"
	"github.com/keyward/keyward/internal/manage/webhooks"
)

// All is every operation.
type All struct {
	*manage.Gate
	Keys     *keys.Service
	Delivery *delivery.Service
	Hygiene  *hygiene.Service
	Imports  *imports.Service
	Orgs     *orgs.Service
	SignIn   *signin.Service
	Portal   *portal.Service
	Plans    *plans.Service
	Reports  *reports.Service
	Overview *overview.Service
	Search   *search.Service
	Instance *instance.Service
	Config   *config.Service
	Webhooks *webhooks.Service
}

// New builds the operations around a gate.
func New(gate *manage.Gate) *All {
	all := &All{
		Gate:    gate,
		Config:  &config.Service{Gate: gate},
		Keys:    &keys.Service{Gate: gate},
		Imports: &imports.Service{Gate: gate},
		SignIn:  &signin.Service{Gate: gate},
		Plans:   &plans.Service{Gate: gate},
		Reports: &reports.Service{Gate: gate},
	}
	all.Reports.Keys = all.Keys
	all.Delivery = &delivery.Service{Gate: gate, Keys: all.Keys}
	all.Hygiene = &hygiene.Service{Gate: gate, Keys: all.Keys}
	all.Orgs = &orgs.Service{Gate: gate, SignIn: all.SignIn, Keys: all.Keys}
	all.Instance = &instance.Service{Gate: gate, SignIn: all.SignIn}
	all.Overview = &overview.Service{Gate: gate}
	all.Search = &search.Service{Gate: gate}
	all.Webhooks = webhooks.New(gate)
	all.Portal = &portal.Service{Gate: gate, SignIn: all.SignIn}
	all.Keys.Deliver = all.Delivery.Offer
	return all
}

// Housekeep does the work that comes due with time. Any node may run it at any moment.
func (all *All) Housekeep(ctx context.Context) error {
	return errors.Join(
		all.Keys.Sweep(ctx),
		all.SignIn.DropExpired(ctx),
		all.Instance.Housekeep(ctx),
		all.Reports.FinishErasing(ctx),
		all.Overview.WatchQuotas(ctx),
		all.Webhooks.Housekeep(ctx),
	)
}
