package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
)

const (
	maxConnections    = 8192
	maxStreamsPerPeer = 8 // one is live; the others are earlier ones not yet found dead
	// gossipWait is how long a stream waits for gossip to vouch for its sender, who may have joined just now.
	gossipWait = 3 * time.Second
)

func (t *Transport) serverOptions() []grpc.ServerOption {
	security := insecure.NewCredentials()
	if t.config.Keys != nil {
		security = credentials.NewTLS(&tls.Config{ // made for each connection, since the node's certificate may be renewed
			GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return t.config.Keys.TLS(""), nil },
		})
	}
	return []grpc.ServerOption{
		grpc.Creds(doorman{security, t}),
		grpc.ConnectionTimeout(connectTimeout),
		grpc.MaxConcurrentStreams(1),
		grpc.StaticStreamWindowSize(windowBytes),
		grpc.StaticConnWindowSize(windowBytes),
		grpc.MaxHeaderListSize(8 << 10),
		grpc.MaxRecvMsgSize(batchBytes),
		grpc.KeepaliveParams(keepalive.ServerParameters{MaxConnectionIdle: time.Minute, Time: 3 * keepaliveEvery, Timeout: keepaliveWait}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: keepaliveEvery / 2}),
		// protoactor's unary calls are stubs that panic.
		grpc.UnaryInterceptor(func(context.Context, any, *grpc.UnaryServerInfo, grpc.UnaryHandler) (any, error) {
			return nil, status.Error(codes.Unimplemented, "not offered")
		}),
		grpc.StreamInterceptor(t.guardStream),
	}
}

// guardStream lets a stream through to protoactor only from a member, and only filtered.
func (t *Transport) guardStream(server any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			t.config.Log.WithField("cause", fmt.Sprint(cause)).Error("a peer's message caused a panic")
			err = status.Error(codes.Internal, "the message could not be handled")
		}
	}()
	from, target, err := t.admit(stream.Context())
	if err != nil {
		t.config.Log.WithField("peer", from.Name).WithError(err).Debug("refused a connection")
		return status.Error(codes.PermissionDenied, err.Error())
	}
	if !t.intake.openStream(from.Name) {
		return status.Error(codes.ResourceExhausted, "too many connections from one member")
	}
	defer t.intake.closeStream(from.Name)
	in := newIncoming(t, stream, from, target)
	defer in.dropPartial()
	return handle(server, in)
}

// admit returns who sent a stream, once that is proven as far as the federation can, and where it may deliver.
func (t *Transport) admit(ctx context.Context) (Peer, *actor.PID, error) {
	claimed := func(key string) string { return strings.Join(metadata.ValueFromIncomingContext(ctx, key), "") }
	from := Peer{Name: claimed(nameKey), Run: claimed(fromRunKey)}
	if t.config.Keys != nil {
		link, _ := peer.FromContext(ctx)
		security, _ := link.AuthInfo.(credentials.TLSInfo)
		if name, err := t.config.Keys.PeerName(security.State.PeerCertificates); err != nil || name != from.Name {
			return from, nil, errors.New("the certificate is not that of the sender")
		}
	}
	ctx, cancel := context.WithTimeout(ctx, gossipWait)
	defer cancel()
	for {
		t.mu.RLock()
		self, target, changed, closed := t.self, t.inbox, t.changed, t.closed
		t.mu.RUnlock()
		switch {
		case closed:
			return from, nil, errClosed
		case self.Run != "" && self.Run != claimed(toRunKey):
			return from, nil, errors.New("another node has this address now")
		case self.Run != "" && t.isMember(from):
			return from, target, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return from, nil, errors.New("gossip does not know the sender as a member")
		}
	}
}

func (t *Transport) isMember(p Peer) bool {
	t.mu.RLock()
	defer t.mu.RUnlock()
	known, ok := t.peers[p.Name]
	return ok && known.Run == p.Run && (t.config.Keys == nil || !t.config.Keys.Barred(p.Name))
}

// doorman counts connections before their handshake. protoactor keeps its
// listener to itself, so this is the earliest place.
type doorman struct {
	credentials.TransportCredentials
	transport *Transport
}

func (d doorman) ServerHandshake(conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	open := &d.transport.intake.connections
	counted := countedConn{conn, sync.OnceFunc(func() { open.Add(-1) })}
	if open.Add(1) > maxConnections {
		return nil, nil, errors.Join(errors.New("too many connections"), counted.Close())
	}
	secured, info, err := d.TransportCredentials.ServerHandshake(counted)
	if err != nil {
		d.transport.config.Log.WithField("from", conn.RemoteAddr().String()).WithError(err).Debug("refused a connection")
		_ = counted.Close()
	}
	return secured, info, err
}

type countedConn struct {
	net.Conn
	release func()
}

func (c countedConn) Close() error {
	c.release()
	return c.Conn.Close()
}
