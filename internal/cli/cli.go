// Package cli is the command line.
package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/keyward/keyward/internal/secret"
)

// Exit codes.
const (
	exitFailed = 1
	exitUsage  = 2
)

type commands struct {
	Serve serveCommand `cmd:"" help:"Run the service."`
	routesCommands
	migrateCommands
}

// Main runs the command in args, and returns the exit code.
func Main(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	parser := kong.Must(new(commands), kong.Name("keyward"), kong.Description("A self-hosted API key service."),
		kong.DefaultEnvars("KEYWARD"), kong.BindTo(ctx, (*context.Context)(nil)))
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	if err != nil {
		return fail(exitUsage, fmt.Errorf("%w; see keyward --help", err))
	}
	if err := command.Run(); err != nil {
		return fail(exitFailed, err)
	}
	return 0
}

func fail(code int, err error) int {
	fmt.Fprintln(os.Stderr, "keyward:", strings.Join(strings.Fields(secret.Redact(err.Error())), " "))
	return code
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "dev"
}
