package dashboard

import (
	"net/url"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/hygiene"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
)

type keyList struct {
	*paging.List[*keys.View]
	actions map[string]keys.KeyActions
	filter  url.Values
}

func (l keyList) filtered() bool {
	return l.filter.Get("q")+l.filter.Get("status")+l.filter.Get("hygiene")+l.filter.Get("parent_id")+
		l.filter.Get("owner_id") != ""
}

func listKeys(v *visit) error {
	filter := keys.KeyFilter{
		Search: v.query("q"), Status: access.Status(v.query("status")),
		OwnerID: v.query("owner_id"), ParentID: v.query("parent_id"),
	}
	listing := hygiene.Listing{Selection: hygiene.Selection{KeyFilter: filter, Hygiene: v.query("hygiene")}, Page: v.paging()}
	keys, err := v.Manage.Hygiene.ListKeys(v.ctx, v.caller, listing)
	if problem.Is(err, problem.Forbidden) {
		return v.page("API keys", keysOutOfSight(v))
	}
	if err != nil {
		return err
	}
	actions, err := v.Manage.Keys.ActionsOn(v.caller, keys.Items...)
	if err != nil {
		return err
	}
	return v.page("API keys", keysPage(v, keyList{keys, actions, v.r.URL.Query()}))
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

var accessOptions = []option{{value: keys.ReadWrite, label: "Read & write"}, {value: keys.ReadOnly, label: "Read only"}}

func labelOf(options []option, value string) string {
	for _, o := range options {
		if o.value == value {
			return o.label
		}
	}
	return value
}

// shortPrefix leaves out the address with which a key of the base_url format begins.
func shortPrefix(prefix string) string {
	const most = 18
	if runes := []rune(prefix); len(runes) > most {
		return "…" + string(runes[len(runes)-most/2:])
	}
	return prefix
}
