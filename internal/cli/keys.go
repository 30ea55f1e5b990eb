package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/keyward/keyward/client"
)

type keysCommands struct {
	connection
	Create  createKeyCommand  `cmd:"" help:"Create a key, and print it."`
	List    listKeysCommand   `cmd:"" help:"List keys, newest first."`
	Count   countKeysCommand  `cmd:"" help:"Count keys."`
	Show    showKeyCommand    `cmd:"" help:"Show a key."`
	Update  updateKeyCommand  `cmd:"" help:"Change a key. Fields that you leave out stay as they are."`
	Rotate  rotateKeyCommand  `cmd:"" help:"Give a key a new secret, and print it."`
	Revoke  revokeKeyCommand  `cmd:"" help:"Stop a key at once."`
	Restore restoreKeyCommand `cmd:"" help:"Undo a revoke."`
	Purge   purgeKeyCommand   `cmd:"" help:"Delete a key for good."`
	Hygiene hygieneCommand    `cmd:"" help:"Show which of its scopes a key uses."`
	Narrow  narrowKeyCommand  `cmd:"" help:"Take away the scopes that a key does not use."`
	Import  importCommand     `cmd:"" help:"Import keys that another system issued."`
}

var keyView = view[client.Key]{plural: "keys", columns: 8, fields: func(k *client.Key) []field {
	return []field{
		{"ID", k.ID}, {"Name", k.Name}, {"Value", k.MaskedValue}, {"Status", k.Status},
		{"Expires", timeText(k.ExpiresAt, "never")}, {"Last used", timeText(k.LastUsedAt, "")},
		{"Created by", k.CreatedBy}, {"Updated by", k.UpdatedBy},
		{"Type", k.Type}, {"Organization", k.OrganizationID},
		{"Owner", orEmpty(k.OwnerID)}, {"Recipient", orEmpty(k.RecipientID)},
		{"Scopes", strings.Join(k.Scopes, " ")}, {"Roles", grantsText(k.Roles)}, {"Inherits", yesNo(k.Inherit)},
		{"Resources", limitText(k.Resources)}, {"Access", k.Access}, {"Rate limit", rateText(k.RateLimit)},
		{"Allowed IPs", limitText(k.AllowedIPs)}, {"Allowed origins", limitText(k.AllowedOrigins)},
		{"Limits", limitsText(k.Limits)}, {"Metadata", string(k.Metadata)},
		{"Created", timeText(&k.CreatedAt, "")}, {"Revoked", timeText(k.RevokedAt, "")},
		{"Old secret ends", timeText(k.GraceEndsAt, "")},
	}
}}

// keyFlags are what both create and update can set.
type keyFlags struct {
	Scopes         list       `placeholder:"SCOPE,…" help:"Its scopes. Give '' for none."`
	Roles          grants     `placeholder:"ROLE[@RESOURCE],…" help:"Its roles, each everywhere or on one resource."`
	Inherit        *bool      `negatable:"" help:"Give the key whatever its owner holds, instead of scopes and roles."`
	Resources      list       `placeholder:"RESOURCE,…" help:"The resources that it is limited to."`
	Access         *string    `enum:"read_write,read_only" placeholder:"ACCESS" help:"read_write or read_only."`
	Enabled        *bool      `negatable:"disabled" help:"Enable or disable it."`
	Expires        expiry     `placeholder:"WHEN" help:"30d, 2030-01-31, 2030-01-31T12:00:00Z or never."`
	RateLimit      *rate      `placeholder:"100/1m" help:"How many requests are allowed in a length of time."`
	Limit          limitsFlag `placeholder:"NAME=100/total" help:"A quota or rate limit of its own. Repeat the flag for each; together they replace the whole list."`
	AllowedIPs     list       `name:"allowed-ips" placeholder:"CIDR,…" help:"The addresses that it works from."`
	AllowedOrigins list       `placeholder:"ORIGIN,…" help:"The web origins that it works from."`
	Metadata       metadata   `placeholder:"JSON" help:"An object that comes back with each verdict."`
}

