package access

// DeclaredKeyField is a line of keyFields, for the tests that hold it to be true.
type DeclaredKeyField struct {
	Name, Input string
	SetBy       Setter
	Widens      func(k, before *Key) bool
	Bound       func(giver, k *Key) error
}

// Setter is who gives a field its value.
type Setter = setter

// The setters.
const (
	ByKeyward = byKeyward
	ByCreator = byCreator
	ByManager = byManager
)

// DeclaredKeyFields is keyFields.
func DeclaredKeyFields() (fields []DeclaredKeyField) {
	for _, f := range keyFields {
		fields = append(fields, DeclaredKeyField{f.name, f.input, f.setBy, f.widens, f.bound})
	}
	return fields
}
