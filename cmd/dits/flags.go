package main

import (
	"encoding"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
)

// choice is a flag that takes one of a few words.
type choice struct {
	value   string
	allowed []string
}

func (c *choice) String() string { return c.value }

func (c *choice) Type() string { return strings.Join(c.allowed, "|") }

func (c *choice) Set(value string) error {
	if !slices.Contains(c.allowed, value) {
		return fmt.Errorf("it must be one of %s", strings.Join(c.allowed, ", "))
	}
	c.value = value
	return nil
}

// formatFlag adds --format, whose default is a table.
func formatFlag(flags *pflag.FlagSet, others ...string) *choice {
	format := &choice{"table", append([]string{"table"}, others...)}
	flags.Var(format, "format", "how to print the result")
	return format
}

// parsed is a flag for a value that can read itself.
type parsed struct {
	value interface {
		fmt.Stringer
		encoding.TextUnmarshaler
	}
	kind string
}

func (p parsed) String() string { return p.value.String() }

func (p parsed) Type() string { return p.kind }

func (p parsed) Set(value string) error { return p.value.UnmarshalText([]byte(value)) }

// bounded is a flag for a whole number within limits.
type bounded struct {
	value       *int
	least, most int
}

func (b bounded) String() string { return strconv.Itoa(*b.value) }

func (b bounded) Type() string { return "int" }

func (b bounded) Set(value string) error {
	number, err := strconv.Atoi(value)
	if err != nil || number < b.least || number > b.most {
		return fmt.Errorf("it must be a whole number from %d to %d", b.least, b.most)
	}
	*b.value = number
	return nil
}

const resolutionHelp = "grid of 2^N × 2^N cells; at 16 a cell is about 600 m × 300 m"

func resolutionFlag(flags *pflag.FlagSet, resolution *int, help string) {
	flags.Var(bounded{resolution, cells.MinResolution, cells.MaxResolution}, "resolution", help)
}

// readFlags adds the flags that say how files become cells, apart from the resolution. They apply to what is named.
func readFlags(flags *pflag.FlagSet, o *read.Options, of string) {
	flags.Var(parsed{&o.Shape, "area|outline|points"}, "shape", "which cells a geometry stands for")
	flags.StringVar(&o.Lon, "lon", "", "longitude or x `COLUMN` of "+of+", if not the one detected")
	flags.StringVar(&o.Lat, "lat", "", "latitude or y `COLUMN` of "+of+", if not the one detected")
	flags.StringVar(&o.Geometry, "geometry", "", "geometry `COLUMN` of "+of+", if not the one detected")
	flags.StringVar(&o.CRS, "crs", "", "coordinate `SYSTEM` of "+of+", such as EPSG:27700")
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
