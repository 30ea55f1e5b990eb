package api

import (
	"errors"
	"io"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/configfile"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/manage/config"
	"github.com/keyward/keyward/internal/problem"
)

const (
	configPath = v1 + "/config"
	applyPath  = configPath + "/apply"
	yamlType   = "application/yaml"
)

// ConfigProblem is the refusal of a configuration file, with all that is wrong with it.
type ConfigProblem struct {
	door.Problem
	Problems []configfile.Mistake `json:"problems,omitempty" nullable:"false" doc:"The first 1,000, by line."`
}

type applyQuery struct {
	DryRun bool   `query:"dry_run" doc:"Show the difference, and change nothing."`
	Prune  string `query:"prune" doc:"Delete what the file leaves out of these lists, named with commas: scopes, plans, organizations, roles and webhooks."`
}

type exportQuery struct {
	Format string `query:"format" enum:"json,yaml" doc:"By default json."`
}

func (a *API) configRoutes() {
	const tag = "Configuration"
	plain[config.File, config.Applied](a, route{
		id: "applyConfig", at: "POST " + applyPath, tag: tag, need: access.NeedOperator, media: yamlType,
		summary: "Apply a configuration file",
		notes: "The body is YAML or JSON of up to 16 MiB. All of it is applied, or nothing. " +
			"What the file leaves out stays as it is.",
	}, a.applyConfig)
	plain[struct{}, config.File](a, route{
		id: "exportConfig", at: "GET " + configPath, tag: tag, need: access.NeedOperator,
		summary: "Export the configuration as a file",
	}, a.exportConfig)

	schemaOf := func(t reflect.Type) *huma.MediaType {
		return &huma.MediaType{Schema: a.schemas().Schema(t, true, "")}
	}
	apply := a.huma.OpenAPI().Paths[applyPath].Post
	apply.RequestBody.Content[jsonType] = apply.RequestBody.Content[yamlType]
	apply.Responses["422"] = &huma.Response{
		Description: "The file, or an option, is at fault",
		Content:     map[string]*huma.MediaType{door.ProblemType: schemaOf(reflect.TypeFor[ConfigProblem]())},
	}
	apply.Parameters = queryParameters[applyQuery](a)
	export := a.huma.OpenAPI().Paths[configPath].Get
	export.Responses["200"].Content[yamlType] = schemaOf(reflect.TypeFor[config.File]())
	export.Parameters = queryParameters[exportQuery](a)
}

func (a *API) applyConfig(w http.ResponseWriter, r *http.Request) {
	applied, err := a.apply(w, r)
	mistakes, invalid := errors.AsType[*configfile.Mistakes](err)
	switch {
	case invalid:
		answer := ConfigProblem{Problem: *door.Answer(a.Log, err), Problems: mistakes.Listed}
		door.WriteJSON(w, answer.Status, door.ProblemType, answer)
	case err != nil:
		a.fail(w, err)
	default:
		door.WriteJSON(w, http.StatusOK, jsonType, applied)
	}
}

func (a *API) apply(w http.ResponseWriter, r *http.Request) (*config.Applied, error) {
	data, err := io.ReadAll(http.MaxBytesReader(w, r.Body, configfile.MaxSize))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, problem.New(problem.TooLarge, "too_large", "the file is over 16 MiB; apply it in parts")
	}
	if err != nil {
		return nil, problem.New(problem.Unreadable, "unreadable", "the file did not arrive whole; send it again")
	}
	query, err := readQuery[applyQuery](r)
	if err != nil {
		return nil, err
	}
	options := config.ApplyOptions{DryRun: query.DryRun}
	if r.URL.Query().Has("prune") {
		options.Prune = strings.Split(query.Prune, ",")
	}
	return a.Manage.Config.Apply(r.Context(), callerOf(r.Context()), data, options)
}

func (a *API) exportConfig(w http.ResponseWriter, r *http.Request) {
	if err := a.export(w, r); err != nil {
		a.fail(w, err)
	}
}

func (a *API) export(w http.ResponseWriter, r *http.Request) error {
	query, err := readQuery[exportQuery](r)
	if err != nil {
		return err
	}
	if !slices.Contains([]string{"", "json", "yaml"}, query.Format) {
		return problem.Value("format", "must be json or yaml")
	}
	file, err := a.Manage.Config.Export(callerOf(r.Context()))
	if err != nil {
		return err
	}
	if query.Format != "yaml" {
		door.WriteJSON(w, http.StatusOK, jsonType, file)
		return nil
	}
	text, err := file.YAML()
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", yamlType)
	w.Header().Set("Cache-Control", "no-store")
	_, _ = w.Write(text) // only a client that has gone makes this fail
	return nil
}
