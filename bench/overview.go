package main

import (
	"cmp"
	"flag"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/manage/plans"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

var overviewKeys = flag.Int("overview-keys", 500_000, "keys in the larger of the overview's two stores")

// keysPerCustomer is how many keys there are for each organization. Half of them are in the one named default.
const keysPerCustomer = 100

// view is an address, and what its page says if it has found its data.
type view struct{ path, says string }

// operatorPages has each page's views. A search is made for what is common, and for what is rare and old.
var operatorPages = []struct {
	name  string
	views []view
}{
	{"The overview", []view{
		{"/instance/overview", "Default"}, {"/instance/overview?period=30d", "Default"},
	}},
	{"The search", []view{
		{"/instance/search?q=key", "Key 0"}, {"/instance/search?q=needle", "Needle"},
		{"/instance/search?q=customer", "newest 10"}, {"/instance/search?q=customer-00001", "Customer 00001"},
		{"/instance/search?q=robot", "Robot 0"}, {"/instance/search?q=nowhere", "Nothing matches"},
	}},
	{"An organization's usage", []view{
		{"/o/default/usage?period=24h", "Key 0"}, {"/o/default/usage?period=30d", "Key 0"},
	}},
}

// benchOverview reports, for each page, the view that is slowed down the most by ten times the organizations,
// members, keys and requests.
func benchOverview(b *bench) error {
	var browse [2]func(view) (time.Duration, error)
	for i, count := range []int{*overviewKeys / 10, *overviewKeys} {
		s, err := b.startCrowded(count)
		if err != nil {
			return err
		}
		defer s.stop()
		if browse[i], err = s.asSuperAdmin(); err != nil {
			return err
		}
	}
	for _, page := range operatorPages {
		var worst float64
		var detail string
		for _, each := range page.views {
			var runs [2][]time.Duration
			for range 21 {
				for i := range browse {
					took, err := browse[i](each)
					if err != nil {
						return err
					}
					runs[i] = append(runs[i], took)
				}
			}
			small, large := median(runs[0], itself), median(runs[1], itself)
			if ratio := float64(large) / float64(small); ratio > worst {
				worst, detail = ratio, fmt.Sprintf("%s against %s, at %s", large, small, each.path)
			}
		}
		atMost(page.name+" at ten times the data", worst, 2, detail)
	}
	return nil
}

// startCrowded starts a site with some keys, ten audit rows for each, and many organizations on a plan.
func (b *bench) startCrowded(count int) (*seeded, error) {
	at, err := b.sqlite()
	if err != nil {
		return nil, err
	}
	var users []audit.Row
	var customer *access.Organization
	s, err := b.fill(at, count, func(b *bench, tx *store.Tx, i int, k *store.KeyRow) (err error) {
		if i%keysPerCustomer == 0 {
			if customer, err = b.addCustomer(tx, i/keysPerCustomer); err != nil {
				return err
			}
		}
		if i%2 == 1 {
			k.OrgID = customer.ID
		}
		if i < rare {
			k.Name = "Needle " + k.Name
		}
		k.ExpiresAt = k.CreatedAt.AddDays(31 + i%90)
		users = append(users, audit.Row{KeyID: k.ID, OrgID: k.OrgID, CreatedBy: k.CreatedBy})
		return plainKey(b, tx, i, k)
	})
	if err != nil {
		return nil, err
	}
	if err := b.fillTrail(at, users); err != nil {
		return nil, err
	}
	s.process, err = b.keyward(at.flags...)
	return s, err
}

// addCustomer stores the n-th organization with five members and, before the first, their plan.
func (b *bench) addCustomer(tx *store.Tx, n int) (_ *access.Organization, err error) {
	plan := plans.Blank("pro", monthAgo)
	plan.Limits = access.Limits{{
		Name: "monthly", Limit: new(int64(million)), Period: access.Month, Per: access.PerOrganization,
	}}
	if n == 0 {
		err = tx.SavePlan(b.ctx, &plan)
	}
	o := orgs.BlankOrganization(&access.Settings{DefaultPlan: "pro"}, monthAgo)
	o.Slug, o.Name = fmt.Sprintf("customer-%05d", n), fmt.Sprintf("Customer %05d", n)
	err = cmp.Or(err, tx.SaveOrganization(b.ctx, o))
	for i := range 5 {
		err = cmp.Or(err, tx.SaveMember(b.ctx, &access.Member{
			ID: secret.NewID("usr"), OrgID: o.ID, Kind: access.ServiceAccount, Name: fmt.Sprintf("Robot %05d-%d", n, i),
			Active: true, Roles: access.Grants{}, CreatedAt: monthAgo, UpdatedAt: monthAgo,
		}))
	}
	return o, err
}

// asSuperAdmin returns a function that times one view.
func (s *seeded) asSuperAdmin() (func(view) (time.Duration, error), error) {
	const credentials = `{"email": "operator@example.com", "password": "a password for the benchmark"}`
	if _, err := s.call(http.MethodPost, "/api/v1/super-admins", credentials); err != nil {
		return nil, err
	}
	browser, err := s.session(credentials)
	return func(v view) (time.Duration, error) {
		begun := time.Now()
		page, err := read(browser.Get(s.url + v.path))
		took := time.Since(begun).Round(time.Microsecond)
		if _, content, _ := strings.Cut(string(page), "<main"); err == nil && !strings.Contains(content, v.says) {
			err = fmt.Errorf("%s does not say %q", v.path, v.says)
		}
		return took, err
	}, err
}