type metadata struct{ text json.RawMessage }

func (m *metadata) UnmarshalText(text []byte) error { return json.Unmarshal(text, &m.text) }

type createKeyCommand struct {
	Name        string  `arg:"" help:"What the key is for."`
	Type        string  `enum:"secret,public" default:"secret" help:"secret, for servers, or public, for browsers."`
	Owner       *string `placeholder:"USER" help:"A member's id or e-mail address, or none for the organization."`
	Recoverable bool    `help:"Also store the value, encrypted, so that it can be read again."`
	keyFlags
	delivery
}

func (c *createKeyCommand) Run(ctx context.Context, r *remote) (err error) {
	in := client.NewKey{
		Name: c.Name, Type: c.Type, Recoverable: c.Recoverable, Scopes: c.Scopes.entries,
		Roles: c.Roles.entries, Inherit: c.Inherit,
		Resources: c.Resources.entries, Access: orEmpty(c.Access), Enabled: c.Enabled,
		ExpiresAt: c.Expires.at, TTLSeconds: int64(c.Expires.ttl),
		RateLimit: (*client.RateLimit)(c.RateLimit), AllowedIPs: c.AllowedIPs.entries,
		AllowedOrigins: c.AllowedOrigins.entries, Metadata: c.Metadata.text, Limits: c.Limit.entries,
	}
	if orEmpty(c.Owner) == "none" {
		in.OwnerID = client.Null[string]()
	} else if c.Owner != nil {
		id, err := r.userID(ctx, *c.Owner)
		if err != nil {
			return err
		}
		in.OwnerID = client.Set(id)
	}
	if in.DeliverTo, err = c.recipient(ctx, r); err != nil {
		return err
	}
	key, err := r.CreateKey(ctx, in)
	if err != nil {
		return err
	}
	return printKey(r, key)
}

// keyFilterFlags are what both list and count pick keys by.
type keyFilterFlags struct {
	Status    *string `enum:"active,disabled,pending,expired,revoked" placeholder:"STATUS" help:"active, disabled, pending, expired or revoked."`
	Type      *string `enum:"secret,public,link" placeholder:"TYPE" help:"secret, public or link. Minted keys are listed only if you give this flag."`
	Owner     *string `placeholder:"USER" help:"A member's id or e-mail address."`
	CreatedBy string  `placeholder:"ID" help:"The user or key that made them."`
	Resource  string  `help:"Keys that lie wholly within this resource."`
	Search    string  `placeholder:"TEXT" help:"A part of the name or the prefix, or a whole id."`
	Hygiene   *string `enum:"idle,expiring,never_expires,in_url,outgrowing" placeholder:"LIST" help:"Keys that are idle, expiring, never_expires, in_url or outgrowing."`
	Days      int     `placeholder:"N" help:"How far --hygiene looks back or ahead. By default 30."`
}

func (c *keyFilterFlags) filter(ctx context.Context, r *remote) (filter client.KeyFilter, err error) {
	filter = client.KeyFilter{
		Status: orEmpty(c.Status), Type: orEmpty(c.Type), CreatedBy: c.CreatedBy, Resource: c.Resource, Search: c.Search,
		Hygiene: orEmpty(c.Hygiene), Days: c.Days,
	}
	if c.Owner != nil {
		filter.OwnerID, err = r.userID(ctx, *c.Owner)
	}
	return filter, err
}

type listKeysCommand struct {
	keyFilterFlags
	Sort  *string `enum:"newest,oldest,name,expires,last_used" placeholder:"ORDER" help:"newest, oldest, name, expires or last_used."`
	Limit uint    `placeholder:"N" help:"How many to list. By default all."`
}

