package cli

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"runtime"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"github.com/keyward/keyward/internal/server"
)

// ballast is never touched, and only makes the heap look larger. With a few megabytes live, the
// collector would otherwise run dozens of times a second under load.
const ballast = 64 << 20

// heapShare is how much of a container's memory the heap may grow to. SQLite's cache lies outside the heap.
const heapShare = 0.75

type serveCommand struct {
	server.Config
	LogFormat string `default:"text" enum:"text,json" help:"The form of the log on standard error."`
}

func (c *serveCommand) Run(ctx context.Context) error {
	if err := c.ReadSecrets(); err != nil {
		return err
	}
	// Where there is no container to ask, there is no limit.
	limit, _ := memlimit.Set(memlimit.WithRatio(heapShare))
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" && limit >= 16*ballast {
		defer runtime.KeepAlive(make([]byte, ballast))
	}
	log := slog.New(slog.NewTextHandler(os.Stderr, nil))
	if c.LogFormat == "json" {
		log = slog.New(slog.NewJSONHandler(os.Stderr, nil))
	}
	s, err := server.Start(ctx, c.Config, server.Environment{Out: os.Stdout, Log: log, Now: time.Now, Version: version()})
	if errors.Is(err, server.ErrStoppedWaiting) {
		log.Info("stopping")
		return nil
	}
	if err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		log.Info("stopping")
	case err = <-s.Failed():
	}
	return errors.Join(err, s.Close())
}
