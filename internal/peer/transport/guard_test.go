package transport

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/asynkron/protoactor-go/remote"
	"github.com/sirupsen/logrus"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"
	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/internal/testkit"
)

func TestAListenerThatSaysNothingIsGivenUp(t *testing.T) {
	t.Parallel()
	a, mute := start(t, "a", nil), testkit.Must(net.Listen("tcp", "127.0.0.1:0"))
	defer mute.Close()
	a.SetPeer(Peer{"mute", "mute#1", mute.Addr().String()})
	testkit.Must(a.Send("mute", sized(1, 1)))
	// gRPC would give up too, but later and with another cause.
	if err := next(t, a.lost); !strings.Contains(err.Error(), "no answer at its address") {
		t.Errorf("got %v", err)
	}
}

func TestConnectionsBeyondTheCapAreClosed(t *testing.T) {
	node := start(t, "node", nil)
	node.intake.connections.Store(maxConnections - 1)
	greeted := func() (net.Conn, bool) {
		conn := testkit.Must(net.Dial("tcp", node.Peer.Address))
		_, err := conn.Read(make([]byte, 1)) // an HTTP/2 server speaks first
		return conn, err == nil
	}
	last, lastGreeted := greeted()
	excess, excessGreeted := greeted()
	if testkit.Must(0, errors.Join(last.Close(), excess.Close())); !lastGreeted || excessGreeted {
		t.Fatalf("the last connection was greeted: %v; the one after it: %v", lastGreeted, excessGreeted)
	}
	for end := time.Now().Add(time.Minute); node.intake.connections.Load() != maxConnections-1; time.Sleep(time.Millisecond) {
		if time.Now().After(end) {
			t.Fatal("a closed connection still has its place")
		}
	}
}

func TestOneMemberGetsOnlyAFewStreams(t *testing.T) {
	node := start(t, "node", nil)
	for range maxStreamsPerPeer {
		_, open := rawPeer(t, node)
		sendBatch(open(), batchOf(envelopeType, testkit.Must(proto.Marshal(sized(1, 1))), nil))
		next(t, node.got)
	}
	_, open := rawPeer(t, node)
	if _, err := open().Recv(); status.Code(err) != codes.ResourceExhausted {
		t.Errorf("one stream too many got %v", err)
	}
}

// freezable loses all that is sent either way, once it is frozen.
type freezable struct {
	net.Conn
	frozen *atomic.Bool
	closed context.Context
	close  func()
}

func (f freezable) Write(data []byte) (int, error) {
	if f.frozen.Load() {
		return len(data), nil
	}
	return f.Conn.Write(data)
}

func (f freezable) Read(data []byte) (int, error) {
	for {
		switch n, err := f.Conn.Read(data); {
		case !f.frozen.Load():
			return n, err
		case err != nil:
			<-f.closed.Done()
			return 0, err
		}
	}
}

// Close tells the other end nothing.
func (f freezable) Close() error {
	f.close()
	return f.SetReadDeadline(time.Now())
}

// idler greets, and holds a stream open, as protoactor does.
type idler struct {
	remote.UnimplementedRemotingServer
}

func (idler) Receive(stream remote.Remoting_ReceiveServer) error {
	err := stream.Send(&remote.RemoteMessage{MessageType: &remote.RemoteMessage_ConnectResponse{ConnectResponse: new(remote.ConnectResponse)}})
	if err == nil {
		_, err = stream.Recv()
	}
	return err
}

// The gRPC ends have a node's own options, and run on a simulated clock.
func TestKeepaliveSparesAnIdleLinkAndEndsAFrozenOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		listener, frozen, lost := bufconn.Listen(1<<20), new(atomic.Bool), make(chan error, 1)
		var conn net.Conn
		self := Peer{Name: "node", Run: "node#1"}
		node := &Transport{
			config: Config{Log: logrus.NewEntry(&logrus.Logger{Out: io.Discard}), Lost: func(_ string, cause error) { lost <- cause }},
			self:   self, peers: map[string]Peer{self.Name: self}, inbox: actor.NewPID("here", inboxID), routes: map[string]*route{}, byKey: map[string]*route{},
			dial: func(context.Context, string, string) (net.Conn, error) {
				conn = testkit.Must(listener.Dial())
				closed, end := context.WithCancel(t.Context())
				return freezable{conn, frozen, closed, end}, nil
			},
		}
		server := grpc.NewServer(node.serverOptions()...)
		remote.RegisterRemotingServer(server, idler{})
		go func() { _ = server.Serve(listener) }()
		client := testkit.Must(grpc.Dial(testkit.Must(node.routeTo(self.Name)).pid.Address, node.dialOptions()...)) //nolint:staticcheck // as protoactor does
		stream := testkit.Must(remote.NewRemotingClient(client).Receive(t.Context()))
		defer func() { _, _ = client.Close(), conn.Close() }()
		defer server.Stop()
		testkit.Must(stream.Recv())
		go func() { _, _ = stream.Recv() }()

		time.Sleep(time.Hour)
		if len(lost) > 0 || node.intake.connections.Load() != 1 {
			t.Fatalf("after an idle hour there are %d connections, and %d losses", node.intake.connections.Load(), len(lost))
		}
		frozen.Store(true)
		time.Sleep(21 * time.Second)
		if len(lost) == 0 {
			t.Error("the end that dialled has not noticed a frozen link")
		}
		time.Sleep(30 * time.Second)
		if node.intake.connections.Load() != 0 {
			t.Error("the end that listens still holds a frozen link")
		}
	})
}
