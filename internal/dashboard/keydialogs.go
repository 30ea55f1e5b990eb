package dashboard

import (
	"net/url"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/patch"
)

// onKey finds the key that a page's address names.
func onKey(p func(*visit, *keys.View, keys.KeyActions) error) page {
	return func(v *visit) error {
		k, err := v.Manage.Keys.Get(v.ctx, v.caller, v.r.PathValue("id"))
		if err != nil {
			return err
		}
		actions, err := v.Manage.Keys.ActionsOn(v.caller, k)
		if err != nil {
			return err
		}
		return p(v, k, actions[k.ID])
	}
}

// confirm asks before a change to a key that needs no more input.
func (v *visit) confirm(k *keys.View, d dialog, notice string, change func() (*keys.View, error)) error {
	d.back = v.at("keys", k.ID)
	return v.ask(v.saving(d, notice, func(*form) error { return only(change()) }))
}

func revokeKey(v *visit, k *keys.View, _ keys.KeyActions) error {
	afterwards := either(v.org.Policy.AllowRestore &&
		k.Restorable, "It can be restored until it expires.", "This cannot be undone.")
	d := dialog{
		title: "Revoke this key?", submit: "Revoke key", danger: true,
		body: says(k.Name, "will stop working at once, and every request made with it will be denied. "+afterwards),
	}
	return v.confirm(k, d, "The key was revoked.", func() (*keys.View, error) {
		return v.Manage.Keys.Revoke(v.ctx, v.caller, k.ID, false)
	})
}

func restoreKey(v *visit, k *keys.View, _ keys.KeyActions) error {
	d := dialog{
		title: "Restore this key?", submit: "Restore key",
		body: says(k.Name, "will be put back as it was before it was revoked. "+
			"If it was active, anyone who has its value can use it again."),
	}
	return v.confirm(k, d, "The key was restored.", func() (*keys.View, error) {
		return v.Manage.Keys.Restore(v.ctx, v.caller, k.ID)
	})
}

func disableKey(v *visit, k *keys.View, _ keys.KeyActions) error {
	d := dialog{
		title: "Disable this key?", submit: "Disable key",
		body: says(k.Name, "will stop working at once, until it is enabled again."),
	}
	return v.confirm(k, d, "The key was disabled.", v.setEnabled(k, false))
}

func enableKey(v *visit, k *keys.View, _ keys.KeyActions) error {
	d := dialog{
		title: "Enable this key?", submit: "Enable key",
		body: says(k.Name, "will work again. Anyone who has its value can use it."),
	}
	return v.confirm(k, d, "The key was enabled.", v.setEnabled(k, true))
}

func (v *visit) setEnabled(k *keys.View, enabled bool) func() (*keys.View, error) {
	return func() (*keys.View, error) {
		return v.Manage.Keys.Update(v.ctx, v.caller, k.ID, keys.KeyChanges{
			KeySettings: keys.KeySettings{Enabled: patch.Set(enabled)},
		})
	}
}

func deleteKey(v *visit, k *keys.View, _ keys.KeyActions) error {
	stops := either(k.Status == access.StatusRevoked, "", "stop working at once, and ")
	trail := either(v.org.Policy.PurgeErasesHistory,
		"The audit trail keeps only who did what, and when.", "Its audit trail stays.")
	return v.ask(dialog{
		title: "Delete this key?", submit: "Delete key", danger: true, back: v.at("keys", k.ID),
		body: says(k.Name, "will "+stops+"be removed from the list. "+trail+" This cannot be undone."),
		act: func(*form) error {
			if err := v.Manage.Keys.Purge(v.ctx, v.caller, k.ID); err != nil {
				return err
			}
			return v.done(v.at("keys"), "The key was deleted.")
		},
	})
}

func showValue(v *visit, k *keys.View, _ keys.KeyActions) error {
	return v.ask(dialog{
		title: "Show this key's value?", submit: "Show value", back: v.at("keys", k.ID),
		body: says(k.Name, "will be shown in full. The audit trail will record that you looked."),
		act: func(*form) error {
			k, err := v.Manage.Keys.ReadValue(v.ctx, v.caller, k.ID)
			if err != nil {
				return err
			}
			return v.tell("The key's value", v.at("keys"), keyValue(k))
		},
	})
}

const leakedField = "leaked"

func rotateKey(v *visit, k *keys.View, may keys.KeyActions) error {
	choices, err := v.choicesFor(access.KeysUpdate)
	if err != nil {
		return err
	}
	return v.ask(dialog{
		title: "Rotate this key?", submit: "Rotate key", back: v.at("keys", k.ID),
		values: url.Values{"expires_at": {unchanged}},
		body:   func(f *form) templ.Component { return rotationFields(v, f, k, choices, may.ByLink) },
		act: func(f *form) error {
			in := keys.Rotation{DeliverTo: f.Get("deliver_to"), Expiry: v.expiry(f)}
			if !f.Has(leakedField) {
				in.UntilRevealed, in.GraceSeconds = true, f.number("grace_seconds")
			}
			if f.unread != nil {
				return f.unread
			}
			k, err := v.Manage.Keys.Rotate(v.ctx, v.caller, k.ID, in)
			if err != nil {
				return err
			}
			return v.handOver("Key rotated", k)
		},
	})
}

func redeliverKey(v *visit, k *keys.View, _ keys.KeyActions) error {
	return v.ask(dialog{
		title: "Send a new link?", submit: "Send a new link", back: v.at("keys", k.ID),
		body: says(k.Name, "is still waiting for its recipient. "+
			"They will get a new link, and the old one will stop working."),
		act: func(*form) error {
			k, err := v.Manage.Delivery.Redeliver(v.ctx, v.caller, k.ID)
			if err != nil {
				return err
			}
			return v.handOver("New link made", k)
		},
	})
}