func (c *listKeysCommand) Run(ctx context.Context, r *remote) error {
	filter, err := c.filter(ctx, r)
	if err != nil {
		return err
	}
	filter.Sort = orEmpty(c.Sort)
	return keyView.list(r, r.ListKeys(ctx, filter), int(c.Limit))
}

type countKeysCommand struct{ keyFilterFlags }

func (c *countKeysCommand) Run(ctx context.Context, r *remote) error {
	filter, err := c.filter(ctx, r)
	if err != nil {
		return err
	}
	counted, err := r.CountKeys(ctx, filter)
	switch {
	case err != nil:
		return err
	case r.JSON:
		return newEncoder(os.Stdout, "", "  ").Encode(counted)
	case counted.More:
		_, err = fmt.Printf("over %d\n", counted.Count)
	default:
		_, err = fmt.Println(counted.Count)
	}
	return err
}

// keyArgument names one key.
type keyArgument struct {
	ID string `arg:"" help:"The key's id; self for the calling key; or - to find it by the value in standard input."`
}

// find returns the key's id. It sends nothing else as one, since a value in a URL would reach logs.
func (a keyArgument) find(ctx context.Context, r *remote) (string, error) {
	if a.ID == client.Self || keyID.MatchString(a.ID) {
		return a.ID, nil
	}
	if a.ID != "-" {
		return "", usage("that is not a key's id, which keyward keys list shows; " +
			"to name a key by its value, give - and the value in standard input")
	}
	value, err := readSecret(ctx, "key")
	if err != nil {
		return "", err
	}
	key, err := r.LookUpKey(ctx, value)
	if err != nil {
		return "", err
	}
	return key.ID, nil
}

var keyID = regexp.MustCompile(`^key_[A-Za-z0-9]{1,20}$`)

var errNotKeyID = usage("--key-id takes a key's id; keyward keys show - finds that from the value")

// apply makes one call on the key, and shows the result.
func (a keyArgument) apply(
	ctx context.Context, r *remote, call func(ctx context.Context, id string) (*client.Key, error),
) error {
	id, err := a.find(ctx, r)
	if err != nil {
		return err
	}
	key, err := call(ctx, id)
	if err != nil {
		return err
	}
	return printKey(r, key)
}

type showKeyCommand struct {
	keyArgument
	WithValue bool `help:"Print the value of a recoverable key. This is recorded."`
}

func (c *showKeyCommand) Run(ctx context.Context, r *remote) error {
	if c.WithValue {
		return c.apply(ctx, r, r.RecoverKey)
	}
	return c.apply(ctx, r, r.GetKey)
}

type updateKeyCommand struct {
	keyArgument
	Name string `help:"A new name."`
	keyFlags
	Clear []string `enum:"resources,rate-limit,allowed-ips,allowed-origins" placeholder:"LIMIT" help:"Remove a restriction: resources, rate-limit, allowed-ips or allowed-origins."`
}

func (c *updateKeyCommand) Run(ctx context.Context, r *remote) error {
	changes := client.KeyChanges{
		Name: c.Name, Scopes: c.Scopes.entries, Roles: c.Roles.entries, Inherit: c.Inherit,
		Access: orEmpty(c.Access), Enabled: c.Enabled, Limits: c.Limit.entries,
		ExpiresAt: c.Expires.at, TTLSeconds: int64(c.Expires.ttl), Metadata: c.Metadata.text,
		Resources:      c.Resources.nullable("resources", c.Clear),
		RateLimit:      change((*client.RateLimit)(c.RateLimit), "rate-limit", c.Clear),
		AllowedIPs:     c.AllowedIPs.nullable("allowed-ips", c.Clear),
		AllowedOrigins: c.AllowedOrigins.nullable("allowed-origins", c.Clear),
	}
	if err := needChange(changes); err != nil {
		return err
	}
	return c.apply(ctx, r, func(ctx context.Context, id string) (*client.Key, error) {
		return r.UpdateKey(ctx, id, changes)
	})
}
