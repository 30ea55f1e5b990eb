package dashboard

import (
	"cmp"

	"github.com/keyward/keyward/internal/access"
)

// reason puts a refusal in words for whoever sent the request.
type reason struct{ label, why, cure string }

var reasons = map[access.Code]reason{
	access.Missing: {"No key", "The request carried no key.", "Send one in the header Authorization: Bearer."},
	access.NotFound: {"Unknown key", "The key was not recognized.",
		"Check that the whole value was copied, or create another key."},
	access.Revoked: {"Key revoked", "The key was revoked, or this value is from before it was rotated.",
		"Give the program the key's new value, or another key."},
	access.Expired:  {"Key expired", "The key was past its expiry date.", "Create another key, and use that."},
	access.Disabled: {"Key disabled", "The key was disabled.", "Enable it, or use another key."},
	access.OwnerInactive: {"Owner inactive", "The key's owner was no longer an active member.",
		"Ask an admin to reactivate them, or use another key."},
	access.OrganizationInactive: {"Organization inactive", "This organization was deactivated.", "Contact support."},
	access.WrongBaseURL: {"Key for another API", "The key was made for an API at another address.",
		"Use a key that was made for this one."},
	access.QueryKeyDenied: {"Key in the URL", "The key was sent in the URL, which is not allowed here.",
		"Send it in the header Authorization: Bearer."},
	access.Ambiguous: {"Two keys", "The request carried two different credentials.", "Send only one."},
	access.WrongOrganization: {"Wrong organization", "The key belongs to a different organization.",
		"Check the organization in the request, or use one of its keys."},
	access.HumanOnly: {"Not open to keys", "Only a person who is signed in can do this.", "Do it in the app."},
	access.ReadOnly: {"Key is read only", "The key is read only, and the request would have changed something.",
		"Give the key write access, or use another."},
	access.InsufficientScope: {"Missing permission", "The key did not have the permission that the request needs.",
		"Add it to the key, or use a key that has it. If the key has it already, check its owner's role and your plan."},
	access.ResourceDenied: {"Resource not allowed", "The key is limited to other resources.",
		"Add this resource to the key, or use another key."},
	access.IPDenied: {"IP address not allowed", "The request came from an address that the key does not allow.",
		"Add the address to the key's allowed IP addresses."},
	access.OriginDenied: {"Origin not allowed", "The request came from a web origin that the key does not allow.",
		"Add the origin to the key's allowed origins."},
	access.QuotaExceeded: {"Quota used up", "A quota of the plan, or of the key itself, was used up.",
		"Wait until it resets, or move to a larger plan. If it is the key's own budget, edit the key."},
	access.RateLimited: {"Rate limited", "Requests came faster than a rate limit allows.",
		"Slow down, and retry after the time in the Retry-After header."},
}

// reasonOf falls back on the code itself, which may come from a newer node.
func reasonOf(code access.Code) reason { return cmp.Or(reasons[code], reason{label: string(code)}) }
