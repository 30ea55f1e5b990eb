package api

import (
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/keyward/keyward/internal/problem"
)

// The routes that take or give a file are not served by huma. They describe their query with the same tags.

func queryFields[Q any]() []reflect.StructField {
	return slices.DeleteFunc(reflect.VisibleFields(reflect.TypeFor[Q]()), func(field reflect.StructField) bool {
		return field.Anonymous
	})
}

func queryParameters[Q any](a *API) (parameters []*huma.Param) {
	for _, field := range queryFields[Q]() {
		parameters = append(parameters, &huma.Param{
			Name: field.Tag.Get("query"), In: "query", Description: field.Tag.Get("doc"),
			Schema: huma.SchemaFromField(a.schemas(), field, ""),
		})
	}
	return parameters
}

// readQuery refuses what it does not know, so that a misspelt dry_run changes nothing.
func readQuery[Q any](r *http.Request) (query Q, err error) {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return query, errBadQuery
	}
	for _, field := range queryFields[Q]() {
		name, to := field.Tag.Get("query"), reflect.ValueOf(&query).Elem().FieldByIndex(field.Index)
		given := values[name]
		delete(values, name)
		switch {
		case given == nil:
		case to.Kind() == reflect.Slice:
			to.Set(reflect.ValueOf(strings.Split(strings.Join(given, ","), ",")))
		case len(given) > 1:
			return query, problem.Value(name, "give it once")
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
