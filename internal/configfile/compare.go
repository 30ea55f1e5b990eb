package configfile

import (
	"maps"
	"slices"
)

// FieldChange is one field that differs.
type FieldChange struct {
	Field  string `json:"field" example:"policy.key_prefix"`
	Before any    `json:"before" doc:"For a new object, the default."`
	After  any    `json:"after"`
}

// Compare lists the fields that differ between two descriptions of an object.
func Compare(before, after *Part) (changes []FieldChange) {
	for _, now := range after.Inner {
		switch was := before.Field(now.Name); {
		case was != nil && was.form == fields && now.form == fields:
			for _, inner := range Compare(was, now) {
				inner.Field = now.Name + "." + inner.Field
				changes = append(changes, inner)
			}
		case !now.equals(was):
			changes = append(changes, FieldChange{Field: now.Name, Before: was, After: now})
		}
	}
	return changes
}

// Beyond returns an entry with the shape of T, less the fields that an object has already.
func Beyond[T any](entry, present *Part) *Part { return shapeFor[T]().beyond(entry, present) }

func (s *shape) beyond(entry, present *Part) *Part {
	var parts []*Part
	for _, part := range entry.Inner {
		was := present.Field(part.Name)
		if inner := s.fields[part.Name]; inner.patch && part.form == fields {
			if part = inner.beyond(part, was); len(part.Inner) == 0 {
				continue
			}
		}
		if !part.equals(was) {
			parts = append(parts, part)
		}
	}
	return entry.holding(parts)
}

// equals takes a list of texts for a set, as each one in a file is.
func (v *Part) equals(other *Part) bool {
	switch {
	case other == nil || v.form != other.form:
		return false
	case v.form == single:
		return v.scalar == other.scalar
	case v.form == fields:
		differs := func(part *Part) bool { return !part.equals(other.Field(part.Name)) }
		return len(v.Inner) == len(other.Inner) && !slices.ContainsFunc(v.Inner, differs)
	case len(v.Inner) > 0 && v.Inner[0].form == single:
		return maps.Equal(v.set(), other.set())
	}
	return slices.EqualFunc(v.Inner, other.Inner, (*Part).equals)
}

func (v *Part) set() map[any]bool {
	set := make(map[any]bool, len(v.Inner))
	for _, item := range v.Inner {
		set[item.scalar] = true
	}
	return set
}
