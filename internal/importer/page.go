package importer

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
)

var (
	// listNames are the members under which APIs answer with a list.
	listNames = []string{"items", "keys", "apikeys", "data", "results", "rows", "records", "tokens"}
	// cursorNames are the members that have a value on every page but the last.
	cursorNames = []string{"next", "nexttoken", "nextcursor", "nextpageurl", "cursor", "position", "hasmore"}
	// pageNames are the other members that say nothing of the keys.
	pageNames = []string{
		"offset", "limit", "previous", "count", "total", "totalcount", "currentpage", "totalpages", "pages",
		"pagination", "meta", "formatversion", "transform",
	}
)

func (r *reader) holdsList(name string) bool {
	return !r.ignored[name] && (slices.Contains(listNames, name) ||
		r.product != nil && slices.Contains(r.product.lists, name))
}

// isPage reports whether the object at the start of a file has a list of keys among its members.
func (r *reader) isPage(start []byte) bool {
	d := json.NewDecoder(bytes.NewReader(start))
	_, err := d.Token()
	for err == nil && d.More() {
		token, _ := d.Token()
		name, _ := token.(string)
		value := bytes.TrimLeft(start[d.InputOffset():], ": \t\n")
		if r.holdsList(fold(name)) && bytes.HasPrefix(value, []byte("[")) || fold(name) == "formatversion" {
			return true
		}
		err = d.Decode(new(json.RawMessage))
	}
	return false
}

// notePage warns of what a page holds beside its list.
func (j *jsonFile) notePage(line int, cells []cell) {
	if j.counting {
		return
	}
	j.lastPage = cells
	for _, c := range cells {
		switch {
		case unset(c.text), slices.Contains(cursorNames, c.folded), slices.Contains(pageNames, c.folded):
		case j.product == kong && slices.Contains(kongPlugged, c.folded):
			j.Warnings.add(line, warnNotEnforced, c.folded,
				"a limit that a plugin sets here, and not within a consumer, "+
					"does not come along; set it with the option rate_limit or the option allowed_ips")
		default:
			j.Warnings.add(line, warnColumn, c.shown(), "stands beside the list of keys, and was passed over")
		}
	}
}

// checkLastPage warns of a file that ends before the API's answers did.
func (j *jsonFile) checkLastPage() {
	members := map[string]string{}
	for _, c := range j.lastPage {
		members[c.folded] = c.text
	}
	var pagination struct{ HasMore bool }
	_ = json.Unmarshal([]byte(members["pagination"]), &pagination) // another shape says nothing
	page, _ := strconv.Atoi(members["currentpage"])
	pages, _ := strconv.Atoi(members["totalpages"])
	hasCursor := slices.ContainsFunc(cursorNames, func(name string) bool { return !unset(members[name]) })
	if hasCursor || pagination.HasMore || page < pages {
		j.Warnings.add(0, warnIncomplete, "",
			"its last page says that more follow; append them to the file, or import them as well")
	}
}
