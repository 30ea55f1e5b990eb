package routes

import (
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/skim"
)

// The outlines say what of a file bears on access. They only save memory: when the reader needs a
// value that they left out, as a $ref or an alias can make it, the file is skimmed again.

func fileOutline(name string) skim.Outline {
	switch {
	case name == "paths":
		return pathsOutline
	case name == "components":
		return componentsOutline
	case name == "openapi", name == "routes", slices.Contains(tableFields, name):
		return skim.Whole
	}
	return operationOutline(name)
}

func componentsOutline(name string) skim.Outline {
	switch name {
	case "securitySchemes":
		return skim.Whole
	case "pathItems":
		return pathsOutline
	}
	return nil
}

func pathsOutline(name string) skim.Outline {
	if strings.HasPrefix(name, "x-") {
		return nil
	}
	return pathOutline
}

func pathOutline(name string) skim.Outline {
	switch {
	case slices.Contains(operations, name):
		return operationOutline
	case name == otherOperations:
		return func(string) skim.Outline { return operationOutline }
	}
	return operationOutline(name)
}

func operationOutline(name string) skim.Outline {
	known := []string{"security", "servers", "$ref", "<<"}
	if slices.Contains(known, name) || strings.HasPrefix(strings.ToLower(name), extension) {
		return skim.Whole
	}
	return nil
}
