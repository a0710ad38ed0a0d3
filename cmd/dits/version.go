package main

import (
	"cmp"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/internal/serve/state"
	"github.com/dits-federation/dits/messages"
)

// release is set by the linker in the builds of a release.
var release string

// version falls back on what the go command records, which for a clone names the commit.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		return cmp.Or(release, info.Main.Version, "(devel)")
	}
	return cmp.Or(release, "(devel)")
}

func newVersionCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Tell which build this is",
		Example: "  dits version",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return a.printf("dits %s (%s, %s/%s, protocol %d, state format %d)\n",
				version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, messages.LatestProtocol, state.Format)
		},
	}
}
