package dashboard

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
)

// wasField carries what a form held when it was opened. Only what differs from that is sent to the
// service, so that saving a form does not undo what somebody else changed meanwhile.
const wasField = "_was"

// ticked is the value of a checkbox that stands alone.
const ticked = "on"

// form is what was typed, and what is wrong with it.
type form struct {
	url.Values
	was     url.Values
	mistake *door.Problem
	// placed is true once the mistake has been shown beside its field.
	placed bool
	// unread is the first value that could not be put to the service.
	unread error
}

// form is the posted form, or else a new one that holds some values.
func (v *visit) form(values url.Values) *form {
	if v.posted() {
		was, _ := url.ParseQuery(v.r.PostFormValue(wasField))
		return &form{Values: v.r.PostForm, was: was}
	}
	return &form{Values: values, was: values}
}

// mostValues is more than any list of the service's holds, so that the service says what the limit is.
const mostValues = 2 * access.MaxListed

// checkLists refuses a posted form with more values in a field than a page has controls for. A form that is
// refused later is shown again, with a control for each.
func checkLists(posted url.Values) error {
	was, _ := url.ParseQuery(posted.Get(wasField))
	for _, values := range []url.Values{posted, was} {
		for _, list := range values {
			if len(list) > mostValues {
				return problem.New(problem.Invalid, "invalid_value", "this form has too many entries; open it again")
			}
		}
	}
	return nil
}

// submit acts on a posted form. It returns the status with which to show the form, or 0 if act has
// answered.
func (v *visit) submit(f *form, act func(*form) error) int {
	if !v.posted() {
		return http.StatusOK
	}
	err := act(f)
	if err == nil {
		return 0
	}
	f.mistake = door.Answer(v.Log, err)
	return shownAgain(f.mistake)
}

// shownAgain is the status of a form with a mistake. To a browser that is a page like any other.
func shownAgain(p *door.Problem) int {
	return either(p.Status >= http.StatusTooManyRequests, p.Status, http.StatusOK)
}

// claim returns the mistake if it lies in a field, or in a part of it.
func (f *form) claim(name string) string {
	if f.mistake == nil || f.placed || f.mistake.Field != name && !strings.HasPrefix(f.mistake.Field, name+".") {
		return ""
	}
	f.placed = true
	return sentence(f.mistake)
}

func (f *form) changed(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		return !slices.Equal(entries(f.Values[name]), entries(f.was[name]))
	})
}

// entries is what some values come to, however a browser has ordered or padded them.
func entries(values []string) []string { return slices.Sorted(slices.Values(lines(values...))) }

func (f *form) holds(name, value string) bool { return slices.Contains(f.Values[name], value) }

func (f *form) trimmed(name string) string { return strings.TrimSpace(f.Get(name)) }

// The readers below leave out a field that has not changed.

func (f *form) text(name string) patch.Field[string] {
	return patch.Field[string]{Given: f.changed(name), Value: f.trimmed(name)}
}

func (f *form) flag(name string) patch.Field[bool] {
	return patch.Field[bool]{Given: f.changed(name), Value: f.Has(name)}
}

func (f *form) list(name string) patch.Field[[]string] {
	return patch.Field[[]string]{Given: f.changed(name), Value: f.Values[name]}
}

func (f *form) optionalText(name string) patch.Nullable[string] {
	return optional(f.changed(name), f.trimmed(name) != "", f.trimmed(name))
}

// limitList reads one entry a line. None is no limit.
func (f *form) limitList(name string) patch.Nullable[[]string] {
	list := lines(f.Get(name))
	return optional(f.changed(name), list != nil, list)
}

func (f *form) optionalNumber(name string) patch.Nullable[int] {
	return optional(f.changed(name), f.trimmed(name) != "", int(f.number(name)))
}

func (f *form) rateLimit() patch.Nullable[access.RateLimit] {
	const limit, window = "rate_limit.limit", "rate_limit.window_seconds"
	limited := f.trimmed(limit) != ""
	return optional(f.changed(limit) ||
		limited && f.changed(window), limited, access.RateLimit{Limit: f.number(limit), WindowSeconds: f.number(window)})
}

// grants reads the rows of roles, each with its resource.
func (f *form) grants() patch.Field[[]access.Grant] {
	grants := grantsIn(f.Values)
	for _, g := range grants {
		if g.Role == "" {
			f.cannotRead(problem.Value("roles", "choose a role for %s, or clear that row", g.Resource))
		}
	}
	return patch.Field[[]access.Grant]{Given: !slices.Equal(grants, grantsIn(f.was)), Value: grants}
}

func grantsIn(values url.Values) (grants []access.Grant) {
	for i, role := range values["roles"] {
		g := access.Grant{Role: role}
		if resources := values["roles.resource"]; i < len(resources) {
			g.Resource = strings.TrimSpace(resources[i])
		}
		if g != (access.Grant{}) {
			grants = append(grants, g)
		}
	}
	return grants
}

var inThousands = regexp.MustCompile(`^\d{1,3}(,\d{3})+$`)

// amount reads a number that may be written as 1,000,000. It is nil for an empty field.
func (f *form) amount(name string) *int64 {
	text := f.trimmed(name)
	if text == "" {
		return nil
	}
	if inThousands.MatchString(text) {
		text = strings.ReplaceAll(text, ",", "")
	}
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		f.cannotRead(problem.Value(name, "must be a whole number"))
	}
	return &n
}

// number is amount, with 0 for an empty field.
func (f *form) number(name string) int64 { return *cmp.Or(f.amount(name), new(int64)) }

func (f *form) cannotRead(err error) {
	if f.unread == nil {
		f.unread = err
	}
}

func optional[T any](changed, present bool, value T) patch.Nullable[T] {
	return patch.Nullable[T]{Given: changed, Value: either(changed && present, &value, nil)}
}

func lines(texts ...string) (list []string) {
	for line := range strings.Lines(strings.Join(texts, "\n")) {
		line = strings.TrimSpace(line)
		if line != "" {
			list = append(list, line)
		}
	}
	return list
}

// The writers below fill a form's first values.

func tick(on bool) []string { return either(on, []string{ticked}, nil) }

func putGrants(values url.Values, grants []access.Grant) {
	for _, g := range grants {
		values.Add("roles", g.Role)
		values.Add("roles.resource", g.Resource)
	}
}

func putRateLimit(values url.Values, limit *access.RateLimit) {
	values.Set("rate_limit.window_seconds", "60")
	if limit != nil {
		values.Set("rate_limit.limit", decimal(limit.Limit))
		values.Set("rate_limit.window_seconds", decimal(limit.WindowSeconds))
	}
}

// afterFields renders its children first, so that what goes around them can depend on whether one
// of them showed the mistake.
func afterFields(f *form, around func(fields templ.Component, hasMistake bool) templ.Component) templ.Component {
	return templ.ComponentFunc(func(ctx context.Context, w io.Writer) error {
		children, placedBefore := templ.GetChildren(ctx), f.placed
		ctx = templ.ClearChildren(ctx)
		fields, err := templ.ToGoHTML(ctx, children)
		if err != nil {
			return err
		}
		return around(templ.Raw(fields), f.placed && !placedBefore).Render(ctx, w)
	})
}
