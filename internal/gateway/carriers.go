package gateway

import (
	"net/http"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/routes"
	"github.com/keyward/keyward/internal/verify"
)

// ruleSet is one file's rules, with the places in which a key is read under them.
type ruleSet struct {
	// table is nil when there is no file of rules.
	table    *routes.Table
	carriers door.Carriers
	// unauthenticated is the refusal that tells a client of those places.
	unauthenticated error
}

// Use puts a file's rules in force. A request under way keeps those that it began with.
func (g *Checkpoint) Use(table *routes.Table) {
	rules := &ruleSet{table: table, carriers: g.Carriers, unauthenticated: access.ErrUnauthenticated}
	if table.Carriers != nil {
		rules.carriers, rules.unauthenticated = only(table.Carriers), unauthenticated(table.Carriers)
	}
	g.rules.Store(rules)
}

// Rules returns those in force, or nil.
func (g *Checkpoint) Rules() *routes.Table { return g.inForce().table }

func (g *Checkpoint) inForce() *ruleSet {
	if rules := g.rules.Load(); rules != nil {
		return rules
	}
	return &ruleSet{carriers: g.Carriers, unauthenticated: access.ErrUnauthenticated}
}

func only(carriers []routes.Carrier) door.Carriers {
	names := map[routes.Place][]string{}
	for _, c := range carriers {
		names[c.In] = append(names[c.In], c.Name)
	}
	return door.Carriers{
		Headers: names[routes.InHeader], Schemes: names[routes.InScheme],
		Query: verify.QueryOf(names[routes.InQuery]...), Only: true,
	}
}

func unauthenticated(carriers []routes.Carrier) error {
	wording := map[routes.Place]string{
		routes.InHeader: "in the header ", routes.InScheme: "as Authorization: ", routes.InQuery: "in the parameter ",
	}
	var ways []string
	for _, c := range carriers {
		ways = append(ways, wording[c.In]+c.Name)
	}
	return problem.New(problem.Unauthenticated, "unauthenticated",
		"the credential is missing or not valid; send a working key %s", strings.Join(ways, " or "))
}

// Carrying names the headers that held a key, and should not reach the API.
func (p *Passage) Carrying(h http.Header) []string {
	if p.Foreign {
		return nil
	}
	return p.rules.carriers.Carrying(h)
}

// WithoutKey returns the path and query that the API should get.
func (p *Passage) WithoutKey(target string) string {
	if p.Foreign {
		return target
	}
	return p.rules.carriers.Query.Strip(target)
}

// OwnCredentials returns what the API should get of the headers that may hold one of Keyward's secrets.
func (p *Passage) OwnCredentials(h http.Header) http.Header {
	own, carriers := http.Header{}, p.rules.carriers
	for _, name := range slices.Concat([]string{"Authorization", "X-Api-Key", "Cookie"}, carriers.Carrying(h)) {
		if h[name] != nil {
			own[name] = h[name]
		}
	}
	p.dropSecrets(own)
	return own
}

func (p *Passage) dropSecrets(h http.Header) {
	if !p.Foreign {
		p.rules.carriers.Strip(h)
	}
	dropSession(h)
}
