package dashboard

import (
	"net/url"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/paging"
)

// recentRows is how much of its trail a key's page shows.
const recentRows = 8

type keyDetails struct {
	*manage.Key
	may         manage.KeyActions
	explanation *manage.Explanation
	usage       *chart
	hygiene     *manage.Hygiene
	// requests and changes are nil for a viewer who cannot read the audit trail.
	requests *paging.List[*manage.AuditedRequest]
	changes  *paging.List[*manage.AuditedChange]
}

func showKey(v *visit, k *manage.Key, may manage.KeyActions) (err error) {
	details := keyDetails{Key: k, may: may}
	if details.explanation, err = v.Manage.ExplainKey(v.ctx, v.caller, k.ID); err != nil {
		return err
	}
	if details.usage, err = v.chartOf(k); err != nil {
		return err
	}
	if details.hygiene, err = v.Manage.GetHygiene(v.ctx, v.caller, k.ID); err != nil {
		return err
	}
	if v.may(access.AuditRead) {
		recent := manage.AuditFilter{KeyID: k.ID, Page: paging.Page{Limit: recentRows}}
		if details.requests, err = v.Manage.ListRequests(v.ctx, v.caller, manage.RequestFilter{AuditFilter: recent}); err != nil {
			return err
		}
		if details.changes, err = v.Manage.ListChanges(v.ctx, v.caller, recent); err != nil {
			return err
		}
	}
	return v.page(k.Name, keyPage(v, details))
}

func (v *visit) trailOf(k *manage.Key, page string) string {
	return withQuery(v.at("audit", page), url.Values{"key_id": {k.ID}})
}

// whyStopped says why a key can do nothing now. It is empty for one that works.
func whyStopped(k keyDetails) string {
	own := string(k.Status) == strings.ToLower(string(k.explanation.Standing))
	switch code := k.explanation.Standing; {
	case code == access.Valid:
		return ""
	case code == access.NotFound:
		return "it was never revealed"
	case code == access.OwnerInactive:
		return "its owner is not an active member"
	case code == access.OrganizationInactive:
		return "this organization is inactive"
	case !own:
		return "the key that minted it has stopped or been rotated"
	case code == access.Expired:
		return "it has expired"
	}
	return "it is " + string(k.Status)
}

var cuts = map[access.Cut]string{
	access.CutHumanOnly: "only people can hold this scope",
	access.CutReadOnly:  "the key is read only",
	access.CutNotPublic: "a public key cannot hold this scope",
	access.CutPlan:      "the organization's plan leaves this scope out",
	access.CutOwner:     "its owner does not hold this scope there",
	access.CutParent:    "the key that minted it does not hold this scope",
	access.CutPolicy:    "the policy keeps this scope from keys",
	access.CutResources: "this scope does not apply within the key's resources",
}

func whyHeld(k *manage.Key, p access.Power) string {
	var ways []string
	if p.Named {
		ways = append(ways, "given directly")
	}
	for _, role := range p.Roles {
		ways = append(ways, "from the role "+role)
	}
	if p.Inherited {
		ways = append(ways, either(k.OwnerID == "", "from the organization", "from its owner"))
	}
	why := capitalized(strings.Join(ways, ", "))
	if p.Cut != 0 {
		why += ", but " + cuts[p.Cut]
	}
	return why
}
