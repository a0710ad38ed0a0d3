package transport

import (
	"bytes"
	"errors"
	"io"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/asynkron/protoactor-go/remote"
	"github.com/sirupsen/logrus"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/internal/peer/trust"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/messages"
)

type testNode struct {
	*Transport
	Peer
	got  chan *messages.Envelope
	lost chan error
}

func start(t *testing.T, name string, keys *trust.Bundle) *testNode {
	n := &testNode{got: make(chan *messages.Envelope, 1000), lost: make(chan error, 10)}
	n.Transport = testkit.Must(Start(t.Context(), Config{
		Listen: "127.0.0.1:0", Keys: keys, Log: logrus.NewEntry(&logrus.Logger{Out: io.Discard}),
		Deliver: func(_ string, e *messages.Envelope) { n.got <- e },
		Lost:    func(_ string, cause error) { n.lost <- cause },
	}))
	n.Peer = Peer{name, name + "#1", n.Transport.Address()}
	n.SetSelf(n.Peer)
	t.Cleanup(n.Close)
	return n
}

func introduce(a, b *testNode) {
	a.SetPeer(b.Peer)
	b.SetPeer(a.Peer)
}

func next[T any](t *testing.T, from chan T) T {
	t.Helper()
	select {
	case value := <-from:
		return value
	case <-time.After(time.Minute):
		t.Fatal("nothing came")
		panic("unreachable")
	}
}

func sized(id uint64, size int) *messages.Envelope {
	return &messages.Envelope{Search: id, Body: &messages.Envelope_CellsReply{CellsReply: &messages.CellsReply{Cells: bytes.Repeat([]byte{byte(id)}, size)}}}
}

func TestBurstsAndLargeMessagesArriveWholeAndInOrder(t *testing.T) {
	a, b := start(t, "a", nil), start(t, "b", nil)
	introduce(a, b)
	size := func(id uint64) int { return map[uint64]int{100: 9 << 20}[id] + chunkBytes - 120 + int(id) }
	for id := range uint64(200) {
		testkit.Must(a.Send("b", sized(id, size(id))))
	}
	for id := range uint64(200) {
		if got := next(t, b.got); !proto.Equal(got, sized(id, size(id))) {
			t.Fatalf("message %d came as %d, with %d bytes", id, got.GetSearch(), proto.Size(got))
		}
	}
	if queued := testkit.Must(a.routeTo("b")).queued.Load(); queued > batchBytes || b.intake.partialBytes.Load() != 0 {
		t.Errorf("%d bytes still count as queued, and %d as half received", queued, b.intake.partialBytes.Load())
	}
	if _, err := a.Send("b", sized(1, MaxMessageBytes)); err == nil || !strings.Contains(err.Error(), "over the limit") {
		t.Errorf("an oversized message: got %v", err)
	}
}

func TestALostPeerIsReportedAndTheNextMessageReconnects(t *testing.T) {
	a, b := start(t, "a", nil), start(t, "b", nil)
	unused := testkit.Must(net.Listen("tcp", "127.0.0.1:0"))
	testkit.Must(0, unused.Close())
	a.SetPeer(Peer{"b", "b#0", unused.Addr().String()})
	testkit.Must(a.Send("b", sized(1, 1)))
	if err := next(t, a.lost); !strings.Contains(err.Error(), "cannot connect") {
		t.Errorf("got %v", err)
	}
	introduce(a, b)
	testkit.Must(a.Send("b", sized(2, 1)))
	if got := next(t, b.got).GetSearch(); got != 2 {
		t.Errorf("message %d came", got)
	}
}

func TestAPeerThatStopsReadingIsCutOff(t *testing.T) {
	a := start(t, "a", nil)
	mute := testkit.Must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { testkit.Must(0, mute.Close()) }()
	a.SetPeer(Peer{"mute", "mute#1", mute.Addr().String()})
	message := sized(1, chunkBytes-100) // shared, so that the test itself needs no memory
	for sent := 0; len(a.lost) == 0; sent += chunkBytes {
		if _, _ = a.Send("mute", message); sent > 2*maxQueuedBytes {
			t.Fatalf("%d bytes are queued", sent)
		}
	}
}

