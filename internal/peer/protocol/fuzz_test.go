package protocol_test

import (
	"context"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/internal/testkit/cellstest"
	"github.com/dits-federation/dits/messages"
)

// FuzzEnvelopes gives two envelopes in a row to everything that reads one from a peer.
func FuzzEnvelopes(f *testing.F) {
	w := newWorld()
	w.add(f, "s", index.Config{Resolution: finest, LeafCapacity: 2}, 0,
		strip("a", 0, 9), strip("b", 7, 90), &index.Dataset{Name: "c", Cells: cellstest.Rect(finest, 90, 400, 300, 300)})
	snapshot := w.snapshots["s"]
	request := protocol.Request{Query: strip("", 0, 3).Cells, K: 3, Delta: 2, Timeout: time.Minute, Within: cellstest.Rect(finest, 0, 450, 200, 90)}
	start := func(newSearcher func(*protocol.Search) protocol.Searcher) protocol.Searcher {
		settled, _ := protocol.NewSearch(w.directory, request)
		return newSearcher(settled)
	}
	encode := func(envelope *messages.Envelope) []byte {
		data, _ := proto.Marshal(envelope)
		return data
	}
	coordinators := []func(*protocol.Search) protocol.Searcher{protocol.DITS.Overlap, protocol.DITS.Coverage}
	for i, newSearcher := range coordinators {
		coordinator, answer := start(newSearcher), snapshot.Answer
		if i == 1 {
			answer = snapshot.NewSession().Answer
		}
		var lastAsk, lastReply []byte
		for asks, _ := coordinator.Next(); len(asks) > 0; asks, _ = coordinator.Next() {
			reply := answer(context.Background(), asks[0].Request)
			f.Add(lastAsk, encode(asks[0].Request))
			f.Add(lastReply, encode(reply))
			lastAsk, lastReply = encode(asks[0].Request), encode(reply)
			if err := coordinator.Accept("s", reply); err != nil {
				f.Fatal(err)
			}
		}
	}
	f.Add(encode(&messages.Envelope{Body: &messages.Envelope_Summary{Summary: snapshot.Summary}}),
		encode(&messages.Envelope{Body: &messages.Envelope_CellsRequest{CellsRequest: &messages.CellsRequest{Dataset: "c", MaxTiles: 3}}}))

	f.Fuzz(func(t *testing.T, first, second []byte) {
		session, running := snapshot.NewSession(), []protocol.Searcher{start(coordinators[0]), start(coordinators[1])}
		for _, data := range [][]byte{first, second} {
			envelope := new(messages.Envelope)
			if len(data) == 0 || proto.Unmarshal(data, envelope) != nil {
				continue
			}
			wire(t, snapshot.Answer(t.Context(), envelope))
			wire(t, session.Answer(t.Context(), envelope))
			if source, err := (protocol.Source{Name: "x"}).Summarised(envelope.GetSummary()); err == nil {
				if directory, err := w.directory.With(source); err == nil {
					settled, _ := protocol.NewSearch(directory, request)
					protocol.DITS.Coverage(settled).Next()
				}
			}
			for _, coordinator := range running {
				if asks, _ := coordinator.Next(); len(asks) > 0 && coordinator.Accept("s", envelope) != nil {
					coordinator.Fail("s", "nonsense")
				}
			}
		}
		for _, coordinator := range running {
			if found := coordinator.Outcome().Found; len(found) > request.K {
				t.Fatalf("%d results", len(found))
			}
		}
	})
}
