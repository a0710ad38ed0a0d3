package main

import (
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/folder"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/daemon"
	"github.com/dits-federation/dits/internal/serve/option"
	"github.com/dits-federation/dits/internal/serve/web"
	"github.com/dits-federation/dits/internal/text"
	"github.com/dits-federation/dits/membership"
)

// nodeSettings is a node's config, with the flags that stand for a part of it.
type nodeSettings struct {
	daemon.Config
	file, tokenFile       string
	leafCapacity, uploads int
	harvest               portalFlags
}

func newNodeCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "node [--source FOLDER] [--center]",
		Short: "Run a source, a data center, or both",
		Long: `Run a node until it is stopped. A source indexes a folder and follows its
changes. A data center answers searches over all sources, and serves the map.

With no addresses, the nodes on one machine find each other. Between machines,
give each node --gossip, --keys, and the --join address of any other. A source
that can open no port takes --keys and --connect instead.

Settings come from flags, then DITS_* variables, then the --config file, whose
keys are the names of these flags.`,
		Example: `  dits node --source transit
  dits node --source https://data.example.org --refresh 12h
  dits node --center
  dits node --source /srv/gis --keys /etc/dits/keys --gossip 0.0.0.0:7600 --listen 0.0.0.0:7700 --join hub.example.org:7600
  dits node --source /srv/gis --keys /etc/dits/keys --connect https://hub.example.org
  dits node --config node.yaml`,
		Args: cobra.NoArgs,
	}
	settings := nodeFlags(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		// Neither may end a node. SIGPIPE comes when the reader of its log has gone.
		hangups, pipes := make(chan os.Signal, 1), make(chan os.Signal, 1)
		signal.Notify(hangups, syscall.SIGHUP)
		signal.Notify(pipes, syscall.SIGPIPE)
		if err := a.settle(settings, cmd.Flags()); err != nil {
			return err
		}
		settings.Hangups, settings.ReadToken = hangups, func() (string, error) { return a.token(settings.tokenFile) }
		return daemon.Run(cmd.Context(), settings.Config)
	}
	return cmd
}

func nodeFlags(flags *pflag.FlagSet) *nodeSettings {
	s := &nodeSettings{leafCapacity: index.DefaultLeafCapacity, uploads: web.DefaultMaxUploadBytes >> 20}
	s.Folder.Read.Resolution, s.Node.MaxSearches = cells.DefaultResolution, actors.DefaultMaxSearches
	node, gossip := &s.Node, &s.Node.Gossip
	flags.SortFlags = false
	flags.StringVar(&s.file, "config", "", "YAML `FILE` of settings")
	flags.StringVar(&node.Name, "name", "", "`NAME` in the federation (default: that of the keys, the folder, or center-HOST)")
	flags.StringVar(&s.Folder.Dir, "source", "", "be a source of the files in `FOLDER`, or of the portal, service, bucket or database at a URL")
	flags.BoolVar(&node.Center, "center", false, "be a data center")
	flags.StringVar(&s.State, "state", "", "`FOLDER` for what speeds up a restart (default: in the user's cache folder)")

	flags.StringSliceVar(&gossip.Join, "join", nil, "gossip `HOST:PORT` of another node (repeatable)")
	flags.StringSliceVar(&node.Connect.URLs, "connect", nil, "listen on nothing, and only dial out to the data center at this `URL` (repeatable)")
	flags.StringVar(&node.Connect.CACert, "tls-ca", "", "`FILE` of the authorities to trust for the HTTPS of --connect (default: the system's)")
	flags.StringVar(&gossip.Bind, "gossip", "", "`HOST:PORT` to gossip on, by TCP and UDP (default: on loopback)")
	flags.StringVar(&node.Listen, "listen", "", "`HOST:PORT` for actor messages (default: any port on the gossip host)")
	flags.StringVar(&gossip.Advertise, "advertise-gossip", "", "`HOST[:PORT]` at which others reach --gossip, as behind NAT")
	flags.StringVar(&node.Advertise, "advertise-listen", "", "`HOST[:PORT]` at which others reach --listen, if not at the gossip host")
	flags.StringVar(&gossip.Federation, "federation", "", "only nodes with the same `NAME` here can meet")
	flags.BoolVar(&gossip.WAN, "wan", false, "wait longer before taking a member for failed")
	flags.DurationVar(&gossip.ForgetAfter, "forget-after", membership.DefaultForgetAfter, "how long answers name a source that has vanished")
	flags.StringSliceVar(&node.Expect, "expect", nil, "count the source with this `NAME` as failed whenever it is not there (repeatable)")
	flags.StringVar(&node.Keys, "keys", "", "`FOLDER` of this node's bundle, from dits keys issue")
	flags.BoolVar(&node.Insecure, "insecure", false, "allow listening beyond loopback without keys")
	flags.Var(option.Whole(&node.MaxSearches, 1, 1<<20), "max-searches", "searches in flight beyond which it answers busy")

	flags.StringVar(&s.HTTP, "http", "", "`HOST:PORT` for the API, map, health and metrics (default for a data center: "+daemon.DefaultHTTP+")")
	flags.StringVar(&s.tokenFile, "token-file", "", "`FILE` with the token that HTTP asks for, which may also be in DITS_TOKEN")
	flags.BoolVar(&s.Web.Public, "public", false, "allow HTTP beyond loopback without a token")
	flags.StringVar(&s.Web.PublicURL, "public-url", "", "`URL` at which people reach --http, if a proxy stands in front")
	flags.StringVar(&s.Web.TLSCert, "tls-cert", "", "certificate `FILE` for HTTPS")
	flags.StringVar(&s.Web.TLSKey, "tls-key", "", "key `FILE` for HTTPS")
	flags.Var(option.Whole(&s.uploads, 1, 1<<20), "max-upload-mb", "largest file that can be uploaded as a query")
	flags.StringVar(&s.Web.TileURL, "tile-url", "", "`URL` with {z}, {x} and {y} of the street map that the page can switch on, or none (default: OpenStreetMap)")
	flags.StringVar(&s.Web.TileAttribution, "tile-attribution", "", "credit `TEXT` shown with that map")

	readFlags(flags, &s.Folder.Read)
	flags.StringVar(&s.Folder.URLPrefix, "url-prefix", "", "`URL` that, with a file's path after it, leads to the file")
	flags.BoolVar(&s.OfferFiles, "offer-files", false, "let people download the whole file behind each dataset, through a data center")
	flags.DurationVar(&s.Folder.Rescan, "rescan", folder.DefaultRescan, "least time between looks for changes that were not signalled")
	s.harvest.addForNode(flags)
	flags.Var(option.Whole(&s.leafCapacity, 1, index.MaxLeafCapacity), "leaf-capacity", "datasets in a leaf of the index")
	annotate(flags, isPath, "source", "state", "keys", "token-file", "tls-cert", "tls-key", "tls-ca")
	return s
}

