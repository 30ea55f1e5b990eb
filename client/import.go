package client

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

// ImportOptions say how to import a file, and settle what it leaves open.
type ImportOptions struct {
	// DryRun checks the file and counts its keys, and writes nothing.
	DryRun bool
	// IncludePurged also imports keys that were imported before, and purged since.
	IncludePurged bool
	// From is the product whose export the file is: aws, better-auth, drf, kong, litellm, sanctum, tyk or unkey.
	From string
	// Map says which field a column of the file holds, as in {"label": "name", "tier": "metadata.tier"}.
	Map map[string]string
	// Defaults fill the cells that a row leaves empty.
	Defaults ImportDefaults
	// SkipUnusable leaves out, with a warning, rows whose key is missing, too short, or hashed in a way
	// that cannot be imported.
	SkipUnusable bool
	// Dialect is csv or mysql, for a table that could be either.
	Dialect string
	// Encoding is the code page, such as windows-1251, of a file that is not Unicode.
	Encoding string
	// DateOrder is dmy or mdy, for dates such as 03/04/2027.
	DateOrder string
	// TimeZone, such as Europe/Berlin, is for dates and times that have no offset.
	TimeZone string
	// HashFormat is for hashes whose row names no format.
	HashFormat string
	// IgnoreColumns are passed over. Any other column that Keyward does not know is refused.
	IgnoreColumns []string
	// Progress, if set, is called as the keys are written.
	Progress func(ImportResult)
	// Report, if set, is called once before ImportKeys returns, unless the file is refused or the answer cut short.
	Report func(ImportReport)
}

// ImportDefaults are for the rows that have none of their own. Scopes, Roles and Inherit count as one.
type ImportDefaults struct {
	Name string
	// Scopes that are empty and not nil stand for a key with no scopes.
	Scopes  []string
	Roles   []Grant
	Inherit bool
	// Owner is a member's id, external id or e-mail address.
	Owner     string
	Resources []string
	// Access is read_write or read_only.
	Access         string
	ExpiresAt      time.Time
	RateLimit      *RateLimit
	AllowedIPs     []string
	AllowedOrigins []string
	Metadata       json.RawMessage
}

// ImportReport says how a file was understood.
type ImportReport struct {
	// Warnings are all that was passed over or guessed.
	Warnings []ImportWarning `json:"warnings"`
	// Preview is the first rows, in a dry run.
	Preview []ImportPreview `json:"preview,omitzero"`
}

// ImportWarning is one thing that was passed over or guessed, in any number of rows.
type ImportWarning struct {
	Code string `json:"code"`
	// Column is empty when the warning is about whole rows, or the whole file.
	Column string `json:"column"`
	Detail string `json:"detail"`
	// Count is how often it applies, and Lines are the first ten on which it does.
	Count int   `json:"count"`
	Lines []int `json:"lines"`
}

// ImportPreview is a row of a file as it was understood. It has neither the key nor its hash.
type ImportPreview struct {
	Line int `json:"line"`
	// Skipped is true when the key is there already, or was.
	Skipped bool   `json:"skipped"`
	Name    string `json:"name"`
	Prefix  string `json:"prefix"`
	// HashFormat is nil when the row holds the key itself.
	HashFormat     *string         `json:"hash_format"`
	OrganizationID string          `json:"organization_id"`
	OwnerID        *string         `json:"owner_id"`
	Inherit        bool            `json:"inherit"`
	Scopes         []string        `json:"scopes"`
	Roles          []Grant         `json:"roles"`
	Resources      []string        `json:"resources"`
	Access         string          `json:"access"`
	Enabled        bool            `json:"enabled"`
	RateLimit      *RateLimit      `json:"rate_limit"`
	Limits         []Limit         `json:"limits,omitzero"`
	AllowedIPs     []string        `json:"allowed_ips"`
	AllowedOrigins []string        `json:"allowed_origins"`
	CreatedAt      time.Time       `json:"created_at"`
	ExpiresAt      *time.Time      `json:"expires_at"`
	Metadata       json.RawMessage `json:"metadata"`
}

