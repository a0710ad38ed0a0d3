package tunnel

import (
	"context"
	"crypto/tls"
	"errors"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/coder/websocket"
	"golang.org/x/time/rate"

	"github.com/dits-federation/dits/internal/peer/trust"
	"github.com/dits-federation/dits/messages"
)

// What strangers can cost: so many handshakes a second, and so many at once for so long.
const (
	handshakesPerSecond = 200
	maxHandshakes       = 256
	handshakeTimeout    = 10 * time.Second
)

// Why a request cannot become a tunnel, besides a [Refusal].
var (
	ErrBusy       = errors.New("too many tunnels are being opened; try again shortly")
	ErrNotUpgrade = errors.New("this route is for dits node --connect, and takes only a WebSocket; a proxy in front must pass on the headers Upgrade and Connection, over HTTP/1.1")
)

// Door takes tunnels at a data center. It is safe for concurrent use.
type Door struct {
	keys *trust.Bundle
	pace *rate.Limiter

	mu      sync.Mutex
	pending []*Link // the oldest first
}

// NewDoor returns a door for a federation with those keys, or with none.
func NewDoor(keys *trust.Bundle) *Door {
	return &Door{keys: keys, pace: rate.NewLimiter(handshakesPerSecond, handshakesPerSecond)}
}

// Check returns why a request cannot become a tunnel, for the caller to answer with.
func (d *Door) Check(r *http.Request) error {
	switch offered := r.Header.Get("Sec-WebSocket-Protocol"); {
	case !strings.EqualFold(r.Header.Get("Upgrade"), "websocket") || !strings.Contains(strings.ToLower(r.Header.Get("Connection")), "upgrade") || !r.ProtoAtLeast(1, 1):
		return ErrNotUpgrade
	case r.Header.Get("Origin") != "": // which every browser sends
		return Refusal("a web page cannot open a tunnel")
	case offered != subprotocol(d.keys) && d.keys != nil:
		return Refusal("this federation has keys: give the source its bundle with --keys")
	case offered != subprotocol(d.keys):
		return Refusal("this data center has no keys: give it a bundle with --keys, or start the source without one")
	case !d.pace.Allow():
		return ErrBusy
	}
	return nil
}

// Accept takes over a request that has passed Check, and exchanges presences
// with its sender. The link closes when ctx ends. Even on an error, the request has been answered.
func (d *Door) Accept(ctx context.Context, w http.ResponseWriter, r *http.Request, own *messages.Presence) (*Link, *messages.Presence, error) {
	w.Header().Set("Date", time.Now().UTC().Format(http.TimeFormat)) // for dits doctor
	socket, err := websocket.Accept(w, r, &websocket.AcceptOptions{Subprotocols: []string{subprotocol(d.keys)}})
	if err != nil {
		return nil, nil, err
	}
	l := newLink(ctx, socket)
	defer d.await(l)()
	if err := l.open(d.keys, tls.Server); err != nil {
		return nil, nil, err
	}
	_ = l.Send(&messages.Frame{Body: &messages.Frame_Presence{Presence: own}}) // Greeting notices a closed link
	presence, err := l.Greeting()
	return l, presence, err
}

// await counts a link as a stranger's until the returned function is called.
// The oldest gives way to a new one, so that idle strangers cannot keep members out.
func (d *Door) await(l *Link) func() {
	patience := time.AfterFunc(handshakeTimeout, func() { l.Close(errSilent) })
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.pending) == maxHandshakes {
		d.pending[0].Close(ErrBusy)
		d.pending = d.pending[1:]
	}
	d.pending = append(d.pending, l)
	return func() {
		patience.Stop()
		d.mu.Lock()
		defer d.mu.Unlock()
		d.pending = slices.DeleteFunc(d.pending, func(other *Link) bool { return other == l })
	}
}

// Greeting returns the other end's first presence, whose name is the one that its certificate has. Any error closes the link.
func (l *Link) Greeting() (*messages.Presence, error) {
	for {
		frame, err := l.Receive()
		switch presence := frame.GetPresence(); {
		case err != nil:
			return nil, err
		case frame.GetBody() == nil:
		case presence == nil || l.Certified != "" && presence.GetName() != l.Certified:
			err = errors.New("it did not begin with the name in its certificate")
			l.Close(err)
			return nil, err
		default:
			return presence, nil
		}
	}
}
