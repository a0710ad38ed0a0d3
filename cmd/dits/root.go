package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/internal/serve/option"
	"github.com/dits-federation/dits/internal/text"
)

// The exit statuses.
const (
	exitOK      = 0
	exitError   = 1
	exitUsage   = 2
	exitPartial = 3
)

// errPartial ends a command that has printed an answer with a source missing.
var errPartial = errors.New("the answer is partial")

// usageError is a mistake in how a command was called.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// app is what every command runs with.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	env            []string
	cacheDir       string // empty for no cache of cells

	logLevel  string
	logFormat string
	started   bool // the command line was understood
}

func (a *app) run(ctx context.Context, args []string) int {
	root := newRootCommand(a)
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	switch usage := new(usageError); {
	case err == nil:
		return exitOK
	case errors.Is(err, errPartial):
		return exitPartial
	case errors.As(err, usage) || !a.started:
		a.say("dits: %s", oneLine(err))
		a.say("Run '%s --help' for usage.", cmd.CommandPath())
		return exitUsage
	case ctx.Err() != nil:
		a.say("dits: interrupted")
	default:
		a.say("dits: %s", oneLine(err))
	}
	return exitError
}

func newRootCommand(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "dits",
		Short: "Find spatial datasets by what they really cover",
		Long: `dits finds spatial datasets by what they really cover, across organisations
that keep their own files: which overlap yours most, which few, chained
together, extend it furthest, and which connected routes reach the most people.

A flag can also be set by a variable: --max-cells by DITS_MAX_CELLS.
Exit status: 0 complete, 1 error, 2 wrong usage, 3 a source is missing from the answer.`,
		Example: `  dits demo
  dits overlap my-line.geojson --data transit --data parks
  dits node --source transit`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			a.started = true
			return a.applyEnvironment(cmd)
		},
	}
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetUsageTemplate(strings.ReplaceAll(root.UsageTemplate(), "FlagUsages |", "FlagUsages | withoutEmptyLists |"))
	root.SetVersionTemplate("dits {{.Version}}\n")
	a.logFormat = "text"
	root.PersistentFlags().Var(option.Choice(&a.logLevel, "error", "warn", "info", "debug"), "log-level", "what to log: a node logs info, other commands nothing")
	root.PersistentFlags().Var(option.Choice(&a.logFormat, "text", "json"), "log-format", "how to log")
	root.AddCommand(
		newDemoCommand(a),
		newPlanCommand(a),
		newOverlapCommand(a),
		newCoverageCommand(a),
		newInspectCommand(a),
		newNodeCommand(a),
		newMembersCommand(a),
		newDoctorCommand(a),
		newBenchCommand(a),
		newSimulateCommand(a),
		newKeysCommand(a),
		newVersionCommand(a),
	)
	return root
}

// logger returns the logger that the flags ask for, or else one at that level.
func (a *app) logger(level logrus.Level) *logrus.Logger {
	log := logrus.New()
	if asked, err := logrus.ParseLevel(a.logLevel); err == nil {
		level = asked
	}
	log.SetOutput(a.stderr)
	log.SetLevel(level)
	if log.SetFormatter(&logrus.TextFormatter{FullTimestamp: true}); a.logFormat == "json" {
		log.SetFormatter(new(logrus.JSONFormatter))
	}
	return log
}

// silent is the log level of one-shot commands.
const silent = logrus.PanicLevel

// say writes a line to standard error, with any control codes in it spelled out.
func (a *app) say(format string, args ...any) {
	_, _ = fmt.Fprintln(a.stderr, text.Terminal(fmt.Sprintf(format, args...))) // there is nowhere left to report a failure
}

func init() {
	// Help lists the commands in the order in which a new user needs them.
	cobra.EnableCommandSorting = false
	cobra.AddTemplateFunc("withoutEmptyLists", strings.NewReplacer(" (default [])", "").Replace)
}
