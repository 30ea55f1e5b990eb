package api

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"reflect"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/export"
	"github.com/keyward/keyward/internal/importer"
	"github.com/keyward/keyward/internal/manage/imports"
	"github.com/keyward/keyward/internal/problem"
)

const (
	importPath = v1 + "/api-keys/import"
	maxImport  = 512 << 20
	// importPause is how long an upload may stand still. The whole may take as long as it needs.
	importPause = time.Minute
)

var errImportTooLarge = problem.New(problem.TooLarge, "too_large", "the file is over 512 MiB, so nothing was imported; split it")

// ImportProblem is the refusal of a file, with all that is wrong with it.
type ImportProblem struct {
	door.Problem
	Errors     []ImportError `json:"errors,omitempty" nullable:"false" doc:"The first 10,000, by line."`
	ErrorCount int           `json:"error_count,omitempty"`
}

// ImportError is one thing that is wrong with a file.
type ImportError importer.LineProblem

// ImportProgress is a line of an import's progress.
type ImportProgress struct {
	imports.ImportResult
	Done  bool          `json:"done" doc:"The import is complete. A response that ends without this was cut short."`
	Error *door.Problem `json:"error,omitempty"`
}

type importQuery struct {
	imports.ImportOptions
	Progress bool `query:"progress" doc:"If the file is valid, stream progress as JSON Lines: a line before each batch, and a last line with done or error."`
}

// importLimits are the defaults for which a script's unset variable must not mean "no limit".
var importLimits = []string{
	"owner", "resources", "access", "expires_at", "rate_limit", "allowed_ips", "allowed_origins",
}

func readImportQuery(r *http.Request) (importQuery, error) {
	query, err := readQuery[importQuery](r)
	if err != nil {
		return query, err
	}
	values := r.URL.Query()
	for _, name := range importLimits {
		if values.Has(name) && values.Get(name) == "" {
			return query, problem.Value(name, "is empty; give a value, or leave it out for no limit")
		}
	}
	return query, nil
}

func (a *API) importKeys(w http.ResponseWriter, r *http.Request) {
	if r.ContentLength > maxImport {
		a.fail(w, errImportTooLarge)
		return
	}
	file := &upload{body: http.MaxBytesReader(w, r.Body, maxImport), control: http.NewResponseController(w)}
	query, err := readImportQuery(r)
	progress := &progressWriter{w: w}
	var result imports.ImportResult
	if err == nil {
		in := imports.Import{ImportOptions: query.ImportOptions, File: file, RootKey: a.Verifier.RootKey}
		if query.Progress {
			in.Progress = func(sofar imports.ImportResult) { progress.send(ImportProgress{ImportResult: sofar}) }
		}
		result, err = a.Manage.Imports.ImportKeys(r.Context(), callerOf(r.Context()), in)
	}
	// A client that is still sending would see a broken connection in place of the answer.
	_, _ = io.Copy(io.Discard, file)

	problems, invalid := errors.AsType[*importer.Problems](err)
	switch {
	case invalid:
		answer := ImportProblem{Problem: *door.Answer(a.Log, err), ErrorCount: problems.Count}
		for _, p := range problems.Listed {
			answer.Errors = append(answer.Errors, ImportError(p))
		}
		door.WriteJSON(w, answer.Status, door.ProblemType, answer)
	case err != nil && progress.begun:
		progress.send(ImportProgress{ImportResult: result, Error: door.Answer(a.Log, err)})
	case err != nil:
		a.fail(w, err)
	case query.Progress:
		progress.send(ImportProgress{ImportResult: result, Done: true})
	default:
		door.WriteJSON(w, http.StatusOK, jsonType, result)
	}
}

type progressWriter struct {
	w     http.ResponseWriter
	begun bool
}

// send ignores a client that has gone, whose request's context ends the import.
func (p *progressWriter) send(line ImportProgress) {
	if !p.begun {
		p.begun = true
		p.w.Header().Set("Content-Type", export.JSONLinesType)
		p.w.Header().Set("X-Accel-Buffering", "no") // or nginx would hold the lines back
	}
	_ = json.NewEncoder(p.w).Encode(line)
	_ = http.NewResponseController(p.w).Flush()
}

func (a *API) importRoutes() {
	plain[string, imports.ImportResult](a, route{
		id: "importKeys", at: "POST " + importPath, tag: "Keys", need: access.NeedOperator, media: export.CSVType,
		summary: "Import keys that another system issued",
		notes: "The body is CSV, JSON or JSON Lines of up to 512 MiB, told apart by its content. With from, it is " +
			"another product's export. Otherwise its columns are name; key, or hash with hash_format; scopes, roles or " +
			"inherit; and optionally organization, prefix, owner, resources, access, enabled, disabled, created_at, " +
			"expires_at, rate_limit, allowed_ips, allowed_origins and metadata. Nothing is written unless the whole " +
			"file is sound. Keys that are there already are skipped.",
	}, a.importKeys)

	op := a.huma.OpenAPI().Paths[importPath].Post
	schemaOf := func(t reflect.Type) *huma.MediaType { return &huma.MediaType{Schema: a.schemas().Schema(t, true, "")} }
	op.RequestBody.Content[jsonType] = schemaOf(reflect.TypeFor[[]map[string]any]())
	op.RequestBody.Content[export.JSONLinesType] = schemaOf(reflect.TypeFor[string]())
	op.Responses["200"].Content[export.JSONLinesType] = schemaOf(reflect.TypeFor[ImportProgress]())
	op.Responses["422"] = &huma.Response{
		Description: "The file or an option is invalid",
		Content:     map[string]*huma.MediaType{door.ProblemType: schemaOf(reflect.TypeFor[ImportProblem]())},
	}
	op.Parameters = []*huma.Param{{
		Name: organizationHeader, In: "header", Schema: &huma.Schema{Type: huma.TypeString},
		Description: "The id or slug of the organization for rows that name none. It may be left out when there is only one.",
	}}
	op.Parameters = append(op.Parameters, queryParameters[importQuery](a)...)
}
