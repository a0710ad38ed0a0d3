package tests

import (
	"context"
	"testing"
	"time"

	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

// The data center stays a live member, and its release never arrives, so only the session's own time can end it.
func TestASessionExpiresWithItsSearch(t *testing.T) {
	f, a, _ := chain(t)
	options := linked
	options.Timeout = 2 * time.Second
	nodetest.Eventually(t, func() error { // on a machine that stalls, the search may end before the source has it
		f.Heal()
		held := 0
		freeze := meddler(func([]protocol.Ask) {
			if held == 0 && a.Load().Sessions > 0 {
				held = a.Load().Sessions
				f.Freeze("a")
			}
		})
		must(f.Center.Coverage(freeze.in(context.Background()), chainStart, options))(t)
		return differs(held, 1)
	})
	awaitSessions(t, a, 0)
	awaitMembers(t, a, "a:alive b:alive center:alive")
}
