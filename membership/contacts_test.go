package membership

import (
	"testing"
	"time"
)

// If each of n nodes calls on one address every so often, that address gets n calls in that time.
func TestCallsOnASeedOrALostMemberDoNotGrowWithTheFederation(t *testing.T) {
	for _, members := range []int{3, 100, 4000} {
		for name, next := range map[string]*contact{"seed": {seed: true}, "lost member": {}} {
			const calls = 400
			now, waited := time.Now(), time.Duration(0)
			for range calls {
				next.wait = longestRetry
				next.reschedule(false, members, now)
				waited += next.due.Sub(now)
			}
			mean := waited / calls
			if rate := float64(members) / mean.Seconds(); rate > 12 || members <= fewMembers && mean > longestRetry {
				t.Errorf("with %d members, each calls on a silent %s every %v, which gets %.1f calls a second", members, name, mean, rate)
			}
		}
	}
}
