// Package reports reads back what has happened: requests, usage and the record of changes.
package reports

import (
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
)

// Service is the operations on the audit trail.
type Service struct {
	*manage.Gate
	Keys *keys.Service
}
