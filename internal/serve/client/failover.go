package client

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/dits-federation/dits/internal/serve/web/wire"
)

const (
	// briefTimeout is for requests that a data center answers by itself.
	briefTimeout = 10 * time.Second
	// grace is the time for an answer that was made at the timeout to arrive.
	grace = 2 * time.Second
	// slowestUplink, in bytes a second, gives the time for the query to arrive, which a server's timeout does not
	// count. When the upload really ends cannot be seen from here, behind the buffers of sockets and proxies.
	slowestUplink = 16 << 10
	// longestSilence is the most that one server is waited for before the next is asked too.
	longestSilence = 2 * time.Second
)

// ask returns the first answer that any server gives. A frozen server looks
// just like one that is working on a slow search, so it is not given up on: the
// next is asked as well, with the time that is left.
func ask[T any](caller context.Context, c *Client, r request, decode func([]byte) (T, error)) (none T, _ error) {
	r.due = time.Now().Add(r.timeout)
	if end, ok := caller.Deadline(); ok && end.Before(r.due) {
		r.due = end.Add(-time.Until(end) / 10)
	}
	ctx, cancel := context.WithDeadline(caller, r.due.Add(grace+r.solving+time.Duration(len(r.body))*time.Second/slowestUplink))
	defer cancel()

	type outcome struct {
		server int
		value  T
		err    error
	}
	count, first := len(c.servers), int(c.preferred.Load())
	outcomes, faults := make(chan outcome, count), make(failures, count)
	silence := min(longestSilence, time.Until(r.due)/time.Duration(2*count))
	for asked, failed := 0, 0; failed < count; {
		var impatience <-chan time.Time
		if asked < count {
			go func(o outcome) {
				var body []byte
				if body, o.err = c.send(ctx, c.servers[o.server], r); o.err == nil {
					if o.value, o.err = decode(body); o.err != nil {
						o.err = fmt.Errorf("its answer makes no sense: %w", o.err)
					}
				}
				outcomes <- o
			}(outcome{server: (first + asked) % count})
			asked, impatience = asked+1, time.After(silence)
		}
		select {
		case <-impatience:
		case o := <-outcomes:
			switch {
			case o.err == nil:
				c.preferred.Store(int32(o.server))
				return o.value, nil
			case caller.Err() != nil:
				return none, caller.Err()
			case final(o.err):
				return none, o.err
			}
			faults[o.server] = fmt.Errorf("%s: %w", c.servers[o.server], o.err)
			failed++
		}
	}
	return none, faults
}

// final reports an error that lies in the request, and that every server would give.
func final(err error) bool {
	problem, ok := errors.AsType[*wire.Problem](err)
	return ok && (problem.Code == wire.Invalid || problem.Code == wire.TooLarge || problem.Code == wire.UnknownDataset)
}

// failures has an error for each server, and prints as one line.
type failures []error

func (f failures) Error() string {
	lines := make([]string, len(f))
	for i, err := range f {
		lines[i] = err.Error()
	}
	return strings.Join(lines, "; and ")
}

func (f failures) Unwrap() []error { return f }
