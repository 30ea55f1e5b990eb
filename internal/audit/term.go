package audit

import (
	"hash/fnv"

	"github.com/keyward/keyward/internal/access"
)

// Term stands in a back end's index for something that requests are found by, in six bytes. It is stored,
// so it must never change. Two things may share a term: a query compares the row as well.
type Term int64

func hashTerm(kind byte, orgID, id string) Term {
	var room [64]byte
	hash := fnv.New64a()
	_, _ = hash.Write(append(append(append(room[:0], kind), orgID...), id...))
	return Term(hash.Sum64() & (1<<47 - 1))
}

// DecisionTerm is that of the allowed, or the refused, requests of a key or, with no keyID, of an organization.
func DecisionTerm(orgID, keyID string, allowed bool) Term {
	if allowed {
		return hashTerm('a', orgID, keyID)
	}
	return hashTerm('d', orgID, keyID)
}

// RequestTerm is that of a request id which a caller gave.
func RequestTerm(orgID, requestID string) Term { return hashTerm('r', orgID, requestID) }

// AppendTerms appends all that a row has.
func (r *Row) AppendTerms(terms []Term) []Term {
	allowed := r.Code == access.Valid
	terms = append(terms, DecisionTerm(r.OrgID, "", allowed))
	if r.KeyID != "" {
		terms = append(terms, DecisionTerm(r.OrgID, r.KeyID, allowed))
	}
	if r.RequestID != "" {
		terms = append(terms, RequestTerm(r.OrgID, r.RequestID))
	}
	return terms
}

// fewKeys is as many as are quicker to find by their own terms than among their organization's rows.
const fewKeys = 20

// Terms returns some, of which every row that may match has one. The exception is a row whose request id
// Keyward made up, and ParseRequestID finds.
func (f *Filter) Terms() (terms []Term) {
	if f.RequestID != "" {
		return []Term{RequestTerm(f.OrgID, f.RequestID)}
	}
	keyIDs := []string{f.KeyID}
	if f.KeyID == "" && f.KeyIDs != nil && len(f.KeyIDs) <= fewKeys {
		keyIDs = f.KeyIDs
	}
	for _, id := range keyIDs {
		switch {
		case f.Code != "":
			terms = append(terms, DecisionTerm(f.OrgID, id, f.Code == access.Valid))
		case f.Decision != "":
			terms = append(terms, DecisionTerm(f.OrgID, id, f.Decision == Allow))
		default:
			terms = append(terms, DecisionTerm(f.OrgID, id, true), DecisionTerm(f.OrgID, id, false))
		}
	}
	return terms
}

// CodesOfStatus returns the codes with which a row that has no outcome matches the filter's status.
func (f *Filter) CodesOfStatus() (codes []access.Code) {
	for _, code := range access.Codes {
		if code.Status() >= f.StatusFrom && code.Status() <= f.StatusTo {
			codes = append(codes, code)
		}
	}
	return codes
}
