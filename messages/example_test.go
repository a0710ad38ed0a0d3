package messages_test

import (
	"fmt"
	"log"

	"google.golang.org/protobuf/proto"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/messages"
)

func Example() {
	query, err := cells.FromIDs(cells.DefaultResolution, cells.At(100, 200), cells.At(101, 200))
	if err != nil {
		log.Fatal(err)
	}
	request := &messages.OverlapRequest{Query: query.Encode(), K: 10}
	data, err := proto.Marshal(&messages.Envelope{Protocol: messages.Protocol, Search: 1, Body: &messages.Envelope_OverlapRequest{OverlapRequest: request}})
	if err != nil {
		log.Fatal(err)
	}

	var received messages.Envelope
	if err := proto.Unmarshal(data, &received); err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(data), "bytes ask for", received.GetOverlapRequest().GetK(), "datasets")
	// Output: 22 bytes ask for 10 datasets
}
