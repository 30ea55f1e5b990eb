package dashboard

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/dashboard/zone"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
)

// The values of a key form's controls that are not the API's own.
const (
	chosen           = "chosen"
	never, unchanged = "never", "unchanged"
	noOwner          = "organization"
)

func createKey(v *visit) error {
	choices, err := v.choicesFor(access.KeysCreate)
	if err != nil {
		return err
	}
	lifetimes, usual := v.lifetimes()
	values := url.Values{"expires_at": {usual}, "resources": {strings.Join(choices.Resources, "\n")}}
	v.putUsualAccess(values, choices)
	putRateLimit(values, nil)
	v.putBudget(values, nil)
	return v.ask(dialog{
		title: "Create key", submit: "Create key", back: v.at("keys"), values: values, creates: true,
		body: func(f *form) templ.Component { return newKeyFields(v, f, choices, lifetimes) },
		act: func(f *form) error {
			in := keys.NewKey{
				Name: f.trimmed("name"), Type: access.KeyType(f.Get("type")), Recoverable: f.Has("recoverable"),
				DeliverTo: f.Get("deliver_to"), KeySettings: v.keySettings(f, choices, nil),
			}
			if owner := f.Get("owner_id"); owner != "" {
				in.OwnerID = optional(true, owner != noOwner, owner)
			}
			if err := cmp.Or(access.CheckName("name", in.Name), f.unread); err != nil {
				return err
			}
			k, err := v.Manage.Keys.Create(v.ctx, v.caller, in)
			if err != nil {
				return aboutExpiry(f, err)
			}
			return v.handOver("Key created", k)
		},
	})
}

func editKey(v *visit, k *keys.View, may keys.KeyActions) error {
	choices, err := v.choicesFor(access.KeysUpdate)
	if err != nil {
		return err
	}
	values := url.Values{
		"name": {k.Name}, "expires_at": {unchanged},
		"allowed_ips": {strings.Join(k.AllowedIPs, "\n")}, "allowed_origins": {strings.Join(k.AllowedOrigins, "\n")},
	}
	putRateLimit(values, k.RateLimit)
	v.putBudget(values, k.Limits)
	if may.Regrant {
		values.Set("resources", strings.Join(k.Resources, "\n"))
		putAccess(values, choices, k)
	}
	return v.ask(dialog{
		title: "Edit key", submit: "Save", back: v.at("keys", k.ID), values: values,
		body: func(f *form) templ.Component { return keyEditFields(v, f, k, choices, may.Regrant) },
		act: func(f *form) error {
			in := keys.KeyChanges{Name: f.text("name"), KeySettings: v.keySettings(f, choices, k)}
			if f.unread != nil {
				return f.unread
			}
			if _, err := v.Manage.Keys.Update(v.ctx, v.caller, k.ID, in); err != nil {
				return aboutExpiry(f, err)
			}
			return v.stay(v.at("keys", k.ID), "The key was saved.")
		},
	})
}

// keySettings reads a key's form. k is nil for a new key.
func (v *visit) keySettings(f *form, choices *orgs.Choices, k *keys.View) keys.KeySettings {
	in := keys.KeySettings{
		Expiry: v.expiry(f), Resources: f.limitList("resources"),
		RateLimit: f.rateLimit(), Limits: f.budget(cmp.Or(k, new(keys.View)).Limits),
		AllowedIPs: f.limitList("allowed_ips"), AllowedOrigins: f.limitList("allowed_origins"),
	}
	v.readAccessInto(&in, f, choices, k)
	return in
}

// expiry reads a lifetime, or the custom date that takes its place.
func (v *visit) expiry(f *form) (in keys.Expiry) {
	choice := f.Get("expires_at")
	days, err := strconv.ParseInt(choice, 10, 32)
	switch date := f.trimmed("expires_on"); {
	case date != "":
		in.ExpiresAt = patch.Some(zone.EndOf(v.ctx, date))
	case choice == never:
		in.ExpiresAt = patch.Null[string]()
	case err == nil:
		in.TTLSeconds = patch.Set(days * 24 * 60 * 60)
	case choice != unchanged:
		f.cannotRead(problem.Value("expires_at", "choose when the key expires"))
	}
	return in
}

