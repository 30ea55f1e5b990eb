// Package imports brings in keys that another system issued. Package importer reads the files.
package imports

import "github.com/keyward/keyward/internal/manage"

// Service is the operation of importing.
type Service struct {
	*manage.Gate
	// DataFolder is the first choice for temporary files, since /tmp may be memory itself.
	DataFolder string
}
