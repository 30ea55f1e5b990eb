package client

import (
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
	// Progress is always asked for, since it also keeps a proxy from giving up on a long import.
	upload := at(http.MethodPost, keysPath, "import").with(params(map[string]string{
		"progress": "true", "dry_run": flagParam(options.DryRun), "include_purged": flagParam(options.IncludePurged),
		"encoding": options.Encoding, "date_order": options.DateOrder, "time_zone": options.TimeZone,
		"hash_format": options.HashFormat, "ignore_columns": strings.Join(options.IgnoreColumns, ","),
	}))
	upload.body = io.NopCloser(file)
	answer, err := c.send(ctx, upload)
	if err != nil {
		return nil, err
	}
	defer answer.Close()
	for lines := json.NewDecoder(answer); ; {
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
