package main

import (
	"cmp"
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/serve/terminal"
	"github.com/dits-federation/dits/internal/text"
)

func newMembersCommand(a *app) *cobra.Command {
	var at target
	var forget []string
	var timeout time.Duration
	cmd := &cobra.Command{
		Use:   "members --server URL",
		Short: "List the nodes of a federation",
		Long: `List the nodes that a data center knows. A source is listed once it can be
searched. One that has vanished stays failed, and is named in the answers that
it could have mattered to, until it returns or is forgotten.`,
		Example: `  dits members --server http://127.0.0.1:7680
  dits members --server http://127.0.0.1:7680 --forget old-source`,
		Args: cobra.NoArgs,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	at.addFlags(flags)
	format := formatFlag(flags, "json")
	flags.DurationVar(&timeout, "timeout", actors.DefaultTimeout, "how long to wait for the server")
	flags.StringArrayVar(&forget, "forget", nil, "first make the server give up on the vanished member with this `NAME`")
	annotate(flags, notFromEnvironment, "forget")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if len(at.servers) == 0 {
			return usagef("say which data center to ask: --server URL")
		}
		server, err := a.connect(at)
		if err != nil {
			return err
		}
		defer server.Close()
		ctx, cancel := context.WithTimeout(cmd.Context(), timeout)
		defer cancel()
		for _, name := range forget {
			if err := server.Forget(ctx, name); err != nil {
				return err
			}
		}
		members, err := server.Members(ctx)
		if err != nil {
			return err
		}
		if *format == "json" {
			return a.printJSON(map[string][]actors.Member{"members": members})
		}
		return a.printMembers(members)
	}
	return cmd
}

func (a *app) printMembers(members []actors.Member) error {
	rows := terminal.NewTable("NAME", "ROLES", "STATUS", ">DATASETS", ">SKIPPED", ">RESOLUTION", "GOSSIP", "LAST CONTACT", "RELEASE", "REASON")
	for _, m := range members {
		var datasets, skipped, resolution string
		if m.Resolution > 0 {
			datasets, skipped, resolution = text.Number(m.Datasets), text.Number(m.Skipped), strconv.Itoa(m.Resolution)
		}
		ago := max(time.Since(m.LastContact), 0).Truncate(time.Second).String() + " ago"
		gossip := cmp.Or(m.Gossip, "tunnel")
		if m.LastContact.IsZero() { // it is only expected
			gossip, ago = "", ""
		}
		rows.Add(m.Name, strings.Join(m.Roles, ","), string(m.Status), datasets, skipped, resolution, gossip, ago, cmp.Or(m.Release, "unknown"), m.Reason)
	}
	return rows.Write(a.stdout)
}
