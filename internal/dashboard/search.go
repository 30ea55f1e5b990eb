package dashboard

import (
	"net/url"
	"strings"

	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/manage/search"
	"github.com/keyward/keyward/internal/problem"
)

const searchPage = "instance/search"

// searchInstance takes its text by POST, since that may be a key. Only a text that has turned out to be a part of
// a name goes on into an address, to which the browser can come back.
func searchInstance(v *visit) error {
	text := strings.TrimSpace(v.r.FormValue("q"))
	found, err := v.Manage.Search.Find(v.ctx, v.caller, text)
	if problem.Is(err, problem.Invalid) {
		return v.page("Search", searchResults(text, new(search.Matches), sentence(door.Answer(v.Log, err))))
	}
	if err != nil {
		return err
	}
	if keys := found.Keys.Items; len(keys) == 1 && (found.Secret || keys[0].Item.ID == text) {
		return v.redirect(inOrganization(keys[0].In, "keys", keys[0].Item.ID))
	}
	if v.posted() && found.Count() > 0 {
		return v.redirect(withQuery(searchPage, url.Values{"q": {text}}))
	}
	return v.page("Search", searchResults(either(found.Secret, "", text), found, ""))
}
