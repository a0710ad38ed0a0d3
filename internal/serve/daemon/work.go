package daemon

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/serve/web"
)

// feedTimeout is how long a source that hangs, as on a dead network drive, may hold up a stop.
const feedTimeout = 3 * time.Second

// work returns nil when ctx ends, or whatever stopped the node before that. Each signal on hangups calls reload.
func work(ctx context.Context, node *actors.Node, source ingest.Collection, hangups <-chan os.Signal, reload func()) error {
	running, cancel := context.WithCancel(ctx)
	fed := make(chan error, 1)
	go func() {
		defer close(fed)
		if source != nil {
			fed <- feed(running, node, source)
		}
	}()
	defer func() {
		cancel()
		select {
		case <-fed: //nolint:errcheck // an error after the stop is of no account
		case <-time.After(feedTimeout):
		}
	}()
	for feeding := fed; ; {
		select {
		case <-hangups:
			reload()
		case err := <-feeding:
			if feeding = nil; err != nil && ctx.Err() == nil && node.Err() == nil {
				return err
			}
		case <-node.Done():
			return node.Err()
		case <-ctx.Done():
			return node.Err()
		}
	}
}

// reload reads again what can change while the node runs. Each part that cannot be read stays as it was.
func (c Config) reload(node *actors.Node, server *web.Server, log *logrus.Entry) {
	token, err := c.ReadToken()
	if err == nil {
		err = web.CheckToken(token)
	}
	if err == nil && server != nil {
		err = server.SetToken(token)
	}
	if err == nil {
		node.SetConnectToken(token)
	}
	if err = errors.Join(err, node.ReloadKeys()); server != nil {
		err = errors.Join(err, server.LoadCertificate())
	}
	if err != nil {
		log.WithError(err).Error("not all could be reloaded; what was in force stays so")
	} else {
		log.Info("reloaded the keys, the certificate and the token")
	}
}
