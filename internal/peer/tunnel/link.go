// Package tunnel links a source that only dials out to a data center's HTTP address.
//
// A tunnel is a WebSocket, which NAT and proxies let through. In a federation
// with keys, mutual TLS runs inside it from end to end, so a proxy that ends the
// outer TLS can neither read it nor pass for a member.
package tunnel

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"
	"golang.org/x/time/rate"
	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/internal/peer/trust"
	"github.com/dits-federation/dits/messages"
)

// Path is where a data center takes tunnels.
const Path = "/v1/tunnel"

const (
	// heartbeat keeps a proxy from taking the link for idle, and shows each end that the other is there.
	heartbeat = time.Second
	silence   = 15 * time.Second

	maxFrameBytes   = 256 << 10
	maxQueuedBytes  = 256 << 20
	frameOverhead   = 64
	framesPerSecond = 20_000

	// The WebSocket's subprotocol says whether TLS follows.
	secured, plain = "dits.v1.tls", "dits.v1.plain"
)

var (
	errBroken = errors.New("the tunnel broke")
	errSilent = errors.New("the tunnel has gone silent")
)

func subprotocol(keys *trust.Bundle) string {
	if keys == nil {
		return plain
	}
	return secured
}

// Link is one tunnel. Only one goroutine may call Receive; the rest is safe for concurrent use.
type Link struct {
	// Certified is the name that the other end has proven, or empty without keys.
	Certified string
	// ServerTime is that of the HTTP server, at the end that dialled, or zero.
	ServerTime time.Time
	// ServerCertificate is that of its HTTPS, or nil.
	ServerCertificate *x509.Certificate

	socket *websocket.Conn
	conn   net.Conn
	reader *bufio.Reader
	pace   *rate.Limiter
	life   context.Context
	end    context.CancelCauseFunc
	heard  atomic.Pointer[time.Time]

	mu     sync.Mutex
	queue  [][]byte // nil asks for a clean close
	queued int
	wake   chan struct{}
}

// newLink takes over a socket, which closes when ctx ends.
func newLink(ctx context.Context, socket *websocket.Conn) *Link {
	l := &Link{socket: socket, pace: rate.NewLimiter(framesPerSecond, framesPerSecond), wake: make(chan struct{}, 1)}
	l.life, l.end = context.WithCancelCause(ctx)
	l.heard.Store(new(time.Now()))
	// NetConn lifts the library's limit on messages, but holds none in memory. Its
	// Close waits five seconds for a peer that may be gone, so it is never called.
	l.conn = websocket.NetConn(l.life, socket, websocket.MessageBinary)
	context.AfterFunc(l.life, func() { _ = socket.CloseNow() })
	return l
}

// open has both ends prove their names, if there are keys, and starts the traffic.
func (l *Link) open(keys *trust.Bundle, side func(net.Conn, *tls.Config) *tls.Conn) (err error) {
	if keys != nil {
		inner := side(l.conn, keys.TLS(""))
		if err = inner.Handshake(); err == nil {
			l.Certified, err = keys.PeerName(inner.ConnectionState().PeerCertificates)
		}
		if l.conn = inner; err != nil {
			l.Close(err)
			return err
		}
	}
	l.reader = bufio.NewReader(l.conn)
	go l.write()
	return nil
}

// Send queues frames, with no others between them.
func (l *Link) Send(frames ...*messages.Frame) error {
	encoded, size := make([][]byte, len(frames)), 0
	for i, frame := range frames {
		data, err := proto.MarshalOptions{}.MarshalAppend(make([]byte, 4, 4+proto.Size(frame)), frame)
		if err != nil {
			return err
		}
		binary.BigEndian.PutUint32(data, uint32(len(data)-4))
		encoded[i], size = data, size+len(data)+frameOverhead
	}
	l.enqueue(size, encoded...)
	return context.Cause(l.life)
}

func (l *Link) enqueue(size int, encoded ...[]byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.queued += size; l.queued > maxQueuedBytes {
		l.Close(errors.New("it is not taking its messages"))
		return
	}
	l.queue = append(l.queue, encoded...)
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

func (l *Link) write() {
	out, idle := bufio.NewWriterSize(l.conn, 16<<10), time.NewTimer(heartbeat)
	defer idle.Stop()
	for {
		select {
		case <-l.life.Done():
			return
		case <-idle.C:
			_ = l.Send(new(messages.Frame)) // the next turn notices a closed link
		case <-l.wake:
			if err := l.flush(out); err != nil {
				l.Close(err)
			}
			idle.Reset(heartbeat)
		}
	}
}

func (l *Link) flush(out *bufio.Writer) error {
	l.mu.Lock()
	batch := l.queue
	l.queue = nil
	l.mu.Unlock()
	for i, data := range batch {
		_ = l.conn.SetWriteDeadline(time.Now().Add(2 * silence)) // never fails
		if data == nil {
			_, _ = out.Flush(), l.socket.Close(websocket.StatusNormalClosure, "") // it is over either way
			return net.ErrClosed
		}
		if _, err := out.Write(data); err != nil {
			return errBroken
		}
		l.mu.Lock()
		batch[i], l.queued = nil, l.queued-len(data)-frameOverhead
		l.mu.Unlock()
	}
	if out.Flush() != nil {
		return errBroken
	}
	return nil
}

// Receive returns the next frame, heartbeats included. Any error closes the link.
func (l *Link) Receive() (*messages.Frame, error) {
	watchdog := time.AfterFunc(silence, func() { l.Close(errSilent) })
	defer watchdog.Stop()
	frame, err := readFrame(l.reader)
	if err == nil {
		l.heard.Store(new(time.Now()))
		err = l.pace.Wait(l.life)
	}
	if err == nil {
		return frame, nil
	}
	if alert, ok := errors.AsType[*net.OpError](err); ok && alert.Op == "remote error" {
		err = Refusal("it does not accept this node's certificate, which is barred, out of date by its clock, or of another federation")
	} else if !errors.Is(err, errMalformed) {
		err = errBroken
	}
	l.Close(err)
	return nil, context.Cause(l.life)
}

var errMalformed = errors.New("it sent a frame that is malformed or too large")

func readFrame(r io.Reader) (*messages.Frame, error) {
	var size uint32
	if err := binary.Read(r, binary.BigEndian, &size); err != nil {
		return nil, err
	} else if size > maxFrameBytes {
		return nil, errMalformed
	}
	data, frame := make([]byte, size), new(messages.Frame)
	if _, err := io.ReadFull(r, data); err != nil {
		return nil, err
	} else if proto.Unmarshal(data, frame) != nil {
		return nil, errMalformed
	}
	return frame, nil
}

// Answers waits for a few heartbeats' time, and reports whether the other end was still sending them.
func (l *Link) Answers() bool {
	select {
	case <-l.life.Done():
		return false
	case <-time.After(3 * heartbeat):
		return time.Since(*l.heard.Load()) < 2*heartbeat
	}
}

// Finish closes the link once the other end has all that was sent, or after a short wait.
func (l *Link) Finish() {
	l.enqueue(0, nil)
	select {
	case <-l.life.Done():
	case <-time.After(2 * heartbeat):
		l.Close(net.ErrClosed)
	}
}

// Close ends the link at once. The first cause is the one that Receive returns.
func (l *Link) Close(cause error) { l.end(cause) }
