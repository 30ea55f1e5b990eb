package keys

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
	"github.com/keyward/keyward/internal/verify"
)

const (
	publicKeyLifetime = time.Hour
	maxLinkURL        = 2000
)

// NewPublicKey describes a public key to mint.
type NewPublicKey struct {
	Name           patch.Field[string]      `json:"name,omitzero" doc:"By default a random one."`
	Resource       patch.Field[string]      `json:"resource,omitzero"`
	TTLSeconds     patch.Field[int64]       `json:"ttl_seconds,omitzero" doc:"By default an hour."`
	AllowedOrigins patch.Nullable[[]string] `json:"allowed_origins,omitzero"`
}

// MintPublic makes a key for a browser, with the calling key's public scopes.
func (s *Service) MintPublic(ctx context.Context, c access.Caller, in NewPublicKey) (*View, error) {
	return s.mint(ctx, c, access.Public, in.Resource, in.TTLSeconds, func(w *manage.Change, k *store.KeyRow) error {
		in.Name.Assign(&k.Name)
		k.Scopes = slices.DeleteFunc(w.Holder.ScopesWithin(k.Resources), func(name string) bool {
			return !w.State.Scope(name).Public
		})
		return cmp.Or(
			access.CheckName("name", k.Name),
			patch.AssignList("allowed_origins", in.AllowedOrigins, access.ParseOrigins, &k.AllowedOrigins))
	})
}

// NewLink describes a link to mint.
type NewLink struct {
	URL        string                `json:"url" example:"https://api.example.com/documents/42" doc:"The URL to which the link's key is added, as the parameter api_key."`
	Resource   string                `json:"resource" example:"documents/42"`
	Scopes     patch.Field[[]string] `json:"scopes,omitzero" doc:"By default the calling key's scopes of kind read."`
	TTLSeconds int64                 `json:"ttl_seconds"`
}

// MintLink makes a URL that opens one resource for a while.
func (s *Service) MintLink(ctx context.Context, c access.Caller, in NewLink) (*View, error) {
	var target *url.URL
	resource, ttl := patch.Set(in.Resource), patch.Set(in.TTLSeconds)
	link, err := s.mint(ctx, c, access.Link, resource, ttl, func(w *manage.Change, k *store.KeyRow) (err error) {
		if target, err = parseLinkURL(in.URL); err != nil {
			return err
		}
		k.Scopes = slices.DeleteFunc(w.Holder.ScopesOn(k.Resources), func(name string) bool {
			return w.State.Scope(name).Kind != access.Read
		})
		if !in.Scopes.Given {
			return nil
		}
		if k.Scopes, err = w.State.ParseScopes("scopes", in.Scopes.Value); err != nil {
			return err
		}
		return w.State.CheckPlan(w.Tenant.Organization, "scopes", k.Scopes, nil)
	})
	if err != nil {
		return nil, err
	}
	if target.RawQuery != "" {
		target.RawQuery += "&"
	}
	target.RawQuery += url.Values{verify.QueryParam: {link.Value}}.Encode()
	link.URL = target.String()
	return link, nil
}

func parseLinkURL(text string) (*url.URL, error) {
	if err := access.CheckText("url", text, maxLinkURL); err != nil {
		return nil, err
	}
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return nil, problem.Value("url", "must be a whole http or https address")
	}
	if u.Query().Has(verify.QueryParam) {
		return nil, problem.Value("url", "already has an api_key parameter; take it out")
	}
	return u, nil
}

// mint makes a child of the calling key, to which fill gives its scopes.
func (s *Service) mint(
	ctx context.Context, c access.Caller, t access.KeyType, resource patch.Field[string],
	ttl patch.Field[int64], fill func(*manage.Change, *store.KeyRow) error,
) (*View, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedScope(access.KeysMint), func(w *manage.Change) (_ *View, err error) {
		if w.Holder == nil {
			return nil, problem.New(problem.Forbidden, "forbidden",
				"only a secret key can mint, since it becomes the new key's parent; call this with one that holds %s",
				access.KeysMint)
		}
		parent := w.Holder.Key
		k := Blank(w.Actor, t, string(t)+"-"+secret.Random(8))
		k.OwnerID, k.ParentID, k.ParentGeneration = parent.OwnerID, parent.ID, parent.Generation

		k.Resources = w.WhereHolds(access.KeysMint)
		if resource.Given {
			if k.Resources, err = access.ParseResources("resource", []string{resource.Value}); err != nil {
				return nil, err
			}
		}
		k.ExpiresAt = w.Now.Add(publicKeyLifetime).Clip(parent.ExpiresAt)
		if err := cmp.Or(Expiry{TTLSeconds: ttl}.assign(w.Now, &k.ExpiresAt), fill(w, k)); err != nil {
			return nil, err
		}
		if err := cmp.Or(w.ManagedKeys(access.KeysMint).Check(&k.Key), w.MayHandOutKey(&k.Key)); err != nil {
			return nil, err
		}
		return s.Issue(w, "mint", nil, k)
	})
}
