package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/dits-federation/dits/internal/text"
)

const (
	// longestPause is the most that a request waits on a Retry-After. Past it, the request fails.
	longestPause = 5 * time.Minute
	// longestAnswer ends a download that trickles.
	longestAnswer = 2 * time.Hour
	// A host that has failed to answer this many times in a row is left alone for a while.
	failuresUntilRest = 4 * (retries + 1)
)

var errBrokeOff = errors.New("the answer broke off")

// polite is the transport that keeps to what servers ask of a client, and to the limits on size and time.
type polite struct {
	next      http.RoundTripper
	secrets   *Secrets
	userAgent string
	maxBytes  int64
	stall     time.Duration
	rest      time.Duration

	mu    sync.Mutex
	hosts map[string]*host
}

type host struct {
	pausedUntil, restsUntil time.Time
	failures                int
	lastFailure             error
}

func (p *polite) RoundTrip(r *http.Request) (*http.Response, error) {
	if err := p.awaitTurn(r.Context(), r.URL.Host); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancelCause(r.Context())
	body := &limitedBody{polite: p, ctx: ctx, cancel: cancel, began: time.Now()}
	body.silence = time.AfterFunc(p.stall, func() { cancel(finalError{fmt.Errorf("the server sent nothing for %v", p.stall)}) })
	sent := r.Clone(ctx)
	sent.Header.Set("User-Agent", p.userAgent)
	p.secrets.sign(sent)
	answer, err := p.next.RoundTrip(sent)
	if body.silence.Stop(); err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	if r.Context().Err() == nil {
		p.note(r.URL.Host, answer, err)
	}
	if err != nil {
		cancel(nil)
		return nil, err
	}
	// Links in the answer are resolved against its request, which must not hand the credentials on.
	body.ReadCloser, answer.Body, answer.Request = answer.Body, body, r
	if answer.ContentLength > p.maxBytes && r.Method != http.MethodHead {
		return nil, errors.Join(p.tooLarge(), body.Close())
	}
	return answer, nil
}

func (p *polite) awaitTurn(ctx context.Context, name string) error {
	for {
		p.mu.Lock()
		var h host
		if known := p.hosts[name]; known != nil {
			h = *known
		}
		p.mu.Unlock()
		switch wait := time.Until(h.pausedUntil); {
		case time.Now().Before(h.restsUntil):
			return finalError{h.lastFailure}
		case wait > longestPause:
			return finalError{fmt.Errorf("the server asks to be left alone until %s", h.pausedUntil.UTC().Format(time.RFC3339))}
		case wait <= 0:
			return nil
		default:
			select {
			case <-time.After(wait):
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
}

func (p *polite) note(name string, answer *http.Response, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	h := p.hosts[name]
	if h == nil {
		h = new(host)
		p.hosts[name] = h
	}
	if err == nil {
		h.failures = 0
		if answer.StatusCode == http.StatusTooManyRequests || answer.StatusCode == http.StatusServiceUnavailable || answer.StatusCode == http.StatusAccepted {
			if until := retryAfter(answer.Header.Get("Retry-After")); until.After(h.pausedUntil) {
				h.pausedUntil = until
			}
		}
		return
	}
	// Only a host that takes no connection is rested: a request that hangs says nothing of the next.
	if dial, ok := errors.AsType[*net.OpError](err); !ok || dial.Op != "dial" {
		return
	}
	if h.failures++; isTimeout(err) {
		h.failures += retries // it is not tried again, and has taken as long as if it were
	}
	if h.failures >= failuresUntilRest {
		h.restsUntil, h.lastFailure, h.failures = time.Now().Add(p.rest), err, 0
	}
}

func retryAfter(header string) time.Time {
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil {
		return time.Now().Add(min(time.Duration(seconds)*time.Second, 24*time.Hour))
	}
	until, _ := http.ParseTime(header) // the zero time asks for no pause
	if latest := time.Now().Add(24 * time.Hour); until.After(latest) {
		return latest
	}
	return until
}

func (p *polite) tooLarge() error {
	return finalError{TooLarge(p.maxBytes)}
}

// TooLarge returns the error for a download of more than the limit.
func TooLarge(limit int64) error {
	return fmt.Errorf("it has more than %s; raise that with --limit unpacked-bytes=N", text.Count(limit, "byte"))
}

// limitedBody fails once an answer is too long, too slow or silent.
type limitedBody struct {
	io.ReadCloser
	*polite
	ctx     context.Context
	cancel  context.CancelCauseFunc
	silence *time.Timer
	began   time.Time
	read    int64
	failure error
}

func (b *limitedBody) Read(into []byte) (int, error) {
	if b.failure != nil {
		return 0, b.failure
	}
	b.silence.Reset(b.stall)
	n, err := b.ReadCloser.Read(into)
	b.silence.Stop()
	switch b.read += int64(n); {
	case b.read > b.maxBytes:
		b.failure = b.tooLarge()
	case time.Since(b.began) > longestAnswer:
		b.failure = fmt.Errorf("the download took more than %v", longestAnswer)
	case err == nil || errors.Is(err, io.EOF):
		return n, err
	case b.ctx.Err() != nil:
		b.failure = context.Cause(b.ctx)
	default:
		b.failure = fmt.Errorf("%w after %s: %w", errBrokeOff, text.Count(b.read, "byte"), err)
	}
	return n, b.failure
}

func (b *limitedBody) Close() error {
	defer b.cancel(nil)
	return b.ReadCloser.Close()
}
