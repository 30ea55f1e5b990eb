package cli

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"time"

	"github.com/keyward/keyward/internal/server"
)

type serveCommand struct {
	server.Config
	LogFormat string `default:"text" enum:"text,json" help:"The form of the log on standard error."`
}

func (c *serveCommand) Run(ctx context.Context) error {
	if err := c.ReadSecrets(); err != nil {
		return err
	}
	log := slog.New(slog.NewTextHandler(os.Stderr, nil))
	if c.LogFormat == "json" {
		log = slog.New(slog.NewJSONHandler(os.Stderr, nil))
	}
	s, err := server.Start(ctx, c.Config, server.Environment{Out: os.Stdout, Log: log, Now: time.Now, Version: version()})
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
