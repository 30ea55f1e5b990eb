package doctor

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/headroom"
	"github.com/keyward/keyward/internal/sqldb"
)

// manyParts is where an old ClickHouse begins to delay inserts.
const manyParts = 150

func checkClickHouse(ctx context.Context, v *visit) {
	w, err := v.Warehouse()
	if err != nil { // there is no --audit-url, or the check of the settings reports it
		return
	}
	defer w.Close()
	found, err := w.Examine(ctx)
	switch {
	case errors.Is(err, audit.ErrAway):
		v.say(Fault, "check that it is running, and that --audit-url has its native port: 9000, or 9440 with ?secure=true",
			"%s cannot be reached: %s", w, err)
		return
	case err != nil:
		v.say(Fault, "check the user, password and database in --audit-url, and the user's rights",
			"%s cannot be used: %s", w, err)
		return
	case found.ReadOnly:
		v.say(Fault, "use a user without readonly, and see that the replicas reach their Keeper", "%s is read-only", w)
	case !found.Made:
		v.sound("%s answers, and the next start makes Keyward's tables", w)
	default:
		v.sound("%s answers, in version %s, and has Keyward's tables", w, found.Version)
	}
	if found.Version != "" && !found.Modern {
		v.say(Warning, "use a current ClickHouse",
			"version %s does not sync inserts to disk, so a power cut can lose the latest rows", found.Version)
	}
	if found.MostParts > manyParts {
		v.say(Warning, "give ClickHouse a faster disk or more processors, or use --audit-mode batch",
			"its merges are behind: one partition has %d parts", found.MostParts)
	}
	if v.DatabaseURL == "" {
		if data, _ := v.folder(); data.newest > found.Migrated.Time() {
			v.say(Warning, "run keyward audit migrate, once the server has --audit-url",
				"%s has requests that have not been copied to ClickHouse", v.Data)
		}
	}
}

func checkSpool(ctx context.Context, v *visit) {
	limit, err := v.SpoolLimit()
	if err != nil || limit == 0 {
		return
	}
	var load audit.SpoolLoad
	err = sqldb.PeekAtFile(filepath.Join(v.Data, audit.SpoolFile), func(c sqldb.Conn) (err error) {
		load, err = audit.WeighSpool(ctx, c)
		return err
	})
	const cure = "bring ClickHouse back, or raise --audit-spool-size"
	holds := humanize.Bytes(uint64(load.Bytes)) + " of " + humanize.Bytes(uint64(limit))
	switch {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		v.say(Warning, "run this as the user that runs the server", "the spool cannot be read: %s", err)
	case load.Bytes > limit/10*9:
		v.say(Fault, cure, "the spool holds %s; when it is full, verdicts get 503", holds)
	case load.Bytes > limit/2:
		v.say(Warning, cure, "the spool holds %s", holds)
	default:
		v.sound("the spool holds %s", holds)
	}
	if load.Rejected > 0 {
		v.say(Warning, "remove the constraint or view that the server's log names; the rows are tried again every minute",
			"ClickHouse has rejected %s, now held in the spool", english.Plural(int(load.Rejected), "row", ""))
	}
}

func (p *patient) forecastClickHouse(ctx context.Context) (*headroom.Forecast, error) {
	w, err := p.Warehouse()
	if err != nil {
		return nil, err
	}
	defer w.Close()
	if found, err := w.Examine(ctx); err != nil || !found.Made {
		return nil, err
	}
	return p.forecast(func(a headroom.Allowance, now access.Time) (headroom.Forecast, error) {
		footprint, free, err := w.Measure(ctx, now)
		return a.OfClickHouse(footprint, free, now), err
	})
}
