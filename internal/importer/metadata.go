package importer

import (
	"bytes"
	"encoding/json"
	"maps"
	"strings"

	"github.com/keyward/keyward/internal/problem"
)

// parseMetadata takes a JSON object apart. An empty cell has no members.
func parseMetadata(cell string) (members map[string]json.RawMessage, err error) {
	if cell != "" && (cell[0] != '{' || json.Unmarshal([]byte(cell), &members) != nil) {
		return nil, problem.Value("metadata",
			"is not a JSON object; to keep it as text, map the column to metadata.NAME in the option map")
	}
	return members, nil
}

// metadata is the row's own object, with the members that the option map and the product add.
func (e *entry) metadata() (string, error) {
	own, err := parseMetadata(e.rec[colMetadata])
	if err != nil {
		return "", err
	}
	added := e.members
	if e.kept != nil {
		added = map[string]any{strings.ReplaceAll(e.product.name, "-", "_"): e.kept}
		maps.Copy(added, e.members)
	}
	if added == nil {
		return strings.Clone(e.rec[colMetadata]), nil
	}
	for name, value := range own {
		if _, clash := added[name]; clash {
			e.warn(warnColumn, colMetadata,
				"has a member with the name of one that the import adds, which took its place")
		} else {
			added[name] = value
		}
	}
	return jsonText(added), nil
}

// with adds a cell to some members: a list or an object as what it is, and anything else as text.
func (e *entry) with(members map[string]any, name string, c *cell) map[string]any {
	text, err := e.decoded(c.shown(), c.text)
	e.note(err)
	if text = trim(text); empty(text) {
		return members
	}
	if members == nil {
		members = map[string]any{}
	}
	members[name] = text
	if text[0] != '{' && text[0] != '[' {
		return members
	}
	if json.Valid([]byte(text)) {
		members[name] = json.RawMessage(text)
	} else if items, err := parseList(name, text); err == nil && postgresArray.MatchString(text) {
		members[name] = items
	}
	return members
}

// jsonText writes a value that cannot fail to be written, with & and < as they are.
func jsonText(value any) string {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value)
	return strings.TrimSpace(text.String())
}
