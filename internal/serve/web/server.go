// Package web serves a node over HTTP: health and metrics on any node, and on a
// data center the API and the map page. docs/api.md is the reference.
package web

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/network"
)

// How long each part of a request may take.
const (
	headerTimeout   = 10 * time.Second
	transferTimeout = 5 * time.Minute
	parseTimeout    = 2 * time.Minute
	idleTimeout     = 2 * time.Minute
)

// Server is the HTTP side of a node.
type Server struct {
	config   Config
	log      *logrus.Entry
	listener net.Listener
	http     *http.Server
	url      string
	// localName is the host that a server on loopback was told to bind. It is empty beyond loopback.
	localName string

	// These can be replaced while the server runs.
	token       atomic.Pointer[string]
	certificate atomic.Pointer[tls.Certificate]

	node    *actors.Node
	metrics *metrics
	uploads *budget
	// work admits the reading of files and the drawing of cells.
	work *admission
	// exports admits the answers in GeoJSON, and downloads the files.
	exports, downloads *outlet
}

// Check returns what is wrong with serving on HOST:PORT so, and opens no port.
func (c Config) Check(hostPort string) error {
	if err := c.withDefaults().check(); err != nil {
		return err
	}
	loopback, err := network.IsLoopback(hostPort)
	if err != nil {
		return fmt.Errorf("--http: %w", err)
	}
	if !loopback && c.Token == "" && !c.Public {
		return fmt.Errorf("--http %s is beyond loopback: set a token with --token-file or DITS_TOKEN, or let anyone search with --public", hostPort)
	}
	return nil
}

// Listen binds HOST:PORT, so that a port in use is found before the node
// starts. Requests wait until [Server.Serve].
func Listen(hostPort string, config Config) (*Server, error) {
	config = config.withDefaults()
	if err := config.Check(hostPort); err != nil {
		return nil, err
	}
	ip, port, _ := network.Resolve(hostPort) // the check has done so too
	loopback := net.ParseIP(ip).IsLoopback()
	listener, err := net.Listen("tcp", network.WithPort(ip, port))
	if err != nil {
		return nil, fmt.Errorf("--http %s: %w; choose another address, or port 0 for any free one", hostPort, err)
	}
	s := &Server{
		config: config, log: config.Log.WithField("part", "http"), listener: listener,
		url:     "http://" + network.WithHostOf(listener.Addr().String(), network.AnyLoopbackPort),
		uploads: &budget{limit: uploadsAtOnce * config.MaxUploadBytes},
		work:    newAdmission(),
		exports: newOutlet(newGate(exportsAtOnce, gateWait)), downloads: newOutlet(nil),
	}
	s.token.Store(&config.Token)
	if err := s.LoadCertificate(); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	secure := s.tls()
	if loopback {
		s.localName, _, _ = net.SplitHostPort(hostPort)
	}
	if secure != nil {
		s.url = strings.Replace(s.url, "http", "https", 1)
	}
	s.http = &http.Server{
		TLSConfig: secure, MaxHeaderBytes: 64 << 10, ErrorLog: log.New(logWriter{s.log}, "", 0),
		ReadHeaderTimeout: headerTimeout, ReadTimeout: transferTimeout, IdleTimeout: idleTimeout,
		WriteTimeout: 2*transferTimeout + parseTimeout + actors.MaxTimeout,
	}
	return s, nil
}

// Serve answers requests in the background, until [Server.Close]. It is called at most once.
func (s *Server) Serve(node *actors.Node) {
	s.node, s.metrics = node, newMetrics(node, s.ready, s.config.Version)
	s.http.Handler = s.handler()
	serve := s.http.Serve
	if s.http.TLSConfig != nil {
		serve = func(l net.Listener) error { return s.http.ServeTLS(l, "", "") }
	}
	go func() {
		if err := serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
			s.log.WithError(err).Error("the HTTP server has stopped")
		}
	}()
}

// URL returns where this machine reaches the server, with no slash at the end.
func (s *Server) URL() string { return s.url }

// Close stops listening and waits for the requests in flight. When the context
// ends, those that remain are cut off.
func (s *Server) Close(ctx context.Context) error {
	err := s.http.Shutdown(ctx)
	if err != nil {
		err = errors.Join(fmt.Errorf("HTTP requests were cut off: %w", err), s.http.Close())
	}
	// Shutdown knows the listener only once Serve has begun, and has then closed it.
	_ = s.listener.Close()
	return err
}

// logWriter takes what net/http reports, which is mostly strangers' failed handshakes.
type logWriter struct{ log *logrus.Entry }

func (w logWriter) Write(line []byte) (int, error) {
	w.log.WithField("cause", strings.TrimSpace(string(line))).Debug("connection failed")
	return len(line), nil
}
