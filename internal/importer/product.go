package importer

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/keyward/keyward/internal/access"
)

// product is another system whose export is read as it comes.
type product struct {
	// name is the value of the option from.
	name, title string
	// signatures tell its export: each is some names of columns, folded, that no other file has all of.
	signatures [][]string
	// secrets are the columns that may hold the key or its hash, and whyMissing says why a row has neither.
	secrets    []string
	whyMissing string
	hashFormat string
	// convert fills an entry's record from its cells. Those that it leaves are read by Keyward's names,
	// or passed over with a warning.
	convert func(*entry)

	// opens are the objects whose members count as columns. Those of the wrapper keep their bare names.
	opens   []string
	wrapper string
	// lists are further members of a page that hold keys, and passesOver tells those that hold none.
	lists      []string
	passesOver func(member string) bool
	// keysIn is set where one object may hold several keys.
	keysIn func(*reader, []cell) iter.Seq2[[]cell, error]
	// finish, if set, is called after the last row.
	finish func(*reader)
}

var products = []*product{aws, betterAuth, drf, kong, liteLLM, sanctum, tyk, unkey}

// refuseUnnamedProduct refuses, once, a product's export that comes without the option from. A column of
// it may have one of Keyward's names and another meaning.
func (r *reader) refuseUnnamedProduct(line int, columns []*heading) bool {
	if r.product != nil || r.misnamed {
		return r.misnamed
	}
	r.hashInKey = betterAuth.wrote(columns)
	if len(r.mapped) > 0 || !slices.ContainsFunc(columns, func(h *heading) bool { return h.to == colUnknown }) {
		return false
	}
	if i := slices.IndexFunc(products, func(p *product) bool { return p.wrote(columns) }); i >= 0 {
		r.askForProduct(line, products[i])
	}
	return r.misnamed
}

func (r *reader) askForProduct(line int, p *product) {
	r.misnamed = true
	r.Problems.refuse(line, "", "unknown_column",
		"these are the columns of an export of %s; set the option from to %s", p.title, p.name)
}

func (p *product) wrote(columns []*heading) bool {
	lacks := func(name string) bool {
		return !slices.ContainsFunc(columns, func(h *heading) bool { return h.folded == name })
	}
	return slices.ContainsFunc(p.signatures, func(names []string) bool { return !slices.ContainsFunc(names, lacks) })
}

// nothing stands for a column that a row does not have.
var nothing = &heading{to: colIgnored}

// take returns the first of some columns that has a value, and counts them all as read.
func (e *entry) take(names ...string) *cell {
	first := &cell{heading: nothing}
	for _, name := range names {
		name = foldName(name)
		for i := range e.cells {
			c := &e.cells[i]
			if c.folded != name {
				continue
			}
			c.taken = true
			if c.text = trim(c.text); empty(c.text) {
				c.text = ""
			}
			if first.text == "" {
				first = c
			}
		}
	}
	return first
}

// foldName is fold for the names in this package, which are in lower case.
func foldName(name string) string { return strings.ReplaceAll(name, "_", "") }

// move fills one of Keyward's columns from the first of the product's that has a value.
func (e *entry) move(to column, names ...string) {
	if c := e.take(names...); !c.mapped {
		e.set(to, c, c.text)
	}
}

// set fills a column with what a cell stands for, unless the option map has filled it.
func (e *entry) set(to column, from *cell, text string) {
	switch taken := e.origins[to]; {
	case text == "":
	case taken != nil && taken.mapped:
		if !from.mapped && from.heading != nothing {
			e.Warnings.add(e.line, warnColumn, from.shown(), "was passed over, since the option map fills "+to.String())
		}
	case from.heading == nothing:
		e.rec[to] = text
	default:
		e.rec[to], e.origins[to] = text, from.heading
	}
}

// keep puts a column into the metadata, under the product's name.
func (e *entry) keep(as string, names ...string) *cell {
	c := e.take(names...)
	if c.text != "{}" && c.text != "[]" {
		e.kept = e.with(e.kept, as, c)
	}
	return c
}

func (e *entry) keepValue(as string, value any) {
	if e.kept == nil {
		e.kept = map[string]any{}
	}
	e.kept[as] = value
}

// keepAll keeps each column under its own name.
func (e *entry) keepAll(names ...string) {
	for _, name := range names {
		e.keep(name, name)
	}
}

// unenforced keeps columns that held a key back in the product, and do not in Keyward.
func (e *entry) unenforced(names ...string) {
	for _, name := range names {
		if c := e.keep(name, name); c.text != "" && c.text != "{}" && c.text != "[]" && !c.mapped {
			e.warnUnenforced(c)
		}
	}
}

func (e *entry) warnUnenforced(c *cell) {
	e.Warnings.add(e.line, warnNotEnforced, c.shown(),
		"limits the key in a way that Keyward does not; it is kept in the key's metadata, for your API to enforce")
}

// drop passes over columns whose names would otherwise be misread.
func (e *entry) drop(names ...string) {
	for _, name := range names {
		if c := e.take(name); !c.mapped {
			e.passOver(c)
		}
	}
}

// disableIf brings a key in disabled if a column is true, or holds a time.
func (e *entry) disableIf(names ...string) {
	for _, name := range names {
		c := e.take(name)
		disabled, err := parseDisabled(c.shown(), c.text)
		e.note(err)
		e.disabled = e.disabled || disabled
	}
}

// disable brings in disabled a key that the product would refuse, though it does not call it disabled.
func (e *entry) disable(because *cell, why string) {
	e.disabled = true
	e.Warnings.add(e.line, warnDisabled, because.shown(), why+", so the key comes in disabled")
}

// leaveOut passes over a row that is not one of the customers' keys.
func (e *entry) leaveOut(why string) {
	e.leftOut = true
	e.Warnings.add(e.line, warnRow, "", why+", and was left out")
}

// settleName gives every key a name that Keyward allows, since the products ask for less.
func (e *entry) settleName() {
	name := trim(e.rec[colName])
	switch {
	case empty(name) && e.defaults[colName] != "":
		name = ""
	case empty(name):
		id, _ := e.kept["id"].(string)
		name = strings.TrimSpace(fmt.Sprintf("%s key %.40s", e.product.title, cmp.Or(id, e.rec[colPrefix])))
		e.warn(warnGuess, colName, "is empty, so the key is named after the product; the option name gives another")
	case !utf8.ValidString(name):
	case utf8.RuneCountInString(name) > access.MaxName || strings.ContainsFunc(name, unicode.IsControl):
		words := strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
		name = fmt.Sprintf("%.*s", access.MaxName, strings.Join(words, " "))
		e.warn(warnGuess, colName, fmt.Sprintf("was made one line of at most %d characters", access.MaxName))
	}
	e.rec[colName] = name
}
