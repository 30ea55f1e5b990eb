package dashboard

import (
	"net/url"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
)

// A key's form has a field for each of its own limits, and these two for one more.
const newBudget, newBudgetPeriod = "limits.new", "limits.new_period"

var budgetNames = map[access.Period]string{access.Day: "daily", access.Month: "monthly", access.Total: "total"}

func budgetField(l access.Limit) string { return "limits.named." + l.Name }

// putBudget leaves out the limits that only the operator may change, unless the viewer is one.
func (v *visit) putBudget(values url.Values, limits []access.Limit) {
	values.Set(newBudgetPeriod, string(access.Month))
	for _, l := range limits {
		if !l.Locked || v.operator() {
			values.Set(budgetField(l), decimal(*l.Limit))
		}
	}
}

// budget applies the fields that have changed to a key's own limits. One that is emptied is removed.
func (f *form) budget(present []access.Limit) patch.Field[[]access.Limit] {
	limits, changed := access.Limits{}, false
	for _, l := range present {
		if name := budgetField(l); f.was.Has(name) && f.changed(name) {
			l.Limit, changed = f.budgetSize(name), true
		}
		if l.Limit != nil {
			limits = append(limits, l)
		}
	}
	if size := f.budgetSize(newBudget); size != nil {
		period := access.Period(f.Get(newBudgetPeriod))
		name := budgetNames[period]
		for n := 2; limits.Named(name) != nil; n++ {
			name = budgetNames[period] + "-" + decimal(n)
		}
		limits, changed = append(limits, access.Limit{Name: name, Limit: size, Period: period}), true
	}
	return patch.Field[[]access.Limit]{Given: changed, Value: limits}
}

func (f *form) budgetSize(name string) *int64 {
	n := f.amount(name)
	if n != nil && (*n < 0 || *n > access.MaxAmount) {
		f.cannotRead(problem.Value(name, "must be a whole number, or empty for no limit"))
	}
	return n
}

// describeSpan is "per month" or "per 10 seconds".
func describeSpan(l *access.Limit) string {
	return either(l.IsQuota(), periodWords[l.Period], describeWindow(l.WindowSeconds))
}

// describeBudget follows the size of a limit, as in "per month, on exports:execute".
func describeBudget(l access.Limit) string {
	text := describeSpan(&l)
	if l.Scopes != nil {
		text += ", on " + strings.Join(l.Scopes, ", ")
	}
	return text
}
