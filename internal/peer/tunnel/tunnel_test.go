package tunnel

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/coder/websocket"

	"github.com/dits-federation/dits/internal/peer/trust"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/messages"
)

type arrival struct {
	link *Link
	err  error
}

// center is a door on a server whose own time limits are short, as a tunnel must outlast them.
type center struct {
	*Door
	url      string
	arrivals chan arrival
}

const serverLimit = 2 * time.Second

func newCenter(t *testing.T, keys *trust.Bundle) *center {
	c := &center{Door: NewDoor(keys), arrivals: make(chan arrival, 2*maxHandshakes)}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		link, _, err := c.Accept(t.Context(), w, r, &messages.Presence{Name: "hub"})
		c.arrivals <- arrival{link, err}
	}))
	server.Config.ReadTimeout, server.Config.WriteTimeout = serverLimit, serverLimit
	server.Start()
	t.Cleanup(server.Close)
	c.url = server.URL
	return c
}

// connect returns the end that dialled, and what came of it at the other.
func (c *center) connect(t *testing.T, keys *trust.Bundle, name string) (*Link, arrival) {
	link := testkit.Must(Dialer{Keys: keys}.Dial(t.Context(), c.url))
	testkit.Must(0, link.Send(&messages.Frame{Body: &messages.Frame_Presence{Presence: &messages.Presence{Name: name}}}))
	return link, <-c.arrivals
}

func upgrade(headers ...string) *http.Request {
	r := httptest.NewRequest(http.MethodGet, Path, nil)
	headers = append([]string{"Upgrade", "websocket", "Connection", "keep-alive, Upgrade", "Sec-WebSocket-Protocol", plain}, headers...)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	return r
}

func TestRequestsThatCannotBecomeATunnelAreToldWhy(t *testing.T) {
	door := NewDoor(nil)
	for words, r := range map[string]*http.Request{
		"a proxy in front must pass on": upgrade("Connection", "close"),
		"a web page cannot":             upgrade("Origin", "https://elsewhere.example"),
		"has no keys":                   upgrade("Sec-WebSocket-Protocol", secured),
	} {
		if err := door.Check(r); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %s", err, words)
		}
	}
}

func TestHandshakesAreCappedInRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		door := NewDoor(nil)
		for range handshakesPerSecond {
			testkit.Must(0, door.Check(upgrade()))
		}
		excess := door.Check(upgrade())
		time.Sleep(time.Second)
		if later := door.Check(upgrade()); !errors.Is(excess, ErrBusy) || later != nil {
			t.Errorf("one too many got %v, and one a second later %v", excess, later)
		}
	})
}

func TestIdleStrangersGiveWayAndAreDroppedInTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		door, links := NewDoor(nil), make([]*Link, maxHandshakes+1)
		var admit func()
		for i := range links {
			links[i] = new(Link)
			links[i].life, links[i].end = context.WithCancelCause(t.Context())
			admit = door.await(links[i])
		}
		admit()
		oldest, second := context.Cause(links[0].life), context.Cause(links[1].life)
		time.Sleep(handshakeTimeout + time.Second)
		late, member := context.Cause(links[1].life), context.Cause(links[maxHandshakes].life)
		if !errors.Is(oldest, ErrBusy) || second != nil || !errors.Is(late, errSilent) || member != nil {
			t.Errorf("the oldest has %v; the second %v, and later %v; the member %v", oldest, second, late, member)
		}
	})
}

func TestAMemberCannotGreetUnderAnothersName(t *testing.T) {
	authority := testkit.Must(trust.Create(t.TempDir()))
	bundle := func(name string) *trust.Bundle { return testkit.Must(trust.Load(testkit.Must(authority.Issue(name)))) }
	c, keys := newCenter(t, bundle("hub")), bundle("parks")
	_, own := c.connect(t, keys, "parks")
	_, other := c.connect(t, keys, "transit")
	if own.err != nil || own.link.Certified != "parks" || other.err == nil || !strings.Contains(other.err.Error(), "the name in its certificate") {
		t.Errorf("under its own name: %v; under another: %v", own.err, other.err)
	}
}

func TestHeartbeatsKeepALinkPastTheLimitsOfItsServer(t *testing.T) {
	t.Parallel()
	near, far := newCenter(t, nil).connect(t, nil, "a")
	testkit.Must(near.Greeting())
	for range serverLimit/heartbeat + 1 {
		for _, link := range []*Link{near, far.link} {
			if frame, err := link.Receive(); err != nil || frame.GetBody() != nil {
				t.Fatalf("got %v, %v", frame, err)
			}
		}
	}
}

func TestAFrameThatIsTooLargeOrMalformedEndsTheLink(t *testing.T) {
	c := newCenter(t, nil)
	for _, data := range [][]byte{binary.BigEndian.AppendUint32(nil, maxFrameBytes+1), {0, 0, 0, 1, 0xff}} {
		near, far := c.connect(t, nil, "a")
		near.enqueue(len(data)+frameOverhead, data)
		var err error
		for err == nil { // a heartbeat may come first
			_, err = far.link.Receive()
		}
		if !errors.Is(err, errMalformed) {
			t.Errorf("% x: got %v", data, err)
		}
	}
}

func TestAnEndThatDoesNotReadIsCutOff(t *testing.T) {
	near, _ := newCenter(t, nil).connect(t, nil, "a")
	piece := make([]byte, 1<<20) // shared, so that the test itself needs no memory
	for sent := 0; near.life.Err() == nil; sent += len(piece) {
		if near.enqueue(len(piece)+frameOverhead, piece); sent > 2*maxQueuedBytes {
			t.Fatalf("%d bytes are queued", sent)
		}
	}
}

func TestWhatAnswersInPlaceOfADataCenterIsNamed(t *testing.T) {
	var followed atomic.Bool
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { followed.Store(true) }))
	defer elsewhere.Close()
	for words, answer := range map[string]http.HandlerFunc{
		"it redirects to":           func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, elsewhere.URL, http.StatusFound) },
		"the data center behind it": func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) },
		"wants a password":          func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusProxyAuthRequired) },
		"some other server":         func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "Welcome") },
		"is no dits data center": func(w http.ResponseWriter, r *http.Request) {
			_ = testkit.Must(websocket.Accept(w, r, nil)).CloseNow()
		},
	} {
		server := httptest.NewServer(answer)
		if _, err := (Dialer{Token: "secret"}).Dial(t.Context(), server.URL); err == nil || !strings.Contains(err.Error(), words) || followed.Load() {
			t.Errorf("got %v, want %s; it followed a redirect: %v", err, words, followed.Load())
		}
		server.Close()
	}
}

func FuzzFrames(f *testing.F) {
	f.Add([]byte{0, 0, 0, 2, 10, 0})
	f.Fuzz(func(t *testing.T, data []byte) {
		if frame, err := readFrame(bytes.NewReader(data)); (frame == nil) == (err == nil) {
			t.Fatalf("got %v with %v", frame, err)
		}
	})
}
