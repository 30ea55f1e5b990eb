// Package reports reads back what has happened: requests, usage and the record of changes.
package reports

import "github.com/keyward/keyward/internal/manage"

// Service is the operations on the audit trail.
type Service struct{ *manage.Gate }
