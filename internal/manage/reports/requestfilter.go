package reports

import (
	"cmp"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/problem"
)

// RequestFilter picks requests.
type RequestFilter struct {
	Decision string      `query:"decision" enum:"allow,deny"`
	Code     access.Code `query:"code" doc:"The verdict's code, such as RATE_LIMITED."`
	Status   string      `query:"status" doc:"A status such as 404, or a class such as 5xx."`
	IP       string      `query:"ip" doc:"One whole address."`
	Endpoint string      `query:"endpoint" doc:"A part of the endpoint, in the same case."`
	AuditFilter
}

const maxEndpointPart = 500

var statusShape = regexp.MustCompile(`^[1-5]([0-9][0-9]|xx)$`)

// narrow checks what only requests can be picked by, and adds it to a filter.
func (in *RequestFilter) narrow(f *audit.Filter) error {
	f.Decision, f.Code, f.IP, f.Endpoint = in.Decision, in.Code, in.IP, in.Endpoint
	if in.Code != "" && !slices.Contains(access.Codes, in.Code) {
		return problem.Value("code", "must be a verdict's code, such as %s", access.RateLimited)
	}
	if status := strings.ToLower(in.Status); statusShape.MatchString(status) {
		f.StatusFrom, _ = strconv.Atoi(strings.ReplaceAll(status, "x", "0"))
		f.StatusTo, _ = strconv.Atoi(strings.ReplaceAll(status, "x", "9"))
	} else if status != "" {
		return problem.Value("status", "give a status such as 404, or a class such as 5xx")
	}
	if _, err := netip.ParseAddr(in.IP); err != nil && in.IP != "" {
		return problem.Value("ip", "give one whole address, such as 203.0.113.7")
	}
	return cmp.Or(access.CheckText("ip", in.IP, access.MaxName), access.CheckText("endpoint", in.Endpoint, maxEndpointPart))
}
