package verify

import (
	"cmp"
	"slices"

	"github.com/keyward/keyward/internal/access"
)

// Requirement is what one more route rule asks of a request. Its fields are those of a Question.
type Requirement struct {
	Scopes                 []string
	Resource, Organization string
	AnyResource            bool
}

// AllScopes are the scopes that the request needs, under all of its requirements.
func (r *Request) AllScopes() []string {
	scopes := slices.Clip(r.Scopes)
	for _, also := range r.Also {
		for _, scope := range also.Scopes {
			if !slices.Contains(scopes, scope) {
				scopes = append(scopes, scope)
			}
		}
	}
	return scopes
}

// firstResource is the one that the audit row has room for.
func (r *Request) firstResource() string {
	resource := r.Resource
	for _, also := range r.Also {
		resource = cmp.Or(resource, also.Resource)
	}
	return resource
}

// meet holds a valid verdict to one more requirement. The API may act under either, so it is told
// only of the scopes and resources that hold under both.
func (v *Verdict) meet(also Requirement, q access.Question, state *access.State, apiBaseURL string, now access.Time) {
	q.Scopes, q.Resource = also.Scopes, also.Resource
	q.AnyResource, q.Organization = also.AnyResource, also.Organization
	d := state.Decide(&q, apiBaseURL, now)
	if v.Code = d.Code; v.Code != access.Valid {
		v.Scopes, v.Resources = nil, nil
		return
	}
	scopes, resources := d.Describe(&q)
	v.Scopes = slices.DeleteFunc(v.Scopes, func(scope string) bool { return !slices.Contains(scopes, scope) })
	v.Resources = v.Resources.Intersect(resources)
}