// applyNodeFile reads a node's YAML file. The flags may be only some of a node's; the file's other settings are just checked.
func applyNodeFile(flags *pflag.FlagSet, path string, rules *read.Rules) error {
	all, node := pflag.NewFlagSet("", pflag.ContinueOnError), pflag.NewFlagSet("", pflag.ContinueOnError)
	nodeFlags(node)
	flags.VisitAll(func(flag *pflag.Flag) {
		if node.Lookup(flag.Name) != nil || strings.HasPrefix(flag.Name, "log-") {
			all.AddFlag(flag)
		}
	})
	all.AddFlagSet(node)
	if err := applyFile(all, path, map[string]any{"files": rules}); err != nil {
		return err
	}
	if err := rules.Validate(); err != nil {
		return fmt.Errorf("%s, files: %w", path, err)
	}
	return nil
}

// settle completes the config from the file, and checks what no other package will.
func (a *app) settle(s *nodeSettings, flags *pflag.FlagSet) (err error) {
	if s.file != "" {
		if err := applyNodeFile(flags, s.file, &s.Folder.Rules); err != nil {
			return err
		}
	}
	switch {
	case s.Folder.Dir == "" && !s.Node.Center:
		return usagef("say what the node is: --source FOLDER, --center, or both")
	case s.Folder.Rescan <= 0 || s.Node.Gossip.ForgetAfter <= 0:
		return usagef("rescan and forget-after must be above zero")
	case s.OfferFiles && s.Folder.Dir == "":
		return usagef("offer-files needs a folder as the source")
	case s.Folder.URLPrefix != text.Link(s.Folder.URLPrefix):
		return usagef("url-prefix must start with http:// or https://")
	}
	if prefix := s.Folder.URLPrefix; prefix != "" && !strings.HasSuffix(prefix, "/") && !strings.ContainsAny(prefix, "?#") {
		s.Folder.URLPrefix += "/"
	}
	if s.Folder.Dir != "" {
		s.Node.Source = &index.Config{Resolution: s.Folder.Read.Resolution, LeafCapacity: s.leafCapacity}
		s.Folder.Progress = a.progress(s.Folder.Dir)
	}
	if err := a.settlePortal(s); err != nil {
		return err
	}
	s.Node.Log, s.Node.Release = a.logger(logrus.InfoLevel), version()
	s.Web.Log, s.Web.Version, s.Web.Limits, s.Web.MaxUploadBytes = s.Node.Log, version(), s.Folder.Read.Limits, int64(s.uploads)<<20
	s.Web.Token, err = a.token(s.tokenFile)
	s.Node.Connect.Token, s.Web.Insecure = s.Web.Token, s.Node.Insecure
	return err
}
