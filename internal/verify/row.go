package verify

import (
	"cmp"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/quota"
	"github.com/keyward/keyward/internal/secret"
)

// describe fills in a verdict's audit row. The row has an ID only if it is in the trail already.
func (v *Verdict) describe(row *audit.Row, r *Request, balances []quota.Balance, now access.Time) {
	*row = audit.Row{
		At: now, IP: r.IP, UserAgent: r.UserAgent, Method: r.Method, Endpoint: r.URL, RequestID: r.ID,
		Scope: strings.Join(r.AllScopes(), " "), Resource: r.firstResource(), Code: v.Code, Via: v.via,
		Costed: true,
	}
	if k := v.Key; k != nil {
		row.KeyID, row.OrgID, row.OwnerID, row.CreatedBy = k.ID, k.OrgID, k.OwnerID, k.CreatedBy
	}
	if v.Code == access.Valid {
		row.Cost, row.Counted = r.cost(), quota.Counted(v.quotas)
		// A request that waited for a draw, or a clock that is behind, may have spent from the next period.
		for _, b := range balances {
			row.At = max(row.At, b.Began)
		}
	}
	if r.Earlier != nil {
		row.RequestID = cmp.Or(r.ID, r.Earlier.EventID.RequestID())
		if v.Code == access.Valid {
			row.ID = r.Earlier.EventID
		}
	}
	presented := append([]secret.Value{trim(r.Credential), r.Asker}, r.Others...)
	for key := range r.Query.Keys(r.URL) {
		if presented = append(presented, key); len(presented) >= maxPresented {
			break
		}
	}
	audit.Clean(row, presented[:min(len(presented), maxPresented)]...)
}

// name gives a verdict the ids of its recorded row.
func (v *Verdict) name(row *audit.Row) {
	if v.EventID, v.RequestID = row.ID, row.RequestID; v.RequestID == "" {
		v.RequestID = row.ID.RequestID()
	}
}