func (o *ImportOptions) query() url.Values {
	d := &o.Defaults
	query := params(map[string]string{
		// Progress is always asked for, since it also keeps a proxy from giving up on a long import.
		"progress": "true", "dry_run": flagParam(o.DryRun), "include_purged": flagParam(o.IncludePurged),
		"from": o.From, "skip_unusable": flagParam(o.SkipUnusable), "dialect": o.Dialect, "encoding": o.Encoding,
		"date_order": o.DateOrder, "time_zone": o.TimeZone, "hash_format": o.HashFormat,
		"ignore_columns": strings.Join(o.IgnoreColumns, ","),

		"name": d.Name, "inherit": flagParam(d.Inherit), "owner": d.Owner, "access": d.Access,
		"expires_at": timeParam(d.ExpiresAt), "metadata": string(d.Metadata),
	})
	for name, value := range map[string]any{
		"scopes": d.Scopes, "roles": d.Roles, "resources": d.Resources, "rate_limit": d.RateLimit,
		"allowed_ips": d.AllowedIPs, "allowed_origins": d.AllowedOrigins,
	} {
		if text, _ := json.Marshal(value); string(text) != "null" { // none of these can fail
			query.Set(name, string(text))
		}
	}
	for _, column := range slices.Sorted(maps.Keys(o.Map)) {
		query.Add("map", column+"="+o.Map[column])
	}
	return query
}

// ImportResult counts the keys of a file.
type ImportResult struct {
	Total int `json:"total"`
	// Imported is, in a dry run, how many would be.
	Imported int `json:"imported"`
	// Skipped keys were there already, and are left as they are.
	Skipped int  `json:"skipped"`
	DryRun  bool `json:"dry_run"`
}

// ImportError is the refusal of a file, of which nothing has been imported.
type ImportError struct {
	// Refusal sums the problems up. errors.As finds it too.
	Refusal *Error `json:"-"`
	// Problems are the first 10,000, by line, of Count.
	Problems []ImportProblem `json:"errors"`
	Count    int             `json:"error_count"`
}

// ImportProblem is one thing that is wrong with a file.
type ImportProblem struct {
	Line int `json:"line"`
	// Entry is the row's place in a JSON list, from 1. It is 0 in other files.
	Entry int `json:"entry,omitzero"`
	// Column is a name, or the number of a column with none. It is empty when the whole row is at fault.
	Column string `json:"column"`
	Code   string `json:"code"`
	Detail string `json:"detail"`
}

func (e *ImportError) Error() string { return e.Refusal.Error() }

func (e *ImportError) Unwrap() error { return e.Refusal }

// ImportKeys brings in keys that another system issued, from CSV, JSON or JSON Lines. It needs a root
// key. A file with problems yields an [*ImportError]. After any other error some keys may be in, and
// the same call again does the rest.
func (c *Client) ImportKeys(ctx context.Context, file io.Reader, options ImportOptions) (*ImportResult, error) {
	upload := at(http.MethodPost, keysPath, "import").with(options.query())
	upload.body = io.NopCloser(file)
	answer, err := c.send(ctx, upload)
	if err != nil {
		return nil, err
	}
	defer answer.Close()
	for lines := json.NewDecoder(answer); ; {
		var line struct {
			ImportResult
			ImportReport
			Done  bool   `json:"done"`
			Error *Error `json:"error"`
		}
		err := lines.Decode(&line)
		if err == nil && options.Report != nil && (line.Done || line.Error != nil) {
			options.Report(line.ImportReport)
		}
		switch {
		case err != nil:
			return nil, fmt.Errorf("the import was cut short (%w); run it again, and it does the rest",
				cmp.Or(ctx.Err(), err))
		case line.Error != nil:
			return nil, line.Error
		case line.Done:
			return &line.ImportResult, nil
		case options.Progress != nil:
			options.Progress(line.ImportResult)
		}
	}
}
