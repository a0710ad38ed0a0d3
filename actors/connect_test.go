package actors

import (
	"fmt"
	"io"
	"testing"
	"time"

	"github.com/dits-federation/dits/internal/peer/tunnel"
)

func TestTheWaitBetweenDialsDoublesUpToALimit(t *testing.T) {
	refusal := fmt.Errorf("dial: %w", tunnel.Refusal("barred"))
	for _, c := range []struct {
		name   string
		last   time.Duration
		err    error
		lasted bool
		want   string
	}{
		{"out of reach", 0, io.EOF, false, "[100ms 200ms 400ms 800ms 1.6s 2s 2s]"},
		{"refused", time.Second, refusal, false, "[2s 4s 8s 16s 30s 30s 30s]"},
		{"no longer refused", refusedRedial, io.EOF, false, "[2s 2s 2s 2s 2s 2s 2s]"},
		{"after a tunnel that lasted", longestRedial, io.EOF, true, "[100ms 200ms 400ms 800ms 1.6s 2s 2s]"},
		{"barred in a tunnel that lasted", longestRedial, refusal, true, "[4s 8s 16s 30s 30s 30s 30s]"},
	} {
		waits := []time.Duration{backOff(c.last, c.err, c.lasted)}
		for len(waits) < 7 {
			waits = append(waits, backOff(waits[len(waits)-1], c.err, false))
		}
		if fmt.Sprint(waits) != c.want {
			t.Errorf("%s: got %v, want %s", c.name, waits, c.want)
		}
	}
}
