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
	Serve     serveCommand   `cmd:"" help:"Run the service."`
	Doctor    doctorCommand  `cmd:"" help:"Check the data and the services that Keyward uses, and say how to fix each problem."`
	Recover   recoverCommand `cmd:"" help:"Make a new root key or set-up link when yours is lost."`
	Routes    routesCommands `cmd:"" help:"Work with route rules."`
	Migrate   migrateCommand `cmd:"" help:"Move a stopped SQLite installation to PostgreSQL."`
	Backup    backupCommand  `cmd:"" help:"Back up the data folder to one file. The server may be running."`
	Restore   restoreCommand `cmd:"" help:"Make a data folder from a backup."`
	MasterKey struct {
		Rotate rotateMasterKeyCommand `cmd:"" help:"Encrypt the stored secrets under a new master key. Stop every node first."`
	} `cmd:"" help:"Replace the master key."`
	Scan scanCommand `cmd:"" help:"Find Keyward keys in files, offline."`

	Keys        keysCommands        `cmd:"" help:"Work with API keys."`
	Import      importAlone         `cmd:"" help:"Import keys that another system issued. The same as keys import."`
	Verify      verifyCommand       `cmd:"" help:"Ask for a verdict on the key in standard input."`
	Orgs        orgsCommands        `cmd:"" help:"Work with organizations."`
	Users       usersCommands       `cmd:"" help:"Work with an organization's members."`
	Roles       rolesCommands       `cmd:"" help:"Work with an organization's roles."`
	Scopes      scopesCommands      `cmd:"" help:"Work with the catalog of scopes."`
	Plans       plansCommands       `cmd:"" help:"Work with the plans that you sell."`
	TopUps      topUpsCommands      `cmd:"" help:"Add to an organization's quotas."`
	Limits      limitsCommand       `cmd:"" help:"Show how much of each limit has been used."`
	Usage       usageCommand        `cmd:"" help:"Count requests and their cost."`
	Branding    brandingCommands    `cmd:"" help:"Put your name, logo and color on the pages and the mail."`
	Portal      portalCommands      `cmd:"" help:"Open and end portal sessions."`
	ServiceKeys serviceKeysCommands `cmd:"" help:"Work with root, verify and portal keys."`
	Webhooks    webhooksCommands    `cmd:"" help:"Work with webhooks, which send events to your systems."`
	Audit       auditCommands       `cmd:"" help:"Read the audit trail."`
	Apply       applyCommand        `cmd:"" help:"Change scopes, plans, organizations and roles to match a file."`
	Config      configCommands      `cmd:"" help:"Export the configuration as a file for keyward apply."`

	Completion completionCommand `cmd:"" help:"Print the line that sets up completion in a shell."`
	Version    versionCommand    `cmd:"" help:"Print this program's version."`
}

// Main runs the command in args, and returns the exit code.
func Main(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	parser := kong.Must(new(commands), kong.Name("keyward"), kong.Description("A self-hosted API key service."),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}),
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
