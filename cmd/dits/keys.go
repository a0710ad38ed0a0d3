package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/internal/peer/trust"
	"github.com/dits-federation/dits/internal/text"
)

func newKeysCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "keys",
		Short: "Make and manage the keys that secure a federation",
		Long: `Make and manage the keys that secure a federation. With them, gossip is
encrypted, actor messages use mutual TLS, and no member can answer as another.

FOLDER holds the federation's signing key. Keep it safe, and off the nodes.`,
		Example: `  dits keys init federation
  dits keys issue federation transit parks hub
  dits node --keys federation/nodes/transit --source /srv/gis --gossip 0.0.0.0:7600`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return usagef("say what to do: init, issue, bar or rotate") },
	}
	cmd.AddCommand(
		&cobra.Command{
			Use: "init FOLDER", Short: "Make a federation's certificate authority and gossip key", Example: "  dits keys init federation",
			Args: cobra.ExactArgs(1), RunE: a.initKeys,
		},
		&cobra.Command{
			Use: "issue FOLDER NAME...", Short: "Make a bundle for each named node", Example: "  dits keys issue federation transit parks",
			Args: cobra.MinimumNArgs(2), RunE: a.withAuthority(a.issueKeys),
		},
		&cobra.Command{
			Use: "bar FOLDER NAME", Short: "Shut a node out for good", Example: "  dits keys bar federation parks",
			Args: cobra.ExactArgs(2), RunE: a.withAuthority(a.barNode),
		},
		&cobra.Command{
			Use: "rotate FOLDER", Short: "Take the next of three steps that replace the gossip key", Example: "  dits keys rotate federation",
			Args: cobra.ExactArgs(1), RunE: a.withAuthority(a.rotateKey),
		})
	return cmd
}

func (a *app) initKeys(_ *cobra.Command, args []string) error {
	if _, err := trust.Create(args[0]); err != nil {
		return err
	}
	return a.printf("Made a federation in %s. Next: dits keys issue %[1]s NAME...\n", text.Terminal(args[0]))
}

func (a *app) withAuthority(use func(*trust.Authority, []string) error) func(*cobra.Command, []string) error {
	return func(_ *cobra.Command, args []string) error {
		authority, err := trust.Open(args[0])
		if err != nil {
			return err
		}
		return use(authority, args[1:])
	}
}

func (a *app) issueKeys(authority *trust.Authority, names []string) error {
	for _, name := range names {
		dir, err := authority.Issue(name)
		if err == nil {
			err = a.printf("Copy the folder %s to that node, and start it with --keys and that folder.\n", text.Terminal(dir))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *app) barNode(authority *trust.Authority, names []string) error {
	if err := authority.Bar(names[0]); err != nil {
		return err
	}
	return a.printf("Barred. Copy %s into the bundle of any running node; it tells the others.\n"+
		"Then replace the gossip key, which the barred node still has, with: dits keys rotate\n", text.Terminal(authority.SharedFile()))
}

func (a *app) rotateKey(authority *trust.Authority, _ []string) error {
	step, err := authority.Rotate()
	if err != nil {
		return err
	}
	next := "Once all have it, run this command again."
	if step == trust.RotationSteps {
		next = "Once all have it, the old key is worthless."
	}
	done := fmt.Sprintf("Step %d of %d", step, trust.RotationSteps)
	return a.printf("%s. Copy %s into every node's bundle; none needs a restart.\n%s\n", done, text.Terminal(authority.SharedFile()), next)
}
