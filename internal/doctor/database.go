package doctor

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/headroom"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/store"
)

func checkDatabase(_ context.Context, v *visit) {
	if v.DatabaseURL == "" {
		checkFolder(v)
		return
	}
	for _, remark := range v.postgres().Findings {
		if remark.Check != "clock" {
			v.check = "database." + remark.Check
			v.say(Severity(remark.Grade), remark.Cure, "%s", remark.Detail)
		}
	}
}

func checkFolder(v *visit) {
	if err := v.RefuseOldFolder(); err != nil {
		v.refuse(err, "")
	}
	f, err := v.folder()
	switch {
	case errors.Is(err, fs.ErrPermission):
		v.say(Fault, "run this as the user that runs the server, who must own the folder and its files", "%s", err)
	case errors.Is(err, store.ErrNewerFormat):
		v.say(Fault, "upgrade Keyward", "%s", err)
	case err != nil:
		v.say(Fault, "restore the folder from a backup", "the data folder %s is damaged: %s", v.Data, err)
	case f.Format == 0:
		v.say(Warning, "give the server's --data, unless it has yet to start for the first time",
			"there is no Keyward data in %s", v.Data)
	case f.trailLost:
		v.say(Warning, "put "+store.TrailFile+" back, or let the next start begin a new trail",
			"the audit trail of requests is missing from %s", v.Data)
	case f.Outdated:
		v.sound("%s is of format %d, which the next start upgrades", v.Data, f.Format)
	default:
		v.sound("%s opens, and %s", v.Data, f.Integrity)
	}
	for _, name := range []string{".", store.MainFile, store.TrailFile} {
		path := filepath.Join(v.Data, name)
		if problem := writable(path); err == nil && problem != nil && !errors.Is(problem, fs.ErrNotExist) {
			v.say(Fault, "give it to the user that runs the server, on a file system that is not read-only",
				"%s cannot be written to: %s", path, problem)
		}
	}
	v.checkPrivate(filepath.Join(v.Data, store.MainFile))
}

func (v *visit) checkPrivate(path string) {
	info, err := os.Stat(path)
	if err == nil && info.Mode().Perm()&0o007 != 0 && runtime.GOOS != "windows" {
		v.say(Warning, "chmod 600 "+path, "%s is open to every user of this machine", path)
	}
}

// folder is what a data folder holds. It is the zero value before the first start.
type folder struct {
	store.MainFileFacts
	trailLost bool
	// forecast is nil if it could not be made, and noForecast then says why.
	forecast   *headroom.Forecast
	noForecast error
	// newest is the time of the last request.
	newest access.Time
}

func (p *patient) readFolder(ctx context.Context) (f folder, err error) {
	mainPath, trailPath := filepath.Join(p.Data, store.MainFile), filepath.Join(p.Data, store.TrailFile)
	_, noTrail := os.Stat(trailPath)
	if _, err := os.Stat(mainPath); errors.Is(err, fs.ErrNotExist) {
		if noTrail == nil {
			return f, errors.New(store.MainFile + " is missing, though " + store.TrailFile + " is there")
		}
		return f, nil
	}
	err = sqldb.PeekAtFile(mainPath, func(main sqldb.Conn) (err error) {
		if f.MainFileFacts, err = store.ExamineMainFile(ctx, main); err != nil || f.Format == 0 {
			return err
		}
		if f.trailLost = errors.Is(noTrail, fs.ErrNotExist); f.trailLost {
			return nil
		}
		return sqldb.PeekAtFile(trailPath, func(trail sqldb.Conn) error {
			footprint, err := sqltrail.MeasureFile(ctx, trail)
			f.newest = footprint.Newest
			f.forecast, f.noForecast = p.forecast(func(a headroom.Allowance, now access.Time) (headroom.Forecast, error) {
				return a.OfFolder(ctx, p.Data, main, trail, now)
			})
			return err
		})
	})
	return f, err
}
