package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/keyward/keyward/client"
	"github.com/keyward/keyward/internal/configfile"
)

type applyCommand struct {
	connection
	File   string `arg:"" predictor:"file" help:"YAML or JSON; - is standard input."`
	DryRun bool   `help:"Show the difference, and change nothing."`
	Prune  list   `placeholder:"LIST,…" help:"Delete what the file leaves out of these lists: scopes, plans, roles, organizations, webhooks."`
}

func (c *applyCommand) Run(ctx context.Context, r *remote) error {
	data, err := await(ctx, c.read)
	if err != nil {
		return err
	}
	options := client.ApplyOptions{DryRun: c.DryRun, Prune: c.Prune.entries}
	result, err := r.ApplyConfig(ctx, bytes.NewReader(data), options)
	switch {
	case err != nil:
		return c.refusal(err)
	case r.JSON:
		return printJSON(result)
	}
	_, err = fmt.Print(describeApplied(result))
	return err
}

func (c *applyCommand) read() (data []byte, err error) {
	file := os.Stdin
	if c.File != "-" {
		if file, err = os.Open(c.File); err != nil {
			return nil, fmt.Errorf("%w; name a file, or - for standard input", err)
		}
		defer file.Close()
	}
	data, err = io.ReadAll(io.LimitReader(file, configfile.MaxSize+1))
	if len(data) > configfile.MaxSize {
		return nil, fmt.Errorf("%s is over 16 MiB; apply it in parts", c.File)
	}
	return data, err
}

// refusal prints a file's problems, a line each as editors read them, and returns their summary.
func (c *applyCommand) refusal(err error) error {
	refused, ok := errors.AsType[*client.ApplyError](err)
	if !ok {
		return err
	}
	f := explain(err)
	f.Problems = refused.Problems
	if c.JSON {
		return f
	}
	for _, p := range refused.Problems {
		say("%s:%d: %s", c.File, p.Line, printable(p.Detail))
	}
	f.Detail, _, _ = strings.Cut(f.Detail, ";")
	return f
}

var actionSigns = map[string]string{"create": "+", "update": "~", "delete": "-"}

func describeApplied(result *client.ApplyResult) string {
	if len(result.Changes) == 0 {
		return "Nothing to change: the server matches the file.\n"
	}
	var text strings.Builder
	counts := map[string]int{}
	for _, d := range result.Changes {
		counts[d.Action]++
		name := d.Name
		if d.Organization != "" {
			name += " in " + d.Organization
		}
		fmt.Fprintf(&text, "%s %s %s\n", actionSigns[d.Action], d.Kind, printable(name))
		for _, f := range d.Fields {
			fmt.Fprintf(&text, "    %s: %s\n", f.Field, printable(describeField(f, d.Action == "create")))
		}
		if d.Kind == "webhook" && d.Action == "create" && !result.DryRun {
			text.WriteString("    Its secret is not shown here. Get one with: keyward webhooks rotate URL\n")
		}
	}
	summary := "%d created, %d changed, %d deleted.\n"
	if result.DryRun {
		summary = "%d to create, %d to change, %d to delete. Nothing was written.\n"
	}
	fmt.Fprintf(&text, summary, counts["create"], counts["update"], counts["delete"])
	return text.String()
}

// describeField shows a changed list by what it gains and loses.
func describeField(f client.FieldChange, isNew bool) string {
	if isNew {
		return jsonText(f.After)
	}
	var before, after []string
	if json.Unmarshal(f.Before, &before) != nil || json.Unmarshal(f.After, &after) != nil || before == nil ||
		after == nil {
		return jsonText(f.Before) + " -> " + jsonText(f.After)
	}
	return strings.Join(slices.Concat(marked("+", after, before), marked("-", before, after)), " ")
}

// marked puts a sign before each item of a list that another lacks.
func marked(sign string, items, other []string) (only []string) {
	for _, item := range items {
		if !slices.Contains(other, item) {
			only = append(only, sign+item)
		}
	}
	return only
}

// jsonText writes a value on one line, with & and < as they are.
func jsonText(raw json.RawMessage) string {
	var value any
	var text strings.Builder
	if json.Unmarshal(raw, &value) != nil || newEncoder(&text, "", "").Encode(value) != nil {
		return string(raw)
	}
	return strings.TrimSpace(text.String())
}

type configCommands struct {
	connection
	Export exportConfigCommand `cmd:"" help:"Print the configuration as a file for keyward apply."`
}

type exportConfigCommand struct{}

func (exportConfigCommand) Run(ctx context.Context, r *remote) error {
	format := "yaml"
	if r.JSON {
		format = "json"
	}
	file, err := r.ExportConfig(ctx, format)
	if err != nil {
		return err
	}
	if r.JSON {
		return printJSON(json.RawMessage(file))
	}
	_, err = os.Stdout.Write(file)
	return err
}
