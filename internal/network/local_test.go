package network

import (
	"context"
	"encoding/binary"
	"io"
	"net"
	"testing"
	"time"

	"golang.org/x/net/dns/dnsmessage"

	"github.com/dits-federation/dits/internal/testkit"
)

// answerLate is a name server that gives every name the loopback address, once ready is closed.
func answerLate(conn net.Conn, ready <-chan struct{}) {
	defer conn.Close()
	var size uint16
	var message dnsmessage.Message
	_ = binary.Read(conn, binary.BigEndian, &size) // a size of zero fails below
	query := make([]byte, size)
	if _, err := io.ReadFull(conn, query); err != nil || message.Unpack(query) != nil {
		return
	}
	if question := message.Questions[0]; question.Type == dnsmessage.TypeA {
		header := dnsmessage.ResourceHeader{Name: question.Name, Class: question.Class}
		message.Answers = []dnsmessage.Resource{{Header: header, Body: &dnsmessage.AResource{A: [4]byte{127, 0, 0, 1}}}}
	}
	message.Response, message.RecursionAvailable = true, true
	reply := testkit.Must(message.Pack())
	<-ready
	_, _ = conn.Write(append(binary.BigEndian.AppendUint16(nil, uint16(len(reply))), reply...))
}

func TestASlowNameServerDoesNotUseUpTheTimeToConnect(t *testing.T) {
	slow, cancel := context.WithTimeout(t.Context(), DialTimeout+200*time.Millisecond)
	defer cancel()
	defer func(usual *net.Resolver) { net.DefaultResolver = usual }(net.DefaultResolver)
	net.DefaultResolver = &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
		near, far := net.Pipe()
		go answerLate(far, slow.Done())
		return near, nil
	}}
	listener := testkit.Must(net.Listen("tcp", AnyLoopbackPort))
	defer listener.Close()
	conn, err := Dial(t.Context(), "tcp", WithPort("hub.test.", listener.Addr().(*net.TCPAddr).Port))
	if err != nil {
		t.Fatal(err)
	}
	conn.Close()
}
