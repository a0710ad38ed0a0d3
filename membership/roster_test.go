package membership

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/messages"
)

func TestRosterTellsRunsApart(t *testing.T) {
	const goodbye, nameTaken = messages.Farewell_FAREWELL_GOODBYE, messages.Farewell_FAREWELL_NAME_TAKEN
	now := time.Unix(1e9, 0)
	type event func(*roster)
	id := func(started int64) string { return fmt.Sprint("n#", started) }
	hear := func(started int64, alive bool, card *messages.Card) event {
		card.Started = started
		return func(r *roster) { r.hear(id(started), card, alive, now) }
	}
	join := func(started int64) event { return hear(started, true, &messages.Card{Sequence: 1}) }
	supersede := func(started int64) event { return hear(started, true, &messages.Card{Sequence: 2, Supersedes: true}) }
	farewell := func(started int64, why messages.Farewell, supersedes bool) event {
		return hear(started, false, &messages.Card{Sequence: 3, Farewell: why, Supersedes: supersedes})
	}
	lose := func(started int64) event { return func(r *roster) { r.lose(id(started), now) } }
	after := func(d time.Duration) event { return func(r *roster) { r.expire(time.Hour, now.Add(d)) } }
	remembered := func(r *roster) { r.remember(Member{Name: "n", LastContact: now}) }

	for name, c := range map[string]struct {
		events []event
		want   []string
	}{
		"a crash":                 {[]event{join(1), lose(1)}, []string{"alive n#1", "failed n#1"}},
		"a clean stop":            {[]event{join(1), farewell(1, goodbye, false), lose(1)}, []string{"alive n#1", "left n#1"}},
		"a goodbye that is late":  {[]event{join(1), lose(1), farewell(1, goodbye, false)}, []string{"alive n#1", "failed n#1", "left n#1"}},
		"old gossip after it":     {[]event{join(1), farewell(1, goodbye, false), join(1), lose(1)}, []string{"alive n#1", "left n#1"}},
		"a partition":             {[]event{join(1), lose(1), join(1)}, []string{"alive n#1", "failed n#1", "alive n#1"}},
		"a quick restart":         {[]event{join(1), join(2), supersede(2), lose(1)}, []string{"alive n#1", "alive n#2"}},
		"a duplicate":             {[]event{join(1), join(2), farewell(2, nameTaken, false), lose(2)}, []string{"alive n#1"}},
		"a restart, then goodbye": {[]event{join(1), supersede(2), farewell(2, goodbye, true), lose(1)}, []string{"alive n#1", "alive n#2", "left n#2"}},
		"a clock set back":        {[]event{join(5), farewell(5, goodbye, true), join(1)}, []string{"alive n#5", "left n#5", "alive n#1"}},
		"a replayed goodbye":      {[]event{join(2), lose(2), farewell(1, goodbye, true)}, []string{"alive n#2", "failed n#2"}},
		"not yet forgotten":       {[]event{join(1), lose(1), after(59 * time.Minute)}, []string{"alive n#1", "failed n#1"}},
		"forgotten, then back":    {[]event{join(1), lose(1), after(time.Hour), join(1)}, []string{"alive n#1", "failed n#1", "left n#1", "alive n#1"}},
		"remembered, then heard":  {[]event{remembered, join(1)}, []string{"failed ", "alive n#1"}},
		"remembered in vain":      {[]event{remembered, after(time.Hour)}, []string{"failed ", "left "}},
	} {
		var got []string
		r := &roster{names: map[string]*entry{}, notify: func(m Member) { got = append(got, string(m.Status)+" "+m.Run) }}
		for _, happen := range c.events {
			happen(r)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestRosterIsBounded(t *testing.T) {
	r := &roster{names: map[string]*entry{}, notify: func(Member) {}}
	now := time.Unix(1e9, 0)
	for i := range 2 * MaxMembers {
		r.hear(fmt.Sprint("same#", i), new(messages.Card), true, now)
		r.hear(fmt.Sprint(i, "#1"), &messages.Card{Farewell: messages.Farewell_FAREWELL_GOODBYE}, false, now)
	}
	if len(r.names) != MaxMembers || len(r.names["same"].runs) != maxRunsPerName {
		t.Errorf("%d names, and %d runs of one", len(r.names), len(r.names["same"].runs))
	}
	if r.expire(time.Hour, now.Add(2*keepEndedRuns)); len(r.names) != 1 {
		t.Errorf("%d names are left once all but one have gone", len(r.names))
	}
}

func FuzzCards(f *testing.F) {
	card, _ := proto.Marshal(&messages.Card{Sequence: 1, Address: "127.0.0.1:1", Gossip: "127.0.0.1:2", Farewell: messages.Farewell_FAREWELL_GOODBYE})
	signed, _ := proto.Marshal(&messages.SignedCard{Card: card, Run: "n#1"})
	f.Add(signed)
	f.Fuzz(func(t *testing.T, data []byte) {
		c := &Cluster{roster: roster{names: map[string]*entry{}, notify: func(m Member) {
			t.Fatalf("a card alone, with no word from memberlist, made %+v a member", m)
		}}}
		delegate{c}.NotifyMsg(data)
		for name := range c.roster.names {
			if err := CheckName(name); err != nil {
				t.Fatal(err)
			}
		}
	})
}
