// Command agent is Retakt: it hears demand and machine status, and sends transfer orders.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/retakt/retakt/internal/cli/console"
	"github.com/retakt/retakt/internal/files/settings"
)

// version is set by the release build.
var version string

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// misuse is an error in the command line itself.
type misuse struct{ error }

// failure is any other. What cobra returns unmarked is misuse.
type failure struct{ error }

func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := rootCommand()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	_, _ = fmt.Fprintln(stderr, console.Safe(err.Error()))
	if _, failed := errors.AsType[failure](err); failed {
		return 1
	}
	_, _ = fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	return 2
}

// does gives a command its work, and sorts the errors of that.
func does(cmd *cobra.Command, work func(cmd *cobra.Command, args []string) error) *cobra.Command {
	if cmd.Args == nil {
		cmd.Args = cobra.NoArgs
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		err := work(cmd, args)
		_, misused := errors.AsType[misuse](err)
		if _, badFlag := errors.AsType[settings.FlagError](err); err == nil || misused || badFlag {
			return err
		}
		return failure{err}
	}
	return cmd
}

// configured is does for a command that takes the settings of a scope.
func configured(cmd *cobra.Command, scope settings.Scope, work func(*cobra.Command, settings.Settings, []string) error) *cobra.Command {
	settings.AddFlags(cmd.Flags(), scope)
	return does(cmd, func(cmd *cobra.Command, args []string) error {
		s, err := settings.Load(cmd.Flags(), scope)
		if err != nil {
			return err
		}
		return work(cmd, s, args)
	})
}

// family is a command that only holds others.
func family(use, short string, children ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short, Args: cobra.NoArgs, RunE: func(cmd *cobra.Command, _ []string) error {
		cmd.SetOut(cmd.ErrOrStderr())
		return errors.Join(cmd.Usage(), errors.New("a command is missing"))
	}}
	cmd.AddCommand(children...)
	return cmd
}

// program is the name by which we were started: agent from a clone, retakt from a package.
func program() string {
	if strings.HasPrefix(filepath.Base(os.Args[0]), "retakt") {
		return "retakt"
	}
	return "agent"
}

func rootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := family(program(), "Retakt moves machines and operations between machining cells as demand changes")
	root.SilenceErrors, root.SilenceUsage, root.Version = true, true, versionText()
	root.SetVersionTemplate("{{.Version}}\n")
	usage := root.UsageFunc()
	root.SetUsageFunc(func(cmd *cobra.Command) error {
		// pflag writes [=true|false] after a flag unless its value is hidden behind the bare interface.
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if f.Value.Type() == "bool" {
				f.Value = struct{ pflag.Value }{f.Value}
			}
		})
		return usage(cmd)
	})
	group := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title})
		for _, cmd := range commands {
			cmd.GroupID = title
			root.AddCommand(cmd)
		}
	}
	group("Start here:", demoCommand(), initCommand(), checkCommand(), probeCommand(), runCommand())
	group("With files alone:", planCommand(), reviewCommand(), balanceCommand(), deriveCommand(), simulateCommand(), decodeCommand())
	group("With a running agent:",
		sendCommand(), watchCommand(), statusCommand(), ordersCommand(), explainCommand(), reportCommand(), exportCommand())
	group("Looking after it:", reloadCommand(), userCommand(), certificateCommand(), backupCommand(), restoreCommand(), versionCommand())
	return root
}

func versionText() string {
	name := version
	if info, ok := debug.ReadBuildInfo(); ok && name == "" {
		name = info.Main.Version
	}
	return fmt.Sprintf("retakt %s (%s, %s/%s)", strings.Trim(name, "()"), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

func versionCommand() *cobra.Command {
	return does(&cobra.Command{Use: "version", Short: "Print the version"}, func(cmd *cobra.Command, _ []string) error {
		return say(cmd, versionText())
	})
}
