package reports

import (
	"cmp"
	"context"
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
	Endpoint string      `query:"endpoint" doc:"Any part of the endpoint. The match is case-sensitive."`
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

// seesOwnRequests is true of a portal session that was opened for the page of requests, and whose member cannot
// read the audit trail. The operator has asked for them to see requests, so they get those of their own keys.
func (s *Service) seesOwnRequests(c access.Caller) bool {
	if c.Session.Portal == nil {
		return false
	}
	_, refused := s.Admit(c, access.NeedScope(access.AuditRead))
	return problem.Is(refused, problem.Forbidden)
}

// MayListRequests reports whether ListRequests would let the caller in.
func (s *Service) MayListRequests(c access.Caller) bool {
	c = c.For(access.PageRequests)
	need := access.NeedScope(access.AuditRead)
	if s.seesOwnRequests(c) {
		need.Scope = access.KeysRead
	}
	_, err := s.Admit(c, need)
	return err == nil
}

// requestsInSight admits a caller, and confines a filter to the requests that they may see.
func (s *Service) requestsInSight(ctx context.Context, c access.Caller, in AuditFilter) (f audit.Filter, err error) {
	if in.Unattributed || !s.seesOwnRequests(c) {
		return s.auditFilter(c, in)
	}
	f.RequestID = in.RequestID
	if in.KeyID == "" {
		f.OrgID, f.KeyIDs, err = s.Keys.Readable(ctx, c)
	} else {
		f.OrgID, f.KeyID, err = s.usageSubject(ctx, c, in.KeyID)
	}
	if err != nil {
		return f, err
	}
	f.From, f.To, err = ParsePeriod(in.From, in.To)
	return f, err
}