// aboutExpiry moves a refusal of the expiry to the custom date, if that is where it came from.
func aboutExpiry(f *form, err error) error {
	if p := problem.From(err); p != nil && p.Field == "expires_at" && f.trimmed("expires_on") != "" {
		return problem.New(p.Kind, p.Code, "%s", strings.TrimPrefix(p.Detail, p.Field+": ")).At("expires_on")
	}
	return err
}

// lifetimes are the usual ones that the policy allows, and the one that it gives by default.
func (v *visit) lifetimes() (options []option, usual string) {
	policy, now := &v.org.Policy, access.At(v.Manage.Now())
	daysUntil := func(t access.Time) int { return int(t.UTC().Sub(now.UTC()).Hours() / 24) }
	days, latest := []int{30, 90, 365}, policy.LatestExpiry(now)
	byDefault, required := policy.DefaultExpiry(now)
	for _, t := range []access.Time{byDefault, latest} {
		if t != access.Never {
			days = append(days, daysUntil(t))
		}
	}
	if required != nil {
		options = append(options, option{label: "Choose…"})
	} else {
		usual = either(byDefault == access.Never, never, decimal(daysUntil(byDefault)))
	}
	if policy.CheckExpiry(access.Never, now) == nil {
		options = append(options, option{value: never, label: "Never"})
	}
	for _, n := range slices.Compact(slices.Sorted(slices.Values(days))) {
		if policy.CheckExpiry(now.AddDays(n), now) == nil {
			options = append(options, option{value: decimal(n), label: count(int64(n), "day")})
		}
	}
	return options, usual
}

// lifetimesFor begins with the expiry that a key has.
func (v *visit) lifetimesFor(k *keys.View) []option {
	options, _ := v.lifetimes()
	options = slices.DeleteFunc(options, func(o option) bool {
		return o.value == "" ||
			o.value == never && k.ExpiresAt == access.Never
	})
	for i, o := range options {
		options[i].label = either(o.value == never, o.label, o.label+" from now")
	}
	present := either(k.ExpiresAt == access.Never, "never", zone.Format(v.ctx, k.ExpiresAt, zone.Day))
	return slices.Insert(options, 0, option{value: unchanged, label: "Keep: " + present})
}

// mustNameOwner is whether a new key needs an owner, and gets none by default.
func (v *visit) mustNameOwner() bool {
	policy := &v.org.Policy
	return policy.OwnerRequired && (policy.DefaultOwner == access.OwnerOrganization || v.operator())
}

func (v *visit) ownerOptions(choices *orgs.Choices) []option {
	options := []option{{label: either(v.operator(), "The organization", "You") + " (or the recipient, if any)"}}
	if v.confined() {
		options[0].label = "You"
	}
	switch {
	case v.mustNameOwner():
		options[0].label = "Choose…"
	case v.org.Policy.DefaultOwner == access.OwnerOrganization:
		options[0].label = "The organization"
	case !v.org.Policy.OwnerRequired:
		options = append(options, option{value: noOwner, label: "The organization"})
	}
	return append(options, v.memberOptions(choices, access.Human, access.ServiceAccount)...)
}

// offersRecipients is false in the portal, whose form is kept short. A policy can still ask for one there.
func (v *visit) offersRecipients(choices *orgs.Choices) bool {
	return choices.NamesOwner && !v.confined()
}

func (v *visit) recipientOptions(choices *orgs.Choices, none string) []option {
	return append([]option{{label: none}}, v.memberOptions(choices, access.Human)...)
}

// membersListed is how many members a form offers.
const membersListed = 5000

// memberOptions gives addresses only to a viewer whose session has the page of members.
func (v *visit) memberOptions(choices *orgs.Choices, kinds ...access.UserKind) (options []option) {
	for _, m := range choices.Members[:min(len(choices.Members), membersListed)] {
		o := option{value: m.ID, label: m.Name}
		if m.Email != "" && string(m.Email) != m.Name && v.reaches(access.PageMembers) {
			o.label += " (" + string(m.Email) + ")"
		}
		if slices.Contains(kinds, m.Kind) {
			options = append(options, o)
		}
	}
	return options
}

// unlisted ends the hint of a list of members that is not whole.
func unlisted(choices *orgs.Choices) string {
	return either(len(choices.Members) > membersListed,
		" Only the first "+count(membersListed, "member")+" are listed. Use the API for the others.", "")
}
