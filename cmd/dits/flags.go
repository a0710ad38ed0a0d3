package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/option"
)

// addOptions adds a flag for each option, and gives the settings their defaults.
func addOptions[T any](flags *pflag.FlagSet, options option.Table[T], settings *T) {
	for _, o := range options {
		flag := flags.VarPF(o.Bind(settings), o.Name, o.Short, o.Help)
		if flag.Value.Type() == "bool" {
			flag.NoOptDefVal = "true"
		}
		if o.NoVariable {
			annotate(flags, notFromEnvironment, o.Name)
		}
	}
}

// formatFlag adds --format, whose default is a table.
func formatFlag(flags *pflag.FlagSet, others ...string) *string {
	format := "table"
	flags.Var(option.Choice(&format, append([]string{format}, others...)...), "format", "how to print the result")
	return &format
}

// readFlags adds the flags that say how files become cells.
func readFlags(flags *pflag.FlagSet, o *read.Options) {
	flags.Var(option.Whole(&o.Resolution, cells.MinResolution, cells.MaxResolution), "resolution", option.ResolutionHelp)
	addOptions(flags, option.Reading, o)
	limitFlag(flags, &o.Limits)
}

// limitFlag adds --limit, which raises or lowers the limits on one file.
func limitFlag(flags *pflag.FlagSet, limits *read.Limits) {
	flags.Var(limitValue{limits}, "limit", "change a limit on files, such as tiles=8000000 (repeatable)")
}

type limitValue struct{ limits *read.Limits }

func (l limitValue) String() string { return "" }

func (l limitValue) Type() string { return "NAME=N" }

func (l limitValue) Set(value string) error {
	name, digits, _ := strings.Cut(value, "=")
	if number, err := strconv.ParseInt(digits, 10, 64); err != nil || number < 1 {
		return fmt.Errorf("it must be a name, = and a number above zero")
	}
	if decodeStrictly([]byte(strconv.Quote(name)+": "+digits), l.limits) != nil {
		return fmt.Errorf("there is no limit named %q; docs/formats.md lists them", name)
	}
	return nil
}
