// Package cli is the command line.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"
)

type commands struct {
	Serve     serveCommand   `cmd:"" group:"server" help:"Run the service."`
	Doctor    doctorCommand  `cmd:"" group:"server" help:"Check the data and the services that Keyward uses, and say how to fix each problem."`
	Routes    routesCommands `cmd:"" group:"server" help:"Check route rules."`
	Backup    backupCommand  `cmd:"" group:"server" help:"Back up the data folder to one file. The server may be running."`
	Restore   restoreCommand `cmd:"" group:"server" help:"Make a data folder from a backup."`
	MasterKey struct {
		Rotate rotateMasterKeyCommand `cmd:"" help:"Encrypt the stored secrets under a new master key. Stop every node first."`
	} `cmd:"" group:"server" help:"Replace the master key."`
	Recover recoverCommand `cmd:"" group:"server" help:"Make a new root key or set-up link when yours is lost."`
	Migrate migrateCommand `cmd:"" group:"server" help:"Move a stopped SQLite installation to PostgreSQL."`

	Keys   keysCommands  `cmd:"" group:"keys" help:"Manage API keys."`
	Verify verifyCommand `cmd:"" group:"keys" help:"Ask for a verdict on the key in standard input."`
	Audit  auditCommands `cmd:"" group:"keys" help:"Read the audit trail."`
	Import importAlone   `cmd:"" group:"keys" help:"Import keys that another system issued. The same as keys import."`
	Scan   scanCommand   `cmd:"" group:"keys" help:"Find Keyward keys in files, offline."`

	Orgs   orgsCommands   `cmd:"" group:"customers" help:"Manage organizations."`
	Users  usersCommands  `cmd:"" group:"customers" help:"Manage an organization's members."`
	Roles  rolesCommands  `cmd:"" group:"customers" help:"Manage an organization's roles."`
	Portal portalCommands `cmd:"" group:"customers" help:"Open and end portal sessions."`

	Plans  plansCommands  `cmd:"" group:"selling" help:"Manage the plans that you sell."`
	Limits limitsCommand  `cmd:"" group:"selling" help:"Show how much of each limit has been used."`
	TopUps topUpsCommands `cmd:"" group:"selling" help:"Add to an organization's quotas."`
	Usage  usageCommand   `cmd:"" group:"selling" help:"Count requests and their cost."`

	Scopes      scopesCommands      `cmd:"" group:"settings" help:"Manage the catalog of scopes."`
	ServiceKeys serviceKeysCommands `cmd:"" group:"settings" help:"Manage root, verify and portal keys."`
	Branding    brandingCommands    `cmd:"" group:"settings" help:"Put your name, logo and color on the pages and the mail."`
	Webhooks    webhooksCommands    `cmd:"" group:"settings" help:"Manage webhooks, which send events to your systems."`
	Apply       applyCommand        `cmd:"" group:"settings" help:"Change scopes, plans, organizations and roles to match a file."`
	Config      configCommands      `cmd:"" group:"settings" help:"Export the configuration as a file for keyward apply."`

	Completion completionCommand `cmd:"" group:"program" help:"Print the line that sets up completion in a shell."`
	Version    versionCommand    `cmd:"" group:"program" help:"Print this program's version."`
}

// headings sort the commands in --help.
var headings = kong.Groups{
	"server":    "Running the server:",
	"keys":      "Keys and requests:",
	"customers": "Customers:",
	"selling":   "Plans and usage:",
	"settings":  "Settings:",
	"program":   "This program:",
}

// Main runs the command in args, and returns the exit code.
func Main(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	parser := kong.Must(new(commands), kong.Name("keyward"), kong.Description("A self-hosted API key service."),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}), headings,
		kong.DefaultEnvars("KEYWARD"), kong.PostBuild(confineEnvironment), kong.BindTo(ctx, (*context.Context)(nil)))
	dropEmptyVariables()
	answerCompletion(parser)
	command, err := parser.Parse(commandFirst(args))
	if err != nil {
		return report(usage("%s; see %s --help", err, reached(err)), false)
	}
	if err := command.Run(); err != nil {
		return report(err, slices.ContainsFunc(command.Flags(), func(f *kong.Flag) bool {
			return f.Name == "json" &&
				f.Target.Bool()
		}))
	}
	return 0
}

// dropEmptyVariables makes KEYWARD_LISTEN= and the like mean the default. Compose passes a variable
// that has no value in that way.
func dropEmptyVariables() {
	for _, variable := range os.Environ() {
		if name, value, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "KEYWARD_") && value == "" {
			_ = os.Unsetenv(name)
		}
	}
}

// confineEnvironment lets a command that calls the API take from the environment only the flags that
// say so. A stray KEYWARD_YES or KEYWARD_SCOPES must not change what it does.
func confineEnvironment(k *kong.Kong) error {
	for _, command := range k.Model.Children {
		if _, callsAPI := command.Target.Addr().Interface().(interface{ ProvideRemote() (*remote, error) }); !callsAPI {
			continue
		}
		err := kong.Visit(command, func(node kong.Visitable, next kong.Next) error {
			if flag, ok := node.(*kong.Flag); ok && !flag.Tag.Has("env") {
				flag.Envs, flag.Tag.Envs = nil, nil
			}
			return next(nil)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// commandFirst allows `keyward --org acme keys list`, although those flags belong to the command.
func commandFirst(args []string) []string {
	if len(args) == 0 {
		return []string{"--help"}
	}
	if args[0] == "--version" {
		return slices.Concat([]string{"version"}, args[1:])
	}
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--org", arg == "--url":
			i++
		case !strings.HasPrefix(arg, "-"):
			return slices.Concat([]string{arg}, args[:i], args[i+1:])
		}
	}
	return args
}

// reached is the command as far as it could be read.
func reached(err error) string {
	words := []string{"keyward"}
	if parse, ok := errors.AsType[*kong.ParseError](err); ok {
		for _, step := range parse.Context.Path {
			if step.Command != nil {
				words = append(words, step.Command.Name)
			}
		}
	}
	return strings.Join(words, " ")
}

// say writes a line for the person, and keeps it out of what a script reads.
func say(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }
