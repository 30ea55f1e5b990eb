package dashboard

import (
	"strings"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/manage/hygiene"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
)

type keyList struct {
	*paging.List[*keys.View]
	listing   hygiene.Listing
	total     *keys.KeyCount
	actions   map[string]keys.KeyActions
	summaries map[string]keys.KeySummary
	// mistake says why the list could not be made as the address asks.
	mistake string
}

func (l *keyList) filtered() bool { return l.listing.Selection != hygiene.Selection{} }

// selectable is whether there are several keys to revoke.
func (l *keyList) selectable() bool {
	revocable := 0
	for _, may := range l.actions {
		revocable += either(may.Revoke, 1, 0)
	}
	return revocable > 1
}

func (l *keyList) describeTotal() string {
	total := either(l.total.More, "Over ", "") + count(l.total.Count, "key")
	if l.filtered() {
		total += either(l.total.Count == 1, " matches", " match")
	}
	return total
}

func listKeys(v *visit) error {
	filter := keys.KeyFilter{
		Search: v.query("q"), Status: access.Status(v.query("status")),
		OwnerID: v.query("owner_id"), ParentID: v.query("parent_id"),
	}
	list := &keyList{listing: hygiene.Listing{
		Selection: hygiene.Selection{KeyFilter: filter, Hygiene: v.query("hygiene")},
		Sort:      keys.KeyOrder(v.query("sort")), Page: v.paging(),
	}}
	waiting, err := v.Manage.Delivery.Waiting(v.ctx, v.caller)
	if err != nil {
		return err
	}
	switch err := v.readKeys(list); {
	case problem.Is(err, problem.Forbidden):
		return v.page("API keys", keysOutOfSight(v, waiting))
	case problem.Is(err, problem.Invalid):
		list.List, list.mistake = new(paging.List[*keys.View]), sentence(door.Answer(v.Log, err))
	case err != nil:
		return err
	}
	return v.page("API keys", keysPage(v, waiting, list))
}

func (v *visit) readKeys(l *keyList) (err error) {
	if l.List, err = v.Manage.Hygiene.ListKeys(v.ctx, v.caller, l.listing); err != nil {
		return err
	}
	l.total = &keys.KeyCount{Count: int64(len(l.Items))}
	if l.NextCursor != nil || l.listing.Cursor != "" {
		if l.total, err = v.Manage.Hygiene.CountKeys(v.ctx, v.caller, l.listing.Selection); err != nil {
			return err
		}
	}
	if l.actions, err = v.Manage.Keys.ActionsOn(v.caller, l.Items...); err != nil {
		return err
	}
	l.summaries, err = v.Manage.Keys.Summarize(v.caller, l.Items...)
	return err
}

// sortedBy is the address of the first page of this list, in another order.
func (v *visit) sortedBy(order keys.KeyOrder) string {
	query := v.r.URL.Query()
	query.Del("cursor")
	query.Set("sort", string(order))
	return withQuery(v.at("keys"), query)
}

// keyActions splits what can be done to a key into revoking, which is kept in sight, and the rest.
func (v *visit) keyActions(k *keys.View, may keys.KeyActions) (revoke, others []action) {
	key := v.at("keys", k.ID)
	return offered(key, []offer{{may.Revoke, "Revoke", "revoke"}}), offered(key, []offer{
		{may.Edit, "Edit", "edit"},
		{may.ShowValue, "Show value", "value"},
		{may.Redeliver, "Send a new link", "redeliver"},
		{may.Rotate, "Rotate", "rotate"},
		{may.Disable, "Disable", "disable"},
		{may.Enable, "Enable", "enable"},
		{may.Restore, "Restore", "restore"},
		{may.Purge, "Delete", "delete"},
	})
}

var statusTones = map[access.Status]string{
	access.StatusActive: "good", access.StatusPending: "warn", access.StatusRevoked: "bad",
}

func ended(k *keys.View) bool {
	return k.Status == access.StatusRevoked || k.Status == access.StatusExpired
}

// expiresSoon is whether a key is near enough to its end for a warning.
func (v *visit) expiresSoon(k *keys.View) bool {
	return !ended(k) && k.ExpiresAt.Passed(access.At(v.Manage.Now().Add(7*24*time.Hour)))
}

// describeAccess says what a key can do, and on which part of the API unless that is all of it.
func describeAccess(k *keys.View, sum keys.KeySummary) (kind, part string) {
	switch {
	case sum.Reads && sum.Writes:
		kind = "Read & write"
	case sum.Reads:
		kind = "Read only"
	case sum.Writes:
		kind = "Write only"
	default:
		return "No scopes", ""
	}
	var parts []string
	switch held := len(sum.Scopes); held {
	case 0, sum.Possible:
	case 1:
		parts = sum.Scopes[:1:1]
	default:
		parts = []string{decimal(held) + " scopes"}
	}
	if len(k.Resources) > 0 {
		several := count(int64(len(k.Resources)), "resource")
		parts = append(parts, "on "+either(len(k.Resources) == 1, k.Resources[0], several))
	}
	if sum.Manages {
		parts = append(parts, either(parts == nil, "", "and ")+"management")
	}
	return kind, strings.Join(parts, " ")
}

// shortPrefix leaves out the address with which a key of the base_url format begins.
func shortPrefix(prefix string) string {
	if _, rest, isAddress := strings.Cut(prefix, "://"); isAddress {
		if _, own, found := strings.Cut(rest, "_"); found {
			return "…" + own
		}
	}
	return prefix
}

func labelOf(options []option, value string) string {
	for _, o := range options {
		if o.value == value {
			return o.label
		}
	}
	return value
}
