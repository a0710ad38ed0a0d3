// Package daemon runs "dits node": it ties a folder, stored state and an HTTP
// server to a node, and takes them down in order.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/ingest/folder"
	"github.com/dits-federation/dits/internal/ingest/portal"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/peer/trust"
	"github.com/dits-federation/dits/internal/serve/state"
	"github.com/dits-federation/dits/internal/serve/web"
	"github.com/dits-federation/dits/membership"
)

// DefaultHTTP is where a data center serves unless told otherwise, or unless that port is taken.
const DefaultHTTP = network.Loopback + ":7680"

// drainTimeout is how long searches in flight may hold up a stop.
const drainTimeout = 10 * time.Second

// Config is all of a node's settings.
type Config struct {
	Node actors.Config
	// Folder has no Dir unless the node is a source.
	Folder folder.Config
	// OfferFiles lets people download the files of Folder.
	OfferFiles bool
	// Portal, if not nil, is the source in place of Folder.
	Portal *portal.Portal
	// HTTP is the address to serve on. Only a data center has a default.
	HTTP string
	Web  web.Config
	// Each signal on Hangups has the node read its keys, its certificate and, by ReadToken, its token again.
	Hangups   <-chan os.Signal
	ReadToken func() (string, error)
	// State is the folder for the node's state. If empty, it is in the user's cache folder.
	State string
}

// Run runs the node until ctx ends, and then stops it cleanly.
func Run(ctx context.Context, config Config) (err error) {
	if config.Node.Name, err = config.name(); err != nil {
		return err
	}
	log := config.Node.Log.WithField("node", config.Node.Name)
	var files *folder.Folder
	var source ingest.Collection
	if config.Folder.Dir != "" {
		config.Folder.Log = log
		if files, err = folder.Open(config.Folder); err != nil {
			return err
		}
		if source, config.Web.Stuck = files, files.Stuck; config.OfferFiles {
			offer := folder.NewOffer(files)
			source, config.Node.Files = offer, offer
		}
	}
	store, err := config.openState(log)
	if err != nil {
		return err
	}
	if store != nil {
		defer func() { err = errors.Join(err, store.Close()) }()
		if config.Node.Store = store; files != nil {
			files.Cache = store
		}
	}
	if p := config.Portal; p != nil {
		if source, p.Log = p, log; store != nil {
			p.Cache = store
		}
	}
	var server *web.Server
	if config.HTTP != "" || config.Node.Center {
		if server, err = ListenHTTP(config.HTTP, config.Web); err != nil {
			return err
		}
	}
	config.Node.FixedURL = !strings.HasSuffix(config.HTTP, ":0")
	node, err := actors.Start(ctx, config.Node)
	if err == nil {
		if server != nil {
			server.Serve(node)
			log.WithField("url", server.URL()).Info("serving HTTP")
		}
		err = work(ctx, node, source, config.Hangups, func() { config.reload(node, server, log) })
		log.Info("stopping")
	}
	return errors.Join(err, stop(server, node, log))
}

func feed(ctx context.Context, node *actors.Node, source ingest.Collection) error {
	loaded, err := source.Load(ctx)
	if err != nil {
		return err
	}
	apply := func(change ingest.Change) error { return node.Update(actors.Change(change)) }
	if err := apply(loaded); err != nil {
		return err
	}
	return source.Watch(ctx, loaded, apply)
}

func stop(server *web.Server, node *actors.Node, log *logrus.Entry) error {
	ctx, cancel := context.WithTimeout(context.Background(), drainTimeout)
	defer cancel()
	if server != nil {
		if err := server.Close(ctx); err != nil {
			log.WithError(err).Warn("some requests were cut short")
		}
	}
	if node == nil {
		return nil
	}
	return node.Close(ctx)
}

func (c Config) name() (name string, err error) {
	switch {
	case c.Node.Name != "":
		name = c.Node.Name
	case c.Node.Keys != "":
		keys, err := trust.Load(c.Node.Keys)
		if err != nil {
			return "", err
		}
		name = keys.Name()
	case c.Portal != nil:
		name = c.Portal.Name()
	case c.Folder.Dir != "":
		name, err = filepath.Abs(c.Folder.Dir)
		name = filepath.Base(name)
	default:
		name, err = os.Hostname()
		name = "center-" + name
	}
	return name, errors.Join(err, membership.CheckName(name))
}

// Check returns what is wrong with the settings, and opens no port.
func (c Config) Check() (err error) {
	if c.Node.Name, err = c.name(); err != nil {
		return err
	}
	return cmp.Or(c.Node.Check(), c.Web.Check(cmp.Or(c.HTTP, DefaultHTTP)))
}

// ListenHTTP listens on an address. If that is empty, it takes [DefaultHTTP], or else any free port of loopback.
func ListenHTTP(at string, config web.Config) (*web.Server, error) {
	if at != "" {
		return web.Listen(at, config)
	}
	if server, err := web.Listen(DefaultHTTP, config); err == nil {
		return server, nil
	}
	return web.Listen(network.AnyLoopbackPort, config)
}

// openState returns nil if the node must do without: state saves work, and is never needed for a right answer.
func (c Config) openState(log *logrus.Entry) (store *state.Store, err error) {
	dir := c.State
	if dir == "" {
		dir, err = os.UserCacheDir()
		dir = filepath.Join(dir, "dits", url.QueryEscape(c.Node.Name))
	}
	if err == nil && c.Folder.Dir != "" && visiblyInside(dir, c.Folder.Dir) {
		return nil, fmt.Errorf("the state folder %s lies in the source, which is never written to; give another --state", dir)
	}
	if err == nil {
		store, err = state.Open(dir, log)
	}
	switch {
	case err == nil:
		return store, nil
	case errors.Is(err, state.ErrLocked):
		return nil, fmt.Errorf("%w; if a node with the name %q is already running, stop it or give this one another --name, and otherwise another --state", err, c.Node.Name)
	case errors.Is(err, state.ErrNewer), c.State != "" && (errors.Is(err, os.ErrPermission) || errors.Is(err, syscall.ENOTDIR)):
		return nil, err
	}
	log.WithError(err).Warn("running without state: the next start will read every file, and know no members")
	return nil, nil
}

// visiblyInside reports whether a scan of root would come upon dir. It passes over hidden folders.
func visiblyInside(dir, root string) bool {
	dir, dirErr := filepath.Abs(dir)
	root, rootErr := filepath.Abs(root)
	below, err := filepath.Rel(root, dir)
	if errors.Join(dirErr, rootErr, err) != nil {
		return false
	}
	return below == "." || !strings.Contains("/"+filepath.ToSlash(below), "/.")
}
