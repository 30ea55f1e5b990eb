package server

import (
	"context"
	"log/slog"
	"math"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/headroom"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/store"
)

// diskWatch keeps the server's forecast of the disk up to date.
type diskWatch struct {
	*Server
	settings *settings
	store    *store.Store
	// noted is when the trail's size was last recorded, and said when the forecast was last logged, at saidLevel.
	noted, said time.Time
	saidLevel   slog.Level
}

// Allowance reads the flags that bear on the disk.
func (c *Config) Allowance() (a headroom.Allowance, err error) {
	if a.Retention, err = c.checkRetention(); err == nil && c.DiskSize != "" {
		a.DiskSize, err = parseSize("--disk-size", c.DiskSize)
	}
	return a, err
}

func (s *Server) watchDisk(ctx context.Context, c *settings, st *store.Store) {
	w := &diskWatch{Server: s, settings: c, store: st}
	brief, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	_ = w.look(brief) // the job tries again, and reports
	s.every(time.Minute, "work out the days left on the disk", w.look)
}

func (w *diskWatch) look(ctx context.Context) error {
	now := w.env.Now()
	forecast, err := w.measure(ctx, access.At(now))
	if err != nil {
		return err
	}
	w.disk.Store(&forecast)
	w.say(ctx, forecast, now)
	if w.settings.DatabaseURL != "" || w.warehouse != nil || now.Sub(w.noted) < 10*time.Minute {
		return nil
	}
	w.noted = now
	return w.store.NoteTrailSize(ctx, access.At(now), int64(forecast.TrailBytes))
}

func (w *diskWatch) measure(ctx context.Context, now access.Time) (headroom.Forecast, error) {
	c, trail := w.settings, sqldb.On(w.store.TrailDB.Reader)
	if w.warehouse != nil {
		footprint, free, err := w.warehouse.Measure(ctx, now)
		return c.allowance.OfClickHouse(footprint, free, now), err
	}
	if c.DatabaseURL != "" {
		return c.allowance.OfPostgres(ctx, trail, now)
	}
	return c.allowance.OfFolder(ctx, c.Data, w.store.Conn(), trail, now)
}

// say logs a disk that is filling once a day, and at once when matters get worse. Where the room is not known, it
// logs a trail that grows by a gigabyte a day.
func (w *diskWatch) say(ctx context.Context, f headroom.Forecast, now time.Time) {
	level := slog.LevelInfo
	switch {
	case f.DaysLeft < headroom.VeryFewDays:
		level = slog.LevelError
	case f.DaysLeft < headroom.FewDays:
		level = slog.LevelWarn
	case f.DaysLeft < 365, math.IsNaN(f.DaysLeft) && f.DailyGrowth > 1e9:
	default:
		return
	}
	if level <= w.saidLevel && now.Sub(w.said) < 24*time.Hour {
		return
	}
	w.said, w.saidLevel = now, level
	if !f.Fills() {
		w.env.Log.Log(ctx, level, f.String())
		return
	}
	w.env.Log.Log(ctx, level, f.String(), "days_left", int(f.DaysLeft), "cure", headroom.Cure)
}

// observeDisk adds gauges that are NaN while their value is not known.
func (s *Server) observeDisk(add promauto.Factory) {
	gauge := func(name, help string, value func(*headroom.Forecast) float64) {
		add.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 {
			if f := s.disk.Load(); f != nil {
				return value(f)
			}
			return math.NaN()
		})
	}
	gauge("disk_days_left", "Days until the audit trail fills the disk: +Inf if it never will, NaN if not known.",
		func(f *headroom.Forecast) float64 { return f.DaysLeft })
	gauge("disk_free_bytes", "Room that is left for the audit trail: NaN on PostgreSQL without --disk-size.",
		func(f *headroom.Forecast) float64 { return f.FreeBytes })
	gauge("audit_bytes", "Size of the audit trail of requests.",
		func(f *headroom.Forecast) float64 { return f.TrailBytes })
	gauge("audit_daily_growth_bytes", "How much the audit trail grows in a day, after old rows are deleted.",
		func(f *headroom.Forecast) float64 { return f.DailyGrowth })
}