func TestAPortInUseIsAnError(t *testing.T) {
	a := start(t, "a", nil)
	_, err := Start(t.Context(), Config{Listen: a.Peer.Address, Log: a.config.Log})
	if err == nil || !strings.Contains(err.Error(), "cannot listen on "+a.Peer.Address) {
		t.Errorf("got %v", err)
	}
}

// rawPeer speaks protoactor's protocol by hand to a node of this test, as the member "raw".
func rawPeer(t *testing.T, to *testNode) (remote.RemotingClient, func() remote.Remoting_ReceiveClient) {
	to.SetPeer(Peer{Name: "raw", Run: "raw#1"})
	conn := testkit.Must(grpc.NewClient(to.Peer.Address, grpc.WithTransportCredentials(insecure.NewCredentials())))
	t.Cleanup(func() { _ = conn.Close() })
	client := remote.NewRemotingClient(conn)
	return client, func() remote.Remoting_ReceiveClient {
		return testkit.Must(client.Receive(metadata.AppendToOutgoingContext(t.Context(), nameKey, "raw", fromRunKey, "raw#1", toRunKey, to.Run)))
	}
}

func batchOf(typeName string, data []byte, target *actor.PID) *remote.MessageBatch {
	return &remote.MessageBatch{TypeNames: []string{typeName}, Targets: []*actor.PID{target}, Envelopes: []*remote.MessageEnvelope{{MessageData: data}}}
}

func sendBatch(stream remote.Remoting_ReceiveClient, batch *remote.MessageBatch) {
	testkit.Must(0, stream.Send(&remote.RemoteMessage{MessageType: &remote.RemoteMessage_MessageBatch{MessageBatch: batch}}))
}

func TestAPeerCannotReachActorsOrRelay(t *testing.T) {
	node, bystander := start(t, "node", nil), start(t, "bystander", nil)
	introduce(node, bystander)
	testkit.Must(node.Send("bystander", sized(1, 1)))
	next(t, bystander.got)
	seen := make(chan any, 10)
	victim := node.System().Root.Spawn(actor.PropsFromFunc(func(ctx actor.Context) { seen <- ctx.Message() }))
	next(t, seen) // that it has started

	client, open := rawPeer(t, node)
	if _, err := client.ListProcesses(t.Context(), new(remote.ListProcessesRequest)); status.Code(err) != codes.Unimplemented {
		t.Errorf("listing processes: got %v", err)
	}
	stream := open()
	for _, typeName := range []string{"actor.Stop", "actor.PoisonPill", "actor.Watch", "remote.ActorPidRequest", "dits.v9.Novelty"} {
		sendBatch(stream, batchOf(typeName, nil, victim))
	}
	newer := protowire.AppendBytes(protowire.AppendTag(testkit.Must(proto.Marshal(sized(7, 1))), 999, protowire.BytesType), []byte("a new field"))
	sendBatch(stream, batchOf(envelopeType, newer, victim))
	sendBatch(stream, batchOf(envelopeType, testkit.Must(proto.Marshal(sized(8, 1))), testkit.Must(node.routeTo("bystander")).pid))
	if first, second := next(t, node.got), next(t, node.got); first.GetSearch() != 7 || second.GetSearch() != 8 {
		t.Errorf("the inbox got %v and %v", first, second)
	}
	node.System().Root.Send(victim, "still there")
	testkit.Must(node.Send("bystander", sized(9, 1)))
	if got, relayed := next(t, seen), next(t, bystander.got); got != "still there" || relayed.GetSearch() != 9 {
		t.Errorf("the actor got %#v, and the bystander %v", got, relayed)
	}
}

