package pgcheck

import (
	"context"
	"fmt"
	"strings"

	"github.com/keyward/keyward/internal/store"
)

func (e *examiner) format(context.Context) (string, error) {
	formats := e.installed.Formats
	switch {
	case formats.ClosedToThis():
		e.say(Fault, "upgrade Keyward", "format %d is from a newer Keyward, which has shut this one out", formats.Stored)
	case e.installed.Ahead:
		e.say(Warning, "upgrade Keyward", "format %d is from a newer Keyward; this one may still serve", formats.Stored)
	case e.installed.Behind:
		e.say(Warning, "take a backup before you start this version",
			"format %d is from an older Keyward; the next start migrates it", formats.Stored)
	case formats.Oldest < formats.Stored:
		return fmt.Sprintf("format %d, still open to nodes of format %d", formats.Stored, formats.Oldest), nil
	}
	return fmt.Sprintf("format %d", formats.Stored), nil
}

func (e *examiner) nodes(ctx context.Context) (string, error) {
	leases, err := store.LeasesIn(ctx, e.conn)
	if err != nil || len(leases) == 0 {
		return "no node holds a lease", err
	}
	var all, old []string
	for _, l := range leases {
		all = append(all, l.NodeID)
		if l.OfFormat1() {
			old = append(old, l.NodeID)
		}
	}
	if len(old) > 0 {
		e.say(Warning, "upgrade or stop them; until then, rules that they cannot enforce are refused",
			"%d of %d nodes with a lease run an older Keyward: %s", len(old), len(all), strings.Join(old, ", "))
	}
	return fmt.Sprintf("%d with a lease: %s", len(all), strings.Join(all, ", ")), nil
}

func (e *examiner) exposure(ctx context.Context) (string, error) {
	exposures, err := e.postgres.Home.Exposures(ctx, e.conn, e.installed.Tables)
	if err != nil {
		return "", err
	}
	for _, x := range exposures {
		switch {
		case x.Writes:
			e.say(Fault, "run: "+x.Cure, "the role %s can write to Keyward's tables, and so make a root key", x.Role)
		case x.Open():
			e.say(Fault, "run: "+x.Cure, "the role %s, which stands for anyone, can read Keyward's tables", x.Role)
		default:
			e.say(Warning, "unless it takes your backups or captures changes, run: "+x.Cure,
				"the role %s can read Keyward's tables, which hold addresses and hashes of passwords", x.Role)
		}
	}
	var writers string
	err = e.conn.One(ctx, `SELECT COALESCE(string_agg(pg_get_userbyid(member), ', '), '') FROM pg_auth_members
		WHERE pg_get_userbyid(roleid) = 'pg_write_all_data' AND pg_get_userbyid(member) <> current_user`, nil, &writers)
	if writers != "" {
		e.say(Warning, "unless they are administrators, revoke pg_write_all_data from them",
			"these roles can write to every table, Keyward's too: %s", writers)
	}
	return "no other role has been granted anything on Keyward's tables", err
}
