package dashboard

import (
	"net/url"
	"slices"
	"strconv"

	"github.com/a-h/templ"
	"github.com/dustin/go-humanize"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/plans"
	"github.com/keyward/keyward/internal/problem"
)

// The fields of a limit's form. limitSpan holds a quota's period, or the seconds of a rate limit's window.
const (
	limitName     = plans.EditedLimit + "name"
	limitSize     = plans.EditedLimit + "limit"
	limitSpan     = plans.EditedLimit + "period"
	limitPer      = plans.EditedLimit + "per"
	limitScopes   = plans.EditedLimit + "scopes"
	limitResetDay = plans.EditedLimit + "reset_day"
)

// limitIn finds the limit that the address names.
func (v *visit) limitIn(limits access.Limits) (*access.Limit, error) {
	if l := limits.Named(v.r.PathValue("limit")); l != nil {
		return l, nil
	}
	return nil, problem.Missing("limit")
}

// askLimit shows the form of a limit of a plan or an organization. l is nil for a new one.
func (v *visit) askLimit(d dialog, l *access.Limit, save func(plans.LimitEdit) error) error {
	catalog, err := v.Manage.Instance.APIScopes(v.caller)
	if err != nil {
		return err
	}
	d.values = limitValues(l)
	d.body = func(f *form) templ.Component { return limitFields(f, spanOptions(l), catalog, l == nil) }
	return v.ask(v.saving(d, "The limit was saved.", func(f *form) error {
		e := plans.LimitEdit{Limit: f.limit(), New: l == nil}
		if l != nil {
			e.Name = l.Name
		}
		if f.unread != nil {
			return f.unread
		}
		return save(e)
	}))
}

func limitValues(l *access.Limit) url.Values {
	if l == nil {
		return url.Values{limitSpan: {string(access.Month)}, limitPer: {string(access.PerOrganization)}}
	}
	return url.Values{
		limitSize: {humanize.Comma(*l.Limit)}, limitPer: {string(l.Per)}, limitScopes: l.Scopes,
		limitSpan:     {either(l.IsQuota(), string(l.Period), decimal(l.WindowSeconds))},
		limitResetDay: {either(l.ResetDay == 0, "", decimal(l.ResetDay))},
	}
}

func (f *form) limit() access.Limit {
	l := access.Limit{
		Name: f.trimmed(limitName), Limit: f.amount(limitSize), Per: access.Per(f.Get(limitPer)),
		Scopes: f.Values[limitScopes], ResetDay: int(f.number(limitResetDay)),
	}
	if l.Limit == nil {
		f.cannotRead(problem.Value(limitSize, "give a number; 0 refuses every request"))
	}
	if seconds, err := strconv.ParseInt(f.Get(limitSpan), 10, 64); err == nil {
		l.WindowSeconds = seconds
	} else {
		l.Period = access.Period(f.Get(limitSpan))
	}
	return l
}

// spanOptions includes the limit's own window, whatever that is.
func spanOptions(l *access.Limit) []option {
	windows := []int64{3600, 60, 1}
	if l != nil && !l.IsQuota() && !slices.Contains(windows, l.WindowSeconds) {
		windows = append(windows, l.WindowSeconds)
	}
	var choices []option
	for _, period := range []access.Period{access.Month, access.Day, access.Total} {
		choices = append(choices, option{value: string(period), label: periodWords[period] + " (quota)"})
	}
	for _, seconds := range windows {
		choices = append(choices, option{value: decimal(seconds), label: describeWindow(seconds) + " (rate limit)"})
	}
	return choices
}

// describeRule says what a limit allows, such as "100 per second for each key".
func describeRule(l *access.Limit) string {
	if l.Limit == nil {
		return "No limit"
	}
	return humanize.Comma(*l.Limit) + " " + describeSpan(l) + countedFor(plans.Meter{Per: l.Per})
}
