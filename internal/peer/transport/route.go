package transport

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/asynkron/protoactor-go/remote"
	"github.com/sirupsen/logrus"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/messages"
)

// maxQueuedBytes bounds what waits for a peer that has stopped reading.
const maxQueuedBytes = 4 * MaxMessageBytes

// queueOverhead is about what a queued message takes beyond its encoded size.
const queueOverhead = 512

// Metadata that says which runs a stream is between.
const (
	nameKey    = "dits-name-bin"
	fromRunKey = "dits-from-bin"
	toRunKey   = "dits-to-bin"
)

// route is one attempt to be connected to a peer. protoactor knows it by a key
// that is never used again: after a failed connection protoactor sleeps for two
// seconds and drops all messages for that address, and a new key sidesteps that.
type route struct {
	from, to Peer
	pid      *actor.PID
	ctx      context.Context
	cancel   context.CancelFunc
	queued   atomic.Int64
	chunking sync.Mutex // keeps the chunks of one envelope together
}

func (t *Transport) routeTo(name string) (*route, error) {
	t.mu.RLock()
	r := t.routes[name]
	t.mu.RUnlock()
	if r != nil {
		return r, nil
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	peer, known := t.peers[name]
	switch {
	case t.closed:
		return nil, errClosed
	case !known:
		return nil, errors.New("it is not a member")
	case t.routes[name] != nil:
		return t.routes[name], nil
	}
	t.opened++
	r = &route{from: t.self, to: peer, pid: actor.NewPID("route-"+strconv.Itoa(t.opened), inboxID)}
	r.ctx, r.cancel = context.WithCancel(context.Background())
	t.routes[name], t.byKey[r.pid.Address] = r, r
	return r, nil
}

func (t *Transport) routeByKey(key string) (*route, error) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	if r := t.byKey[key]; r != nil {
		return r, nil
	}
	return nil, errors.New("the route is closed")
}

// fail ends a route. Its stream breaks, on which protoactor frees the endpoint.
func (t *Transport) fail(r *route, cause error) {
	t.mu.Lock()
	current := t.routes[r.to.Name] == r
	if current {
		delete(t.routes, r.to.Name)
		delete(t.byKey, r.pid.Address)
	}
	t.mu.Unlock()
	r.cancel()
	if current {
		t.config.Lost(r.to.Name, cause)
	}
}

func (t *Transport) send(r *route, envelope *messages.Envelope, size int) error {
	if size <= chunkBytes {
		return t.enqueue(r, envelope, size)
	}
	data, err := proto.Marshal(envelope)
	if err != nil {
		return err
	}
	r.chunking.Lock()
	defer r.chunking.Unlock()
	for part := range slices.Chunk(data, chunkBytes) {
		chunk := &messages.Chunk{TotalSize: uint32(len(data)), Data: part}
		if err := t.enqueue(r, chunk, proto.Size(chunk)); err != nil {
			return err
		}
	}
	return nil
}

func (t *Transport) enqueue(r *route, message proto.Message, size int) error {
	if r.queued.Add(int64(size+queueOverhead)) > maxQueuedBytes {
		err := errors.New("it is not taking its messages")
		t.fail(r, err)
		return err
	}
	t.remote.SendMessage(r.pid, nil, message, nil, 0)
	return nil
}

// connect is gRPC's dialer, and is given a route's key.
func (t *Transport) connect(ctx context.Context, key string) (net.Conn, error) {
	r, err := t.routeByKey(key)
	if err != nil {
		return nil, err
	}
	conn, err := t.dial(ctx, r.to.Name, r.to.Address)
	if err == nil && t.config.Keys != nil {
		secured := tls.Client(conn, t.config.Keys.TLS(r.to.Name))
		if err = secured.HandshakeContext(ctx); err != nil {
			_ = conn.Close()
		}
		conn = secured
	}
	if err != nil {
		t.config.Log.WithFields(logrus.Fields{"member": r.to.Name, "address": r.to.Address}).WithError(err).Debug("cannot connect")
		cause := err
		if failed, ok := errors.AsType[*net.OpError](err); ok {
			// The reason reaches users, who have no need of the address or the system call.
			cause = cmp.Or(errors.Unwrap(failed.Err), failed.Err)
		}
		t.fail(r, fmt.Errorf("cannot connect: %w", cause))
		return nil, err
	}
	return conn, nil
}

// openStream ties protoactor's stream to its route, so that either can end the other.
func (t *Transport) openStream(_ context.Context, desc *grpc.StreamDesc, conn *grpc.ClientConn, method string,
	open grpc.Streamer, options ...grpc.CallOption,
) (grpc.ClientStream, error) {
	r, err := t.routeByKey(conn.Target())
	if err != nil {
		return nil, err
	}
	// A listener that accepts and then says nothing would hold protoactor for over twenty seconds.
	patience := time.AfterFunc(connectTimeout, func() { t.fail(r, errors.New("cannot connect: no answer at its address for actor messages")) })
	ctx := metadata.AppendToOutgoingContext(r.ctx, nameKey, r.from.Name, fromRunKey, r.from.Run, toRunKey, r.to.Run)
	stream, err := open(ctx, desc, conn, method, options...)
	if err != nil {
		patience.Stop()
		t.fail(r, streamError(err))
		return nil, err
	}
	return &outgoing{ClientStream: stream, transport: t, route: r, patience: patience}, nil
}

type outgoing struct {
	grpc.ClientStream
	transport *Transport
	route     *route
	patience  *time.Timer
	greeted   bool
}

func (o *outgoing) SendMsg(message any) error {
	err := o.ClientStream.SendMsg(message)
	if sent, ok := message.(*remote.RemoteMessage); ok {
		for _, envelope := range sent.GetMessageBatch().GetEnvelopes() {
			o.route.queued.Add(-int64(len(envelope.GetMessageData()) + queueOverhead))
		}
	}
	if err != nil {
		o.transport.fail(o.route, streamError(err))
	}
	return err
}

// RecvMsg expects one greeting. After that the peer has nothing to say on this stream but its end.
func (o *outgoing) RecvMsg(message any) error {
	err := o.ClientStream.RecvMsg(message)
	o.patience.Stop()
	if greeting, _ := message.(*remote.RemoteMessage); err == nil && !o.greeted && greeting.GetConnectResponse() != nil {
		o.greeted = true
		return nil
	}
	// Never io.EOF, on which protoactor would keep the endpoint.
	err = streamError(err)
	o.transport.fail(o.route, err)
	return err
}

func streamError(err error) error {
	if s, ok := status.FromError(err); ok && (s.Code() == codes.PermissionDenied || s.Code() == codes.ResourceExhausted) {
		return fmt.Errorf("it refused the connection: %.200s", s.Message())
	}
	return errors.New("the connection broke")
}
