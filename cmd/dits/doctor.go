package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/internal/serve/doctor"
	"github.com/dits-federation/dits/internal/text"
)

func newDoctorCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor [the flags of dits node]",
		Short: "Check a node's keys, addresses, proxy and clock",
		Long: `Check a node's settings against this machine and its network: the keys and
certificates, each seed by TCP and UDP, the advertised addresses, each data
center to connect to, the proxy and the clock. Each failure says what to change.

It takes the settings of dits node, joins nothing, and may run beside the node.
Run it as the node's user. It exits with status 1 if a check has failed.`,
		Example: "  dits doctor --config /etc/dits/node.yaml",
		Args:    cobra.NoArgs,
	}
	settings, format := nodeFlags(cmd.Flags()), formatFlag(cmd.Flags(), "json")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		err := a.settle(settings, cmd.Flags())
		if err != nil {
			return err
		}
		findings, failed := []doctor.Finding{}, 0
		doctor.Examine(cmd.Context(), settings.Config, func(f doctor.Finding) {
			if findings = append(findings, f); f.Verdict == doctor.Failed {
				failed++
			}
			if *format != "json" {
				err = errors.Join(err, a.printf("%-8s %-9s %s\n", f.Verdict, f.Check, text.Terminal(f.Detail)))
			}
		})
		if *format == "json" {
			err = a.printJSON(map[string][]doctor.Finding{"findings": findings})
		}
		if err == nil && failed > 0 {
			err = fmt.Errorf("%s failed", text.Count(failed, "check"))
		}
		return err
	}
	return cmd
}
