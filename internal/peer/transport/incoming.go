package transport

import (
	"errors"
	"sync"
	"sync/atomic"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/asynkron/protoactor-go/remote"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/messages"
)

const (
	// maxPartialBytes bounds the envelopes that are half received, over all streams.
	maxPartialBytes = 8 * MaxMessageBytes
	// maxFields is above what any real envelope has. Two bytes can encode an
	// empty message that takes a hundred in memory, so size alone is no bound.
	maxFields = 8192

	fromHeader = "from"
)

var (
	envelopeType = string(proto.MessageName(new(messages.Envelope)))
	chunkType    = string(proto.MessageName(new(messages.Chunk)))

	errMalformed = errors.New("malformed message")
)

// intake counts what all peers together make a node hold.
type intake struct {
	connections, partialBytes atomic.Int64

	mu      sync.Mutex
	streams map[string]int
}

func (i *intake) openStream(peer string) bool {
	i.mu.Lock()
	defer i.mu.Unlock()
	if i.streams[peer] == maxStreamsPerPeer {
		return false
	}
	if i.streams == nil {
		i.streams = map[string]int{}
	}
	i.streams[peer]++
	return true
}

func (i *intake) closeStream(peer string) {
	i.mu.Lock()
	defer i.mu.Unlock()
	if i.streams[peer]--; i.streams[peer] == 0 {
		delete(i.streams, peer)
	}
}

// incoming is a member's stream as protoactor gets to see it.
type incoming struct {
	grpc.ServerStream
	transport *Transport
	from      Peer
	greeted   bool
	partial   []byte

	types   []string
	targets []*actor.PID
	header  *remote.MessageHeader
}

func newIncoming(t *Transport, stream grpc.ServerStream, from Peer, target *actor.PID) *incoming {
	return &incoming{
		ServerStream: stream, transport: t, from: from, types: []string{envelopeType},
		targets: []*actor.PID{actor.NewPID(target.Address, target.Id)},
		header:  &remote.MessageHeader{HeaderData: map[string]string{fromHeader: from.Name}},
	}
}

func (in *incoming) RecvMsg(into any) error {
	message, ok := into.(*remote.RemoteMessage)
	if !ok {
		return errMalformed
	}
	for {
		if err := in.ServerStream.RecvMsg(message); err != nil {
			return err
		}
		if !in.transport.isMember(in.from) {
			return errors.New("no longer a member")
		}
		if batch := message.GetMessageBatch(); batch != nil {
			return in.rewrite(batch)
		}
		if !in.greeted && message.GetConnectRequest().GetServerConnection() != nil {
			in.greeted = true
			return nil
		}
	}
}

// rewrite keeps nothing of a batch but the payloads of whole envelopes, and
// addresses them to the inbox. So no target, sender, serializer or type that a
// peer chose reaches protoactor. Types of a newer release are passed over.
func (in *incoming) rewrite(batch *remote.MessageBatch) error {
	kept := batch.Envelopes[:0]
	for _, item := range batch.GetEnvelopes() {
		kind, data := int(item.GetTypeId()), item.GetMessageData()
		if kind < 0 || kind >= len(batch.GetTypeNames()) || item.GetSerializerId() != 0 {
			return errMalformed
		}
		switch batch.GetTypeNames()[kind] {
		case envelopeType:
		case chunkType:
			var err error
			if data, err = in.assemble(data); err != nil {
				return err
			} else if data == nil {
				continue
			}
		default:
			continue
		}
		if tooManyFields(data) {
			return errMalformed
		}
		kept = append(kept, &remote.MessageEnvelope{MessageData: data, MessageHeader: in.header})
	}
	batch.TypeNames, batch.Targets, batch.Senders, batch.Envelopes = in.types, in.targets, nil, kept
	return nil
}

func (in *incoming) assemble(data []byte) ([]byte, error) {
	var chunk messages.Chunk
	if err := proto.Unmarshal(data, &chunk); err != nil {
		return nil, err
	}
	return in.add(&chunk)
}

// add returns the envelope that a chunk completes, if it does. Memory
// follows what has arrived, never what a chunk claims.
func (in *incoming) add(chunk *messages.Chunk) ([]byte, error) {
	total := int(chunk.GetTotalSize())
	if total > MaxMessageBytes || len(in.partial)+len(chunk.GetData()) > total {
		return nil, errMalformed
	}
	in.partial = append(in.partial, chunk.GetData()...)
	if in.transport.intake.partialBytes.Add(int64(len(chunk.GetData()))) > maxPartialBytes {
		return nil, errors.New("too many large messages at once")
	}
	if len(in.partial) < total {
		return nil, nil
	}
	defer in.dropPartial()
	return in.partial, nil
}

func (in *incoming) dropPartial() {
	in.transport.intake.partialBytes.Add(-int64(len(in.partial)))
	in.partial = nil
}

func tooManyFields(envelope []byte) bool {
	return len(envelope) > 2*maxFields && countFields(envelope) > maxFields
}

// countFields counts the fields of an envelope and of its bodies, which is where all repeated fields are.
func countFields(envelope []byte) (count int) {
	eachField(envelope, func(body []byte) {
		count++
		eachField(body, func([]byte) { count++ })
	})
	return count
}

// eachField calls visit for each field, with its content if it has a length. It stops at damage, as decoding will.
func eachField(message []byte, visit func([]byte)) {
	for len(message) > 0 {
		number, kind, head := protowire.ConsumeTag(message)
		if head < 0 {
			return
		}
		size := protowire.ConsumeFieldValue(number, kind, message[head:])
		if size < 0 {
			return
		}
		var content []byte
		if kind == protowire.BytesType {
			content, _ = protowire.ConsumeBytes(message[head:])
		}
		visit(content)
		message = message[head+size:]
	}
}
