package doctor

import (
	"context"
	"math"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/headroom"
	"github.com/keyward/keyward/internal/sqldb"
)

func checkDisk(ctx context.Context, v *visit) {
	var f *headroom.Forecast
	var err error
	switch {
	case v.AuditURL != "":
		f, err = v.forecastClickHouse(ctx)
	case v.DatabaseURL == "":
		data, _ := v.folder() // the check of the database reports that
		f, err = data.forecast, data.noForecast
	case v.postgres().MasterCheck != nil:
		f, err = v.forecastPostgres(ctx)
	}
	switch {
	case err != nil:
		v.say(Warning, "fix the other faults, and run this again", "the days left cannot be worked out: %s", err)
	case f == nil:
		v.skip("there is no audit trail to measure")
	case math.IsNaN(f.DaysLeft):
		v.say(Warning, "give the size of the database's disk as --disk-size, or watch that disk by other means", "%s", f)
	case f.DaysLeft < headroom.VeryFewDays:
		v.say(Fault, headroom.Cure, "%s", f)
	case f.DaysLeft < headroom.FewDays:
		v.say(Warning, headroom.Cure, "%s", f)
	default:
		v.sound("%s", f)
	}
}

func (p *patient) forecastPostgres(ctx context.Context) (*headroom.Forecast, error) {
	postgres, err := sqldb.ConnectPostgres(ctx, p.DatabaseURL)
	if err != nil {
		return nil, err
	}
	pool := postgres.Pool(1)
	defer pool.Close()
	return p.forecast(func(a headroom.Allowance, now access.Time) (headroom.Forecast, error) {
		return a.OfPostgres(ctx, sqldb.On(pool), now)
	})
}

func (p *patient) forecast(
	measure func(headroom.Allowance, access.Time) (headroom.Forecast, error),
) (*headroom.Forecast, error) {
	allowance, err := p.Allowance()
	if err != nil {
		return nil, err
	}
	f, err := measure(allowance, access.At(p.now()))
	if err != nil {
		return nil, err
	}
	return &f, nil
}