func TestMalformedBatchesEndOnlyTheirStream(t *testing.T) {
	node := start(t, "node", nil)
	_, open := rawPeer(t, node)
	chunk := func(total int, data []byte) *remote.MessageBatch {
		return batchOf(chunkType, testkit.Must(proto.Marshal(&messages.Chunk{TotalSize: uint32(total), Data: data})), nil)
	}
	swarm := &messages.Envelope{Body: &messages.Envelope_OverlapReply{OverlapReply: &messages.OverlapReply{Matches: make([]*messages.Match, 2*maxFields)}}}
	for name, batch := range map[string]*remote.MessageBatch{
		"a type index past the end": {Envelopes: []*remote.MessageEnvelope{{TypeId: 3}}},
		"another serializer":        {TypeNames: []string{envelopeType}, Envelopes: []*remote.MessageEnvelope{{SerializerId: 9}}},
		"no protobuf":               batchOf(envelopeType, []byte{0xff}, nil),
		"a claim of 4 GB":           chunk(1<<32-1, []byte{1}),
		"more than was claimed":     chunk(1, []byte{1, 2}),
		"a swarm of empty messages": batchOf(envelopeType, testkit.Must(proto.Marshal(swarm)), nil),
	} {
		stream := open()
		sendBatch(stream, batch)
		if _, err := stream.Recv(); err == nil || errors.Is(err, io.EOF) || len(node.got) > 0 {
			t.Errorf("%s: got %v, and %d messages", name, err, len(node.got))
		}
	}
	wild := batchOf(envelopeType, testkit.Must(proto.Marshal(sized(5, 1))), nil)
	wild.Envelopes[0].Target, wild.Envelopes[0].Sender = 77, -3
	sendBatch(open(), wild)
	if got := next(t, node.got).GetSearch(); got != 5 {
		t.Errorf("message %d came", got)
	}
}

func TestOnlyTheRightCertificateGetsThrough(t *testing.T) {
	bundle := func(authority *trust.Authority, name string) *trust.Bundle {
		return testkit.Must(trust.Load(testkit.Must(authority.Issue(name))))
	}
	ours, theirs := testkit.Must(trust.Create(filepath.Join(t.TempDir(), "ours"))), testkit.Must(trust.Create(filepath.Join(t.TempDir(), "theirs")))
	node, friend := start(t, "node", bundle(ours, "node")), start(t, "friend", bundle(ours, "friend"))
	for what, keys := range map[string]*trust.Bundle{"no keys": nil, "a foreign certificate": bundle(theirs, "friend"), "another member's": bundle(ours, "other")} {
		impostor := start(t, "friend", keys)
		introduce(node, impostor)
		testkit.Must(impostor.Send("node", sized(1, 1)))
		testkit.Must(node.Send("friend", sized(2, 1)))
		_ = next(t, impostor.lost)
		if _ = next(t, node.lost); len(node.got)+len(impostor.got) > 0 {
			t.Errorf("%s: a message got through", what)
		}
	}
	introduce(node, friend)
	testkit.Must(friend.Send("node", sized(3, 1)))
	if got := next(t, node.got).GetSearch(); got != 3 {
		t.Errorf("message %d came", got)
	}
}

func TestMessagesForAnEarlierRunAreRefused(t *testing.T) {
	a, b := start(t, "a", nil), start(t, "b", nil)
	b.SetPeer(a.Peer)
	a.SetPeer(Peer{"b", "b#0", b.Peer.Address})
	testkit.Must(a.Send("b", sized(1, 1)))
	if err := next(t, a.lost); len(b.got) > 0 {
		t.Errorf("it was delivered, with %v", err)
	}
}

func FuzzBatches(f *testing.F) {
	f.Add(testkit.Must(proto.Marshal(batchOf(envelopeType, testkit.Must(proto.Marshal(sized(1, 9))), actor.NewPID("elsewhere", "actor")))))
	f.Add(testkit.Must(proto.Marshal(batchOf(chunkType, testkit.Must(proto.Marshal(&messages.Chunk{TotalSize: 2, Data: []byte{8, 1}})), nil))))
	f.Fuzz(func(t *testing.T, data []byte) {
		countFields(data)
		in := newIncoming(new(Transport), nil, Peer{Name: "peer"}, actor.NewPID("here", inboxID))
		batch := new(remote.MessageBatch)
		if proto.Unmarshal(data, batch) != nil || in.rewrite(batch) != nil {
			return
		}
		for _, e := range batch.GetEnvelopes() {
			if batch.GetTargets()[e.GetTarget()].GetId() != inboxID || batch.GetTypeNames()[e.GetTypeId()] != envelopeType || e.GetSender() != 0 {
				t.Fatalf("%v got through", batch)
			}
		}
	})
}
