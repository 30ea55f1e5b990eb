package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

const (
	// family is how many keys one member of the noisy tenant owns, and how many one of its keys has made.
	family    = 30_000
	familyOf  = "usr_00000000000000000000"
	founderID = "key_00000000000000000000"
)

// neighbours is a server with two tenants. The organization "default" is the noisy one.
type neighbours struct {
	*seeded
	client *http.Client
	// noisy and quiet are admin keys.
	noisy, quiet string
	// large is a key with 1,000 deep resources and 900 deep grants, and largeBody is what created it.
	large, small, pending created
	largeBody             string
}

type created struct{ ID, Value string }

// noise is one way of being a bad neighbour. Its paths are below /api/v1.
type noise struct {
	name    string
	request func(client, round int) request
}

func (n *neighbours) harmless() noise {
	return noise{"harmless", func(int, int) request { return n.verdict(n.small.Value, "") }}
}

func (n *neighbours) ways() []noise {
	as := func(method, path, body string) request { return request{method, path, n.noisy, body} }
	always := func(name string, each ...request) noise {
		return noise{name, func(client, round int) request { return each[(client+round)%len(each)] }}
	}
	write := as(http.MethodPost, "api-keys", `{"name": "Noise", "scopes": []}`)
	once := func(name string, first request) noise {
		return noise{name, func(client, round int) request {
			if client+round == 0 {
				return first
			}
			return write
		}}
	}
	large := "api-keys/" + n.large.ID
	return []noise{
		always("small writes", write),
		always("rotations", as(http.MethodPost, "api-keys/"+n.pending.ID+"/redeliver", ""),
			as(http.MethodPost, large+"/rotate", `{"grace_seconds": 0}`)),
		always("large keys", as(http.MethodPost, "api-keys", n.largeBody)),
		{"edits of a large key", func(client, round int) request {
			return as(http.MethodPatch, large, fmt.Sprintf(`{"name": "%d %d"}`, client, round))
		}},
		always("tokens for one", request{http.MethodPost, "api-keys/self/token", n.keys[0], ""}, write),
		always("verdicts on one", n.verdict(n.keys[0], `, "resource": "elsewhere"`),
			n.verdict(n.keys[0], `, "any_resource": true`)),
		always("lists", as(http.MethodGet, "api-keys?limit=1000", ""), as(http.MethodGet, "audit/changes?limit=1000", ""),
			as(http.MethodGet, "api-keys?hygiene=never_expires", ""), as(http.MethodGet, "usage", "")),
		always("unknown keys", n.verdict(secret.New("kw_sk").Reveal(),
			`, "request": {"url": "/`+strings.Repeat("x", 2000)+`"}`)),
		once("removing an owner", as(http.MethodDelete, "users/"+familyOf, "")),
		once("a cascade", as(http.MethodDelete, "api-keys/"+founderID+"?cascade=true", "")),
	}
}

func (n *neighbours) verdict(key, more string) request {
	return request{http.MethodPost, "verify", n.verifyKey, `{"key": "` + key + `", "scope": "api:read"` + more + `}`}
}

// deep is a resource of 500 bytes, in 250 segments, that differs from the others only at its end.
func deep(i int) string { return strings.Repeat("a/", 247) + fmt.Sprintf("%06d", i) }

// noisyKey makes the first key a large one, the second a founder, and the rest two families.
func noisyKey(b *bench, tx *store.Tx, i int, k *store.KeyRow) error {
	switch {
	case i == 0:
		for j := range access.MaxListed {
			k.Roles = append(k.Roles, access.Grant{Role: "reader", Resource: deep(j)})
		}
		return nil
	case i == 1:
		k.ID = founderID
		return tx.SaveMember(b.ctx, &access.Member{
			ID: familyOf, OrgID: k.OrgID, Kind: access.ServiceAccount, Name: "Owner", Active: true, Roles: access.Grants{},
		})
	case i%2 == 0:
		k.OwnerID = familyOf
	default:
		k.MakerID = founderID
	}
	return nil
}

func (b *bench) newNeighbours(at site) (*neighbours, error) {
	s, err := b.seed(at, 2+2*family, noisyKey)
	if err != nil {
		return nil, err
	}
	n := &neighbours{seeded: s, client: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 2 * connections}}}
	if err := n.furnish(); err != nil {
		s.stop()
		return nil, err
	}
	return n, nil
}

func (n *neighbours) furnish() (failure error) {
	create := func(bearer, path, body string) created {
		made, err := n.create(bearer, path, body)
		failure = cmp.Or(failure, err)
		return made
	}
	for i := range 48 {
		create(rootKey, "scopes", fmt.Sprintf(`{"name": "kind%d:read"}`, i))
	}
	var resources, grants []string
	for i := range access.MaxListed {
		resources = append(resources, `"`+deep(i)+`"`)
		grants = append(grants, `{"role":"reader","resource":"`+deep(i)+`"}`)
	}
	n.largeBody = fmt.Sprintf(`{"name":"Large","resources":[%s],"roles":[%s]}`,
		strings.Join(resources, ","), strings.Join(grants[:900], ","))

	const admin = `{"name": "Admin", "roles": [{"role": "admin"}]}`
	n.noisy = create(rootKey, "api-keys", admin).Value
	n.large = create(n.noisy, "api-keys", n.largeBody)
	n.small = create(n.noisy, "api-keys", `{"name": "Small", "scopes": ["api:read"]}`)
	recipient := create(n.noisy, "users", `{"email": "stranger@example.com"}`)
	n.pending = create(n.noisy, "api-keys", `{"name": "Pending", "scopes": [], "deliver_to": "`+recipient.ID+`"}`)

	create(rootKey, "organizations", `{"slug": "quiet"}`)
	r, err := n.newRequest(request{http.MethodPost, "api-keys", rootKey, admin})
	if err != nil {
		return err
	}
	r.Header.Set("Keyward-Organization", "quiet")
	quiet, err := n.created(r)
	n.quiet = quiet.Value
	return cmp.Or(failure, err)
}

func (n *neighbours) newRequest(r request) (*http.Request, error) {
	out, err := http.NewRequest(r.method, n.url+"/api/v1/"+r.path, strings.NewReader(r.body))
	if err == nil {
		out.Header.Set("Authorization", "Bearer "+r.bearer)
	}
	return out, err
}

func (n *neighbours) create(bearer, path, body string) (created, error) {
	r, err := n.newRequest(request{http.MethodPost, path, bearer, body})
	if err != nil {
		return created{}, err
	}
	return n.created(r)
}

func (n *neighbours) created(r *http.Request) (made created, err error) {
	answer, err := read(n.client.Do(r))
	if err != nil {
		return made, err
	}
	return made, json.Unmarshal(answer, &made)
}

// send returns the status of a request's answer, once all of that has come.
func (n *neighbours) send(r request) (status int, err error) {
	out, err := n.newRequest(r)
	if err != nil {
		return 0, err
	}
	response, err := n.client.Do(out)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	_, err = io.Copy(io.Discard, response.Body)
	return response.StatusCode, err
}
