package access

// Code is the reason for a verdict.
type Code string

// The verdict codes. When several apply, the first wins.
const (
	Valid                Code = "VALID"
	Missing              Code = "MISSING"
	NotFound             Code = "NOT_FOUND"
	Revoked              Code = "REVOKED"
	Expired              Code = "EXPIRED"
	Disabled             Code = "DISABLED"
	OwnerInactive        Code = "OWNER_INACTIVE"
	OrganizationInactive Code = "ORGANIZATION_INACTIVE"
	WrongBaseURL         Code = "WRONG_BASE_URL"
	QueryKeyDenied       Code = "QUERY_KEY_DENIED"
	Ambiguous            Code = "AMBIGUOUS"
	WrongOrganization    Code = "WRONG_ORGANIZATION"
	HumanOnly            Code = "HUMAN_ONLY"
	ReadOnly             Code = "READ_ONLY"
	InsufficientScope    Code = "INSUFFICIENT_SCOPE"
	ResourceDenied       Code = "RESOURCE_DENIED"
	IPDenied             Code = "IP_DENIED"
	OriginDenied         Code = "ORIGIN_DENIED"
	QuotaExceeded        Code = "QUOTA_EXCEEDED"
	RateLimited          Code = "RATE_LIMITED"
)

// Codes lists every verdict code, in order.
var Codes = []Code{
	Valid, Missing, NotFound, Revoked, Expired, Disabled, OwnerInactive, OrganizationInactive, WrongBaseURL,
	QueryKeyDenied, Ambiguous, WrongOrganization, HumanOnly, ReadOnly, InsufficientScope, ResourceDenied,
	IPDenied, OriginDenied, QuotaExceeded, RateLimited,
}

// Status is what the protected API should answer.
func (c Code) Status() int {
	switch c {
	case Valid:
		return 200
	case WrongOrganization, HumanOnly, ReadOnly, InsufficientScope, ResourceDenied, IPDenied, OriginDenied:
		return 403
	case QuotaExceeded, RateLimited:
		return 429
	default:
		return 401
	}
}

// Authenticated reports whether the credential was a working one, whether or not it was allowed.
func (c Code) Authenticated() bool { return c.Status() != 401 }
