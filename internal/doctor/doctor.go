// Package doctor examines an installation and its neighbours, and names the cure for each fault. It changes
// nothing, and works beside a running server.
//
// A check is a function in a file of its own, and a line in checks.
package doctor

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/keyward/keyward/internal/pgcheck"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/server"
)

// checks run at the same time, and are reported in this order. One that says nothing has no subject here.
var checks = []struct {
	name string
	run  func(context.Context, *visit)
}{
	{"settings", checkSettings},
	{"tls", checkTLS},
	{"database", checkDatabase},
	{"clickhouse", checkClickHouse},
	{"spool", checkSpool},
	{"disk", checkDisk},
	{"clock", checkClock},
	{"master_key", checkMasterKey},
	{"mail", checkMail},
	{"openid", checkOpenID},
	{"redis", checkRedis},
	{"upstream", checkUpstreams},
}

// patience bounds each check, so that a neighbour that is silent is reported as one.
const patience = 20 * time.Second

// Severity is how bad a Diagnosis is.
type Severity string

// A Fault stops Keyward, or breaks one of its promises. A Warning will, or may.
const (
	Sound   Severity = "ok"
	Skipped Severity = "skipped"
	Warning Severity = "warning"
	Fault   Severity = "fault"
)

// Diagnosis is one finding of a check.
type Diagnosis struct {
	Check  string   `json:"check"`
	Status Severity `json:"status"`
	Detail string   `json:"detail"`
	// Cure is given for each Warning and Fault.
	Cure string `json:"cure,omitempty"`
}

// patient is what all checks share.
type patient struct {
	server.Config
	now func() time.Time
	// postgres and folder each read the data once. Only the one that the flags name may be called.
	postgres func() pgcheck.Examination
	folder   func() (folder, error)
}

// visit is one check under way.
type visit struct {
	*patient
	check string
	found []Diagnosis
}

// Examine runs every check for a server with some flags.
func Examine(ctx context.Context, config server.Config, now func() time.Time) (found []Diagnosis) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	p := &patient{Config: config, now: now}
	p.postgres = sync.OnceValue(func() pgcheck.Examination { return pgcheck.Examine(ctx, p.DatabaseURL, now) })
	p.folder = sync.OnceValues(func() (folder, error) { return p.readFolder(ctx) })

	visits := make([]visit, len(checks))
	var running sync.WaitGroup
	for i, check := range checks {
		visits[i] = visit{patient: p, check: check.name}
		running.Go(func() { check.run(ctx, &visits[i]) })
	}
	running.Wait()
	for _, v := range visits {
		found = append(found, v.found...)
	}
	return found
}

func (v *visit) say(status Severity, cure, format string, args ...any) {
	detail := strings.Join(strings.Fields(secret.Redact(fmt.Sprintf(format, args...))), " ")
	v.found = append(v.found, Diagnosis{Check: v.check, Status: status, Detail: detail, Cure: secret.Redact(cure)})
}

func (v *visit) sound(format string, args ...any) { v.say(Sound, "", format, args...) }

func (v *visit) skip(why string) { v.say(Skipped, "", "%s", why) }

// refuse reports an error as a fault. Keyward's own errors end in their cure, after a semicolon.
func (v *visit) refuse(err error, otherwise string) {
	detail, cure := err.Error(), otherwise
	if at := strings.LastIndex(detail, "; "); at >= 0 {
		detail, cure = detail[:at], detail[at+2:]
	}
	v.say(Fault, cure, "%s", detail)
}
