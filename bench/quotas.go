package main

import (
	"fmt"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/store"
)

const keysPerOrganization = 10

func customerID(customer int) string { return fmt.Sprintf("org_%020d", customer) }

func monthly(limit int64, per access.Per) access.Limits {
	return access.Limits{{Name: "monthly", Limit: &limit, Period: access.Month, Per: per}}
}

// customerKey is one of a few keys of an organization. Each organization and each key has the given limits.
func customerKey(ofOrganization, ofKey access.Limits) shape {
	return func(b *bench, tx *store.Tx, i int, k *store.KeyRow) error {
		k.OrgID, k.Scopes, k.Limits = customerID(i/keysPerOrganization), []string{"api:read"}, ofKey
		if i%keysPerOrganization > 0 {
			return nil
		}
		o := orgs.BlankOrganization(new(access.Settings), monthAgo)
		o.ID, o.Slug, o.Name = k.OrgID, fmt.Sprint("customer-", i), "Customer"
		o.Limits = append(o.Limits, ofOrganization...)
		return tx.SaveOrganization(b.ctx, o)
	}
}

func benchQuotas(b *bench) error {
	var loads []load
	for _, shape := range []shape{
		customerKey(nil, nil),
		customerKey(monthly(1_000_000, access.PerOrganization), nil),
		customerKey(nil, monthly(100_000, access.PerKey)),
	} {
		s, err := b.seedSQLite(shape)
		if err != nil {
			return err
		}
		defer s.stop()
		audited, err := s.audited(s.url, s.questions(s.keys, false), access.Valid)
		if err != nil {
			return err
		}
		loads = append(loads, audited)
	}
	r, err := b.alternate(loads...)
	if err != nil {
		return err
	}
	atLeast("A quota on each of 1,000 organizations / none", r[1].perSecond/r[0].perSecond, 0.95, r[1].against(r[0]))
	atLeast("A budget on each of 10,000 keys / none", r[2].perSecond/r[0].perSecond, 0.85, r[2].against(r[0]))
	return nil
}
