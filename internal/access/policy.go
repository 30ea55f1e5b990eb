package access

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/keyward/keyward/internal/problem"
)

// The values of a policy's fields.
const (
	ManagedByMembers     = "members"
	ManagedBySuperAdmins = "super_admins"

	ManagementNever     = "never"
	ManagementExplicit  = "explicit"
	ManagementInherited = "inherited"

	OwnerCaller       = "caller"
	OwnerOrganization = "organization"

	FormatStandard = "standard"
	FormatBaseURL  = "base_url"
)

const maxLifetimeDays = 36500

// Policy settles, for one organization, the points on which teams disagree.
type Policy struct {
	ManagedBy           string   `json:"managed_by" enum:"members,super_admins"`
	KeyManagement       string   `json:"key_management" enum:"never,explicit,inherited"`
	DeliveryRequired    bool     `json:"delivery_required"`
	DefaultOwner        string   `json:"default_owner" enum:"caller,organization"`
	OwnerRequired       bool     `json:"owner_required"`
	DefaultScopes       []string `json:"default_scopes" nullable:"false"`
	DefaultLifetimeDays *int     `json:"default_lifetime_days"`
	MaxLifetimeDays     *int     `json:"max_lifetime_days"`
	ExpiryRequired      bool     `json:"expiry_required"`
	AllowRestore        bool     `json:"allow_restore"`
	PurgeRequiresRevoke bool     `json:"purge_requires_revoke"`
	PurgeErasesHistory  bool     `json:"purge_erases_history"`
	GrantsImmutable     bool     `json:"grants_immutable"`
	AllowRecoverable    bool     `json:"allow_recoverable"`
	AllowQueryKey       bool     `json:"allow_query_key"`
	KeyPrefix           string   `json:"key_prefix"`
	KeyFormat           string   `json:"key_format" enum:"standard,base_url"`
}

// DefaultPolicy is a new organization's policy.
func DefaultPolicy() Policy {
	return Policy{
		ManagedBy: ManagedByMembers, KeyManagement: ManagementExplicit, DefaultOwner: OwnerCaller,
		DefaultScopes: []string{}, DefaultLifetimeDays: new(90),
		AllowRestore: true, PurgeRequiresRevoke: true, AllowQueryKey: true,
		KeyPrefix: "kw", KeyFormat: FormatStandard,
	}
}

var prefixShape = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*$`)

// Check refuses a policy with a value out of range.
func (p *Policy) Check() error {
	for _, f := range []struct {
		name, value string
		allowed     []string
	}{
		{"managed_by", p.ManagedBy, []string{ManagedByMembers, ManagedBySuperAdmins}},
		{"key_management", p.KeyManagement, []string{ManagementNever, ManagementExplicit, ManagementInherited}},
		{"default_owner", p.DefaultOwner, []string{OwnerCaller, OwnerOrganization}},
		{"key_format", p.KeyFormat, []string{FormatStandard, FormatBaseURL}},
	} {
		if !slices.Contains(f.allowed, f.value) {
			return problem.Value("policy."+f.name, "must be one of %q", f.allowed)
		}
	}
	for name, days := range map[string]*int{
		"default_lifetime_days": p.DefaultLifetimeDays,
		"max_lifetime_days":     p.MaxLifetimeDays,
	} {
		if days != nil && (*days < 1 || *days > maxLifetimeDays) {
			return problem.Value("policy."+name, "must be between 1 and %d, or null", maxLifetimeDays)
		}
	}
	if len(p.KeyPrefix) > 32 || !prefixShape.MatchString(p.KeyPrefix) {
		return problem.Value("policy.key_prefix", "use up to 32 letters, digits and inner underscores, as in acme_live")
	}
	return nil
}

// PolicyRefusal is a refusal that names the policy field behind it.
func PolicyRefusal(kind problem.Kind, field, format string, args ...any) *problem.Error {
	return problem.New(kind, "policy_violation",
		"this organization's policy (%s) %s", field, fmt.Sprintf(format, args...))
}

// DefaultExpiry is the expiry of a key that is given none.
func (p *Policy) DefaultExpiry(now Time) (Time, error) {
	if p.ExpiryRequired {
		return 0, PolicyRefusal(problem.Invalid, "expiry_required", "needs expires_at or ttl_seconds").At("expires_at")
	}
	return daysFrom(now, p.DefaultLifetimeDays).Clip(p.LatestExpiry(now)), nil
}

// LatestExpiry is the longest that a key handed out now may last.
func (p *Policy) LatestExpiry(now Time) Time { return daysFrom(now, p.MaxLifetimeDays) }

func daysFrom(now Time, days *int) Time {
	if days == nil {
		return Never
	}
	return now.AddDays(*days)
}

// CheckExpiry refuses an expiry that the policy does not allow to be set now.
func (p *Policy) CheckExpiry(expiry, now Time) error {
	if latest := p.LatestExpiry(now); expiry.Outlasts(latest) {
		return PolicyRefusal(problem.Invalid, "max_lifetime_days",
			"allows %d days at most; set expires_at to %s or earlier",
			*p.MaxLifetimeDays, latest).At("expires_at")
	}
	if p.ExpiryRequired && expiry == Never {
		return PolicyRefusal(problem.Invalid, "expiry_required",
			"refuses a key that never expires; set expires_at").At("expires_at")
	}
	return nil
}

// checkKey refuses a key that the policy does not allow to be handed out now.
func (p *Policy) checkKey(s *State, k *Key, now Time) error {
	if err := p.CheckExpiry(k.ExpiresAt, now); err != nil {
		return err
	}
	// A key from before the rule cannot be given an owner, and must not be kept from being rotated.
	if p.OwnerRequired && k.OwnerID == "" && s.Key(k.ID) == nil {
		if k.ParentID != "" {
			return PolicyRefusal(problem.Invalid, "owner_required",
				"does not let a key without an owner mint others; use a key that has one")
		}
		return PolicyRefusal(problem.Invalid, "owner_required",
			"refuses a key that has no owner; name a member").At("owner_id")
	}
	for _, name := range k.Scopes {
		if s.Scope(name).management && p.KeyManagement == ManagementNever {
			return PolicyRefusal(problem.Invalid, "key_management",
				"lets no key hold %s; leave it out", name).At("scopes")
		}
	}
	return nil
}

// Stem is what comes before the random part of a new secret.
func (p *Policy) Stem(t KeyType, apiBaseURL string) string {
	if p.KeyFormat == FormatBaseURL {
		return apiBaseURL + "_" + p.KeyPrefix
	}
	return p.KeyPrefix + "_" + string(t[:1]) + "k"
}
