package cli

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"

	"github.com/keyward/keyward/internal/routes"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/yamldoc"
)

type routesCommands struct {
	Check routesCheckCommand `cmd:"" help:"Check a file of route rules, and explain which rule a request matches."`
}

type routesCheckCommand struct {
	File   string `arg:"" help:"Route rules, as YAML or an OpenAPI 3 document."`
	Method string `arg:"" optional:"" help:"The method of a request to explain."`
	Path   string `arg:"" optional:"" help:"Its path or URL."`

	KeyHeader []string `placeholder:"NAME" help:"The server's --key-header, if an OpenAPI document names that header."`
	KeyScheme []string `placeholder:"NAME" help:"The server's --key-scheme, if an OpenAPI document names that scheme."`
}

// Validate is called by kong.
func (c *routesCheckCommand) Validate() error {
	if c.Method != "" && c.Path == "" {
		return errors.New("give a method and a path, as in GET /v1/projects/p1")
	}
	return nil
}

func (c *routesCheckCommand) Run() error {
	table, err := routes.Load(c.File, routes.Further(c.KeyHeader, c.KeyScheme)...)
	if err != nil {
		return err
	}
	defer printTableNotes(table)
	if c.Method != "" {
		return c.explain(table)
	}
	out := newTable(os.Stdout)
	_, _ = fmt.Fprintln(out, "LINE\tMATCH\tNEEDS")
	for _, rule := range table.Rules {
		needs := routeNeeds(routes.Match{Rule: rule, Resource: rule.Resource, Organization: rule.Organization})
		if rule.Upstream != nil {
			needs += "; goes to " + rule.Upstream.String()
		}
		_, _ = fmt.Fprintf(out, "%d\t%s\t%s\n", rule.Line, rule.Pattern, needs)
	}
	return out.Flush()
}

func printTableNotes(table *routes.Table) {
	if table.Passthrough {
		fmt.Println("With passthrough, this holds for requests with a Keyward key. Others go on unchecked.")
	}
	if table.Carriers != nil {
		fmt.Println("A key is read only from:", strings.Trim(fmt.Sprint(table.Carriers), "[]"))
	}
	for _, warning := range table.Warnings {
		say("warning: %s", printable(warning))
	}
}

func (c *routesCheckCommand) explain(table *routes.Table) error {
	method := strings.ToUpper(c.Method)
	path, _, _ := strings.Cut(c.Path, "?")
	if u, err := url.ParseRequestURI(path); err == nil {
		path = u.RequestURI()
	}
	match, err := table.Match(method, path)
	if err != nil {
		return fmt.Errorf("%s %s is refused with 403: %w", method, path, err)
	}
	fmt.Printf("%s %s matches %s (line %d)\n", method, path, match.Rule.Pattern, match.Rule.Line)
	fmt.Println("It needs", routeNeeds(match))
	for _, also := range match.Also {
		fmt.Printf("It matches %s (line %d) too\n", also.Rule.Pattern, also.Rule.Line)
		fmt.Println("It also needs", routeNeeds(also))
	}
	if match.Upstream != nil {
		fmt.Println("It goes to", match.Upstream)
	}
	return nil
}

func routeNeeds(m routes.Match) string {
	text := "any valid secret key"
	switch rule := m.Rule; {
	case rule.Public:
		return "nothing: it is public"
	case rule.Closed():
		return "a security requirement that a key can meet: until then it is closed, since " + rule.WhyClosed
	case len(rule.Scopes) > 0:
		text = "a key with " + strings.Join(rule.Scopes, " and ")
	}
	if m.Resource != "" {
		text += " on " + m.Resource
	} else if m.Rule.AnyResource {
		text += " on any resource"
	}
	if m.Organization != "" {
		text += ", of the organization " + m.Organization
	}
	return text
}

// sayRuleFaults prints the problems of a file of rules one to a line, and reports whether the error was such a list.
func sayRuleFaults(err error) bool {
	_, listed := errors.AsType[yamldoc.FaultList](err)
	if listed {
		for line := range strings.SplitSeq("keyward: "+secret.Redact(err.Error()), "\n") {
			say("%s", printable(line))
		}
	}
	return listed
}
