package api

import (
	"fmt"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/keyward/keyward/internal/manage/imports"
	"github.com/keyward/keyward/internal/problem"
)

type importQuery struct {
	imports.ImportOptions
	Progress bool `query:"progress" doc:"If the file is valid, stream progress as JSON Lines: a line before each batch, and a last line with done or error."`
}

// importParameters are the fields of importQuery that stand for a parameter.
var importParameters = func() (fields []reflect.StructField) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[importQuery]()) {
		if !field.Anonymous {
			fields = append(fields, field)
		}
	}
	return fields
}()

// importLimits are the defaults for which a script's unset variable must not mean "no limit".
var importLimits = []string{
	"owner", "resources", "access", "expires_at", "rate_limit", "allowed_ips", "allowed_origins",
}

// parseImportQuery refuses what it does not know, so that a misspelt dry_run imports nothing.
func parseImportQuery(raw string) (query importQuery, err error) {
	values, err := url.ParseQuery(raw)
	if err != nil {
		return query, errBadQuery
	}
	for _, field := range importParameters {
		name, to := field.Tag.Get("query"), reflect.ValueOf(&query).Elem().FieldByIndex(field.Index)
		given := values[name]
		delete(values, name)
		switch {
		case given == nil:
		case to.Kind() == reflect.Slice:
			to.Set(reflect.ValueOf(strings.Split(strings.Join(given, ","), ",")))
		case len(given) > 1:
			return query, problem.Value(name, "give it once")
		case given[0] == "" && slices.Contains(importLimits, name):
			return query, problem.Value(name, "is empty; give a value, or leave it out for no limit")
		case to.Kind() == reflect.String:
			to.SetString(given[0])
		default:
			set, err := strconv.ParseBool(given[0])
			if err != nil {
				return query, problem.Value(name, "must be true or false")
			}
			to.SetBool(set)
		}
	}
	for name := range values {
		name = fmt.Sprintf("%.100s", name)
		return query, problem.New(problem.Invalid, "unknown_field",
			"%s: there is no such parameter; /docs lists them", name).At(name)
	}
	return query, nil
}
