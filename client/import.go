package client

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// ImportOptions say how to import a file, and settle what it leaves open.
type ImportOptions struct {
	// DryRun checks the file and counts its keys, and writes nothing.
	DryRun bool
	// IncludePurged also imports keys that were imported before, and purged since.
	IncludePurged bool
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

// ImportError is the refusal of a file, of which nothing has been imported. It wraps an [Error].
type ImportError struct {
	// Problems are the first 10,000, by line, of Count.
	Problems []ImportProblem `json:"errors"`
	Count    int             `json:"error_count"`

	refusal *Error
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

func (e *ImportError) Error() string { return e.refusal.Error() }

func (e *ImportError) Unwrap() error { return e.refusal }

// ImportKeys brings in keys that another system issued, from CSV, JSON or JSON Lines. It needs a root
// key. A file with problems yields an [*ImportError]. After any other error some keys may be in, and
// the same call again does the rest.
func (c *Client) ImportKeys(ctx context.Context, file io.Reader, options ImportOptions) (*ImportResult, error) {
	response, err := c.upload(ctx, file, options)
	if err != nil {
		return nil, unreachable(err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, readImportError(response)
	}
	for lines := json.NewDecoder(response.Body); ; {
		var line struct {
			ImportResult
			Done  bool   `json:"done"`
			Error *Error `json:"error"`
		}
		switch err := lines.Decode(&line); {
		case err != nil:
			return nil, fmt.Errorf("the import was cut short (%w); run it again, and it does the rest", cmp.Or(ctx.Err(), err))
		case line.Error != nil:
			return nil, line.Error
		case line.Done:
			return &line.ImportResult, nil
		case options.Progress != nil:
			options.Progress(line.ImportResult)
		}
	}
}

// upload is not send, which keeps only the summary of a refusal.
func (c *Client) upload(ctx context.Context, file io.Reader, o ImportOptions) (*http.Response, error) {
	// Progress is always asked for, since it also keeps a proxy from giving up on a long import.
	query := params(map[string]string{
		"progress": "true", "dry_run": flagParam(o.DryRun), "include_purged": flagParam(o.IncludePurged), "encoding": o.Encoding,
		"date_order": o.DateOrder, "time_zone": o.TimeZone, "hash_format": o.HashFormat, "ignore_columns": strings.Join(o.IgnoreColumns, ","),
	})
	r, err := http.NewRequestWithContext(ctx, http.MethodPost, c.root+"/"+keysPath+"/import?"+query.Encode(), io.NopCloser(file))
	if err != nil {
		return nil, err
	}
	if c.authorize(r.Header); c.organization != "" {
		r.Header.Set("Keyward-Organization", c.organization)
	}
	return c.http.Do(r)
}

func readImportError(response *http.Response) error {
	const longest = 16 << 20
	text, err := io.ReadAll(io.LimitReader(response.Body, longest))
	if err != nil {
		return unreachable(err)
	}
	e := &ImportError{refusal: new(Error)}
	if json.Unmarshal(text, e) == nil && json.Unmarshal(text, e.refusal) == nil && e.Count > 0 {
		return e
	}
	response.Body = io.NopCloser(bytes.NewReader(text))
	return readError(response)
}
