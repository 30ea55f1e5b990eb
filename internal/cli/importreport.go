package cli

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/keyward/keyward/client"
	"github.com/keyward/keyward/internal/importer"
)

var previewView = view[client.ImportPreview]{fields: func(p *client.ImportPreview) []field {
	held := "the key itself"
	if p.HashFormat != nil {
		held = "its hash, as " + *p.HashFormat
	}
	fields := []field{
		{"Line " + strconv.Itoa(p.Line), p.Name}, {"  Holds", held}, {"  Prefix", p.Prefix},
		{"  Organization", p.OrganizationID}, {"  Owner", orEmpty(p.OwnerID)},
		{"  Scopes", strings.Join(p.Scopes, " ")}, {"  Roles", grantsText(p.Roles)}, {"  Inherits", yesNo(p.Inherit)},
		{"  Resources", strings.Join(p.Resources, " ")}, {"  Access", p.Access}, {"  Enabled", yesNo(p.Enabled)},
		{"  Created", timeText(&p.CreatedAt, "")}, {"  Expires", timeText(p.ExpiresAt, "never")},
		{"  Rate limit", rateText(p.RateLimit)}, {"  Limits", limitsText(p.Limits)},
		{"  Allowed IPs", strings.Join(p.AllowedIPs, " ")},
		{"  Allowed origins", strings.Join(p.AllowedOrigins, " ")}, {"  Metadata", string(p.Metadata)},
		{"  Skipped", yesNo(p.Skipped)},
	}
	// What nearly every key has is left out.
	usual := []field{{"  Inherits", "no"}, {"  Access", "read_write"}, {"  Metadata", "{}"}, {"  Skipped", "no"}}
	fields = slices.DeleteFunc(fields, func(f field) bool { return f.text == "" || slices.Contains(usual, f) })
	for i, f := range fields {
		if short := fmt.Sprintf("%.300s", f.text); short != f.text {
			fields[i].text = short + "…"
		}
	}
	return fields
}}

// printImportReport is for the person, so standard output keeps its one line.
func printImportReport(report client.ImportReport) {
	for _, row := range report.Preview {
		_ = previewView.describe(os.Stderr, &row)
		say("")
	}
	for _, w := range gathered(report.Warnings) {
		place := linesText(w)
		if w.Column != "" {
			place += ", column " + w.Column
		}
		say("warning: %s: %s", printable(place), withFlags(w.Detail))
	}
}

// gathered makes one warning of those that differ in their column alone.
func gathered(warnings []client.ImportWarning) (few []client.ImportWarning) {
	for _, w := range warnings {
		i := slices.IndexFunc(few, func(other client.ImportWarning) bool {
			return other.Detail == w.Detail && other.Count == w.Count && slices.Equal(other.Lines, w.Lines)
		})
		if i < 0 {
			few = append(few, w)
		} else {
			few[i].Column += ", " + w.Column
		}
	}
	return few
}

func linesText(w client.ImportWarning) string {
	switch {
	case len(w.Lines) == 0:
		return "the file"
	case w.Count == 1:
		return fmt.Sprint("line ", w.Lines[0])
	case w.Count == len(w.Lines) && w.Count <= 4:
		return "lines " + strings.ReplaceAll(strings.Trim(fmt.Sprint(w.Lines), "[]"), " ", ", ")
	}
	return fmt.Sprintf("%d times from line %d", w.Count, w.Lines[0])
}

// apiOption is how the API's messages name what is a flag here.
var apiOption = regexp.MustCompile(`the option [a-z_]+`)

func withFlags(message string) string {
	asFlag := strings.NewReplacer("the option expires_at", "--expires", "the option ", "--", "_", "-")
	return printable(apiOption.ReplaceAllStringFunc(message, asFlag.Replace))
}

// importRefusal prints a file's problems, a line each, and returns their summary.
func importRefusal(r *remote, err error) error {
	refused, ok := errors.AsType[*client.ImportError](err)
	if !ok {
		return err
	}
	f := explain(err)
	f.Errors, f.ErrorCount = refused.Problems, refused.Count
	if r.JSON {
		return f
	}
	for _, p := range refused.Problems {
		say("%s", withFlags(importer.LineProblem(p).String()))
	}
	if unlisted := refused.Count - len(refused.Problems); unlisted > 0 {
		say("and %d more", unlisted)
	}
	f.Detail, _, _ = strings.Cut(f.Detail, ";")
	return f
}
