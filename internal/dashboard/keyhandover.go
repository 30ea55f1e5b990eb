package dashboard

import (
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/routes"
)

// ProtectedAPI is what the page of a new key tells of the API that the key is for.
type ProtectedAPI struct {
	// Address is empty if the operator has named none.
	Address string
	// Rules returns those in force, or nil.
	Rules func() *routes.Table
}

// freshKey is a key whose value has just been made, with what it takes to start using it.
type freshKey struct {
	*keys.View
	scopes []string
	// curl is empty if there is nothing that the key could be tried on.
	curl string
	// firstRequest is where to ask whether the value has been used, for a viewer who may know.
	firstRequest string
}

// handOver shows what came of handing out a key: its value, or the link that will reveal it.
func (v *visit) handOver(title string, k *keys.View) error {
	if k.Delivery != nil {
		return v.tell(title, v.at("keys"), deliveryLink(v, k, v.nameOf(k.Delivery.RecipientID)))
	}
	return v.tell(title, v.at("keys"), freshKeyFacts(v, v.describeFresh(k)))
}

// describeFresh cannot fail, since the value is shown only this once.
func (v *visit) describeFresh(k *keys.View) *freshKey {
	fresh := &freshKey{View: k, scopes: k.Scopes}
	summaries, _ := v.Manage.Keys.Summarize(v.caller, k)
	if sum, readable := summaries[k.ID]; readable {
		fresh.scopes = sum.Scopes
		// While the old value works, a request may be one of its own.
		if k.GraceEndsAt == access.Never {
			since := url.Values{"since": {decimal(int64(k.UpdatedAt))}}
			fresh.firstRequest = withQuery(v.at("keys", k.ID, "first-request"), since)
		}
	}
	fresh.curl = v.curlLine(fresh)
	return fresh
}

// curlLine calls a route that the key opens. With no API known, it has the key read itself.
func (v *visit) curlLine(k *freshKey) string {
	target, carrier := v.API.Address, routes.Carrier{In: routes.InScheme, Name: "Bearer"}
	switch rules := v.API.Rules(); {
	case target == "" && k.Type != access.Secret:
		return ""
	case target == "":
		target = v.Manage.BaseURL + "/api/v1/api-keys/self"
	case rules != nil:
		target = withPath(target, rules.Example(k.scopes, v.org.Slug))
		if len(rules.Carriers) > 0 {
			carrier = rules.Carriers[0]
		}
	}
	header := carrier.Name + ": " + k.Value
	switch carrier.In {
	case routes.InQuery:
		return "curl " + forShell(target+"?"+url.Values{carrier.Name: {k.Value}}.Encode())
	case routes.InScheme:
		header = "Authorization: " + carrier.Name + " " + k.Value
	}
	return "curl " + forShell(target) + " -H " + forShell(header)
}

// withPath adds a route's path to the API's address, which may end with the beginning of that path.
func withPath(address, path string) string {
	if u, err := url.Parse(address); err == nil && strings.HasPrefix(path+"/", u.EscapedPath()+"/") {
		path = strings.TrimPrefix(path, u.EscapedPath())
	}
	return address + path
}

var plainForShell = regexp.MustCompile(`^[A-Za-z0-9_:/. -]*$`)

// forShell makes one word of a text. Double quotes work in Windows' shells too, so they are used where they do.
func forShell(text string) string {
	switch {
	case !plainForShell.MatchString(text):
		return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
	case strings.Contains(text, " "):
		return `"` + text + `"`
	}
	return text
}

// firstRequest tells the script, in a sentence, how a key has fared since some time. 202 asks it to keep waiting.
func firstRequest(v *visit) error {
	since, _ := strconv.ParseInt(v.query("since"), 10, 64)
	code, err := v.Manage.Reports.BestVerdict(v.ctx, v.caller, v.r.PathValue("id"), access.Time(max(since, 0)))
	if err != nil {
		return err
	}
	status, news := http.StatusOK, "The first request has arrived."
	switch why := reasonOf(code); code {
	case "", access.Revoked: // which is the value from before a rotation
		v.w.WriteHeader(http.StatusNoContent)
		return nil
	case access.Valid:
	default:
		status, news = http.StatusAccepted, "The first request has arrived, and was denied. "+why.why+" "+why.cure
	}
	v.w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	v.w.WriteHeader(status)
	_, _ = io.WriteString(v.w, news) // only a client that has gone makes this fail
	return nil
}
