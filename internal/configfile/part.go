// Package configfile reads and writes the file that keyward apply takes. It knows no section by name: a Go
// type, its shape, says which fields there are, by the tags that it has for the API.
package configfile

import (
	"encoding/json"
	"slices"
	"strings"
)

// Part is a file, or a value in one: a set of fields, a list, or one text, number, switch or null.
type Part struct {
	// Name is that of the field which holds it.
	Name string
	// Line is 0 for a value that no file held.
	Line int
	// Inner are its fields or its items.
	Inner []*Part

	form   form
	scalar any
}

type form int

const (
	single form = iota
	fields
	list
)

// Field finds a field, or returns nil. Nil has no fields.
func (v *Part) Field(name string) *Part {
	if v == nil || v.form != fields {
		return nil
	}
	for _, part := range v.Inner {
		if part.Name == name {
			return part
		}
	}
	return nil
}

// Items are those of a list. Nil has none.
func (v *Part) Items() []*Part {
	if v == nil || v.form != list {
		return nil
	}
	return v.Inner
}

// Text is the value if that is text, and else empty.
func (v *Part) Text() string {
	if v == nil {
		return ""
	}
	text, _ := v.scalar.(string)
	return text
}

// at finds a field by a path such as policy.key_prefix, or returns nil.
func (v *Part) at(path string) *Part {
	for name := range strings.SplitSeq(path, ".") {
		v = v.Field(name)
	}
	return v
}

func (v *Part) holding(parts []*Part) *Part {
	other := *v
	other.Inner = parts
	return &other
}

// replacing returns a copy with another value at a path, or with none if that is nil.
func (v *Part) replacing(path string, with *Part) *Part {
	name, rest, deeper := strings.Cut(path, ".")
	i := slices.Index(v.Inner, v.Field(name))
	if i < 0 {
		return v
	}
	parts := slices.Clone(v.Inner)
	switch {
	case deeper:
		parts[i] = parts[i].replacing(rest, with)
	case with == nil:
		parts = slices.Delete(parts, i, i+1)
	default:
		parts[i] = with
	}
	return v.holding(parts)
}

// Without returns a copy that lacks a field.
func (v *Part) Without(name string) *Part { return v.replacing(name, nil) }

// MarshalJSON keeps the order of the fields.
func (v *Part) MarshalJSON() ([]byte, error) {
	switch v.form {
	case single:
		return json.Marshal(v.scalar)
	case list:
		return json.Marshal(append([]*Part{}, v.Inner...))
	}
	text := []byte("{")
	for i, part := range v.Inner {
		if i > 0 {
			text = append(text, ',')
		}
		value, err := part.MarshalJSON()
		if err != nil {
			return nil, err
		}
		text = append(append(text, `"`+part.Name+`":`...), value...) // names come from a shape, and need no escapes
	}
	return append(text, '}'), nil
}
