package importer

import (
	"encoding/json"
	"iter"
	"slices"
	"strings"
	"unicode"

	"github.com/keyward/keyward/internal/problem"
)

// cell is one value of a file, under the file's name for it.
type cell struct {
	*heading
	text string
	// taken is true once it has been read, or knowingly passed over.
	taken bool
}

// entry is one row of a file on its way to becoming a record.
type entry struct {
	*reader
	line    int
	inTable bool
	cells   []cell
	// unwrapped is true once the product's wrapper has been opened, which may have a member of its own name.
	unwrapped bool

	rec record
	// origins are the headings that the record's cells came from.
	origins [columnCount]*heading
	// members go into the metadata, and so does kept, under the product's name.
	members, kept map[string]any
	limits        []limit
	// disabled keys come in switched off, and rows that are leftOut not at all.
	faulty, disabled, leftOut bool
}

func (e *entry) begin(r *reader, line int) {
	*e = entry{reader: r, line: line, cells: e.cells[:0]}
	r.Problems.origins = &e.origins
}

func (e *entry) add(h *heading, text string) {
	if h.to == colIgnored {
		if !empty(text) {
			e.Warnings.add(e.line, warnColumn, h.shown(), "was passed over, as the option ignore_columns asks")
		}
		return
	}
	if e.opened[h.folded] && !h.mapped && strings.HasPrefix(text, "{") {
		prefix := h.name + "."
		if e.product != nil && e.product.wrapper == h.folded && !e.unwrapped {
			prefix, e.unwrapped = "", true
		}
		if members, ok := e.membersOf(text, prefix); ok {
			e.addMembers(members)
			return
		}
	}
	e.cells = append(e.cells, cell{heading: h, text: text})
}

func (e *entry) addMembers(members []cell) {
	seen := make(map[string]bool, len(members))
	for _, c := range members {
		if seen[c.folded] && c.to != colIgnored {
			e.refuseTwice(e.line, c.heading, "the object has this twice; keep one")
			continue
		}
		seen[c.folded] = true
		e.add(c.heading, c.text)
	}
}

// membersOf takes a JSON object apart, and puts a prefix before the names of its members.
func (r *reader) membersOf(object, prefix string) (cells []cell, ok bool) {
	d := json.NewDecoder(strings.NewReader(object))
	if token, _ := d.Token(); token != json.Delim('{') {
		return nil, false
	}
	for d.More() {
		var value json.RawMessage
		token, _ := d.Token()
		name, ok := token.(string)
		if !ok || d.Decode(&value) != nil || len(cells) == mostColumns {
			return nil, false
		}
		cells = append(cells, cell{heading: r.heading(prefix + name), text: cellOf(value)})
	}
	return cells, true
}

// keysIn yields the members of each key that an object holds. As a rule it is one key itself.
func (r *reader) keysIn(members []cell) iter.Seq2[[]cell, error] {
	if r.product != nil && r.product.keysIn != nil {
		return r.product.keysIn(r, members)
	}
	return func(yield func([]cell, error) bool) { yield(members, nil) }
}

// readEntry finds a place for each cell. The option map comes first, then the product, then Keyward's
// own names, and last the defaults.
func (r *reader) readEntry(e *entry) error {
	for i := range e.cells {
		if c := &e.cells[i]; c.mapped {
			e.place(c)
		}
	}
	if r.product != nil {
		r.product.convert(e)
	}
	if e.leftOut {
		return nil
	}
	for i := range e.cells {
		if c := &e.cells[i]; !c.taken {
			e.place(c)
		}
	}
	if r.product != nil {
		e.settleLimits()
		e.settleName()
	}
	return e.readRow()
}

func (e *entry) place(c *cell) {
	c.taken = true
	switch {
	case c.to == colMember:
		e.members = e.with(e.members, c.member, c)
	case c.to >= 0 && e.origins[c.to] == nil && e.rec[c.to] == "":
		e.rec[c.to], e.origins[c.to] = c.text, c.heading
	case c.to >= 0 && e.product == nil && !e.inTable:
		e.refuseTwice(e.line, c.heading, "the object has this twice; keep one")
	case e.product == nil && c.to == colUnknown:
		e.refuseColumn(e.line, c.heading)
	case e.product == nil, empty(c.text):
	case c.mayEndKeys():
		e.refuseColumn(e.line, c.heading)
	default:
		e.passOver(c)
	}
}

func (e *entry) passOver(c *cell) {
	c.taken = true
	if !unset(c.text) {
		e.Warnings.add(e.line, warnColumn, c.shown(), "has no place in Keyward, and was passed over")
	}
}

// note adds a refusal of the row, if there is one.
func (e *entry) note(err error) {
	if err != nil {
		e.faulty = true
		e.Problems.Add(e.line, problem.From(err))
	}
}

func (e *entry) warn(code string, c column, detail string) {
	e.Warnings.add(e.line, code, nameOf(c, e.origins[c]), detail)
}

func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || r == '\ufeff' || r == '\u200b'
	})
}

// empty reports whether a cell holds nothing, or a database's word for it.
func empty(cell string) bool {
	cell = trim(cell)
	return cell == "" || cell == `\N` || strings.EqualFold(cell, "null")
}

// unset reports whether a cell is empty, or holds what programs write for a setting that is not used.
func unset(cell string) bool {
	return empty(cell) || slices.Contains([]string{"{}", "[]", "0", "0.0", "f", "false"}, trim(cell))
}
