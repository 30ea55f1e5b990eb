package client

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
)

// ApplyOptions say how to apply a configuration file.
type ApplyOptions struct {
	// DryRun works out the difference, and changes nothing.
	DryRun bool
	// Prune has some of scopes, plans, roles, organizations and webhooks. Those that the file's lists leave out are
	// deleted.
	Prune []string
}

// ApplyResult is what a configuration file changed or, in a dry run, would change.
type ApplyResult struct {
	// Changes is empty when all is as the file says.
	Changes []Difference `json:"changes"`
	DryRun  bool         `json:"dry_run"`
}

// Difference is what happens to one object.
type Difference struct {
	// Action is create, update or delete.
	Action string `json:"action"`
	// Kind is scope, organization or role. A later release may add others.
	Kind string `json:"kind"`
	// Name is its name, or an organization's slug.
	Name string `json:"name"`
	// Organization is the slug of a role's organization.
	Organization string        `json:"organization,omitempty"`
	Fields       []FieldChange `json:"fields"`
}

// FieldChange is one field that differs, such as policy.key_prefix. For a new object, Before is the default.
type FieldChange struct {
	Field  string          `json:"field"`
	Before json.RawMessage `json:"before"`
	After  json.RawMessage `json:"after"`
}

// ApplyError is the refusal of a configuration file, which has changed nothing.
type ApplyError struct {
	// Refusal sums the problems up. errors.As finds it too.
	Refusal *Error `json:"-"`
	// Problems are the first 1,000, by line.
	Problems []ApplyProblem `json:"problems"`
}

// ApplyProblem is one thing that is wrong with a configuration file.
type ApplyProblem struct {
	Line   int    `json:"line"`
	Code   string `json:"code"`
	Detail string `json:"detail"`
}

func (e *ApplyError) Error() string { return e.Refusal.Error() }

func (e *ApplyError) Unwrap() error { return e.Refusal }

// ApplyConfig makes the scopes, organizations and roles what a YAML or JSON file says: all of it, or nothing.
// It needs a root key. A file with problems yields an [*ApplyError].
func (c *Client) ApplyConfig(ctx context.Context, file io.Reader, options ApplyOptions) (*ApplyResult, error) {
	upload := at(http.MethodPost, "config", "apply").with(params(map[string]string{
		"dry_run": flagParam(options.DryRun), "prune": strings.Join(options.Prune, ","),
	}))
	upload.body, upload.media = io.NopCloser(file), "application/yaml"
	return call[ApplyResult](ctx, c, upload, nil)
}

// ExportConfig returns the scopes, organizations and roles as a file that ApplyConfig takes. The format is yaml
// or json. It needs a root key.
func (c *Client) ExportConfig(ctx context.Context, format string) ([]byte, error) {
	answer, err := c.send(ctx, at(http.MethodGet, "config").with(params(map[string]string{"format": format})))
	if err != nil {
		return nil, err
	}
	defer answer.Close()
	file, err := io.ReadAll(answer)
	if err != nil {
		return nil, unreachable(err)
	}
	return file, nil
}
