package actors

import (
	"errors"
	"io"
	"io/fs"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/internal/text"
	"github.com/dits-federation/dits/membership"
	"github.com/dits-federation/dits/messages"
)

// Files gives out the files behind a source's datasets. It must be safe for concurrent use.
type Files interface {
	// OpenFile returns a dataset's file, with the name to save it under and its exact size. The
	// error is [fs.ErrNotExist] for an unknown dataset, and [fs.ErrPermission] for a file that is
	// not offered. The text of errors reaches the person who asked.
	OpenFile(dataset string) (name string, size int64, content io.ReadCloser, err error)
}

const (
	maxTransfers = 64
	// transferIdle is how long a source keeps a file open for a data center that asks for no more of it.
	transferIdle = 3 * time.Minute
)

// fileActor serves a source's downloads. It has a mailbox and limits of its own, so that they never take a search's place.
type fileActor struct {
	node      *Node
	transfers map[call]*transfer
}

// transfer is one download. While it is working, only the goroutine that reads touches the file.
type transfer struct {
	name         string
	size, offset int64
	content      io.ReadCloser

	working, dropped bool
	idle             *time.Timer
}

// What a fileActor is sent, besides members.
type (
	pieceWanted struct {
		call
		request *messages.FileRequest
	}
	pieceRead struct {
		call
		transfer *transfer
		reply    *messages.Envelope
	}
	transferIdled struct{ call }
)

func (n *Node) admitFileRequest(c call, request *messages.FileRequest) {
	switch {
	case n.files != nil && len(request.GetDataset()) <= MaxNameBytes && n.fileRequests.enter(4*maxTransfers, 0):
		n.root.Send(n.files, pieceWanted{c, request})
	case request.GetCancel():
	case n.files == nil:
		n.reply(c, protocol.Refuse(messages.Cause_CAUSE_NOT_OFFERED, "it was not started with --offer-files"))
	default:
		n.reply(c, n.refuseBusy())
	}
}

// Receive implements [actor.Actor].
func (f *fileActor) Receive(ctx actor.Context) {
	switch m := ctx.Message().(type) {
	case pieceWanted:
		f.node.fileRequests.leave(0)
		f.handle(ctx.Self(), m)
	case pieceRead:
		t := m.transfer
		t.idle.Reset(transferIdle)
		if t.working = false; t.dropped || t.offset == t.size || m.reply.GetRefusal() != nil {
			f.drop(m.call)
		}
		f.node.reply(m.call, m.reply)
	case transferIdled:
		f.drop(m.call)
	case membership.Member:
		for c := range f.transfers {
			if c.peer == m.Name && m.Status != membership.Alive {
				f.drop(c)
			}
		}
	case *actor.Stopping:
		for c := range f.transfers {
			f.drop(c)
		}
	}
}

func (f *fileActor) handle(self *actor.PID, m pieceWanted) {
	n, t := f.node, f.transfers[m.call]
	switch offset := m.request.GetOffset(); {
	case m.request.GetCancel():
		f.drop(m.call)
		return
	case t == nil && offset == 0 && len(f.transfers) >= maxTransfers:
		n.reply(m.call, n.refuseBusy())
		return
	case t == nil && offset == 0:
		t = &transfer{idle: time.AfterFunc(transferIdle, func() { n.root.Send(self, transferIdled{m.call}) })}
		f.transfers[m.call] = t
	case t == nil || t.working || t.offset != offset:
		n.reply(m.call, protocol.Refuse(messages.Cause_CAUSE_FAILED, "it no longer holds the download"))
		return
	}
	t.working = true
	go func() {
		if n.root.Send(self, pieceRead{m.call, t, f.read(t, m)}); n.life.Err() != nil && t.content != nil {
			_ = t.content.Close() // the actor may have stopped
		}
	}()
}

// drop ends a transfer, as soon as it is not working.
func (f *fileActor) drop(c call) {
	t := f.transfers[c]
	if t == nil {
		return
	}
	t.idle.Stop()
	if t.dropped = true; t.working {
		return
	}
	delete(f.transfers, c)
	if t.content != nil {
		_ = t.content.Close() // it was only read
	}
}

// read runs off the mailbox.
func (f *fileActor) read(t *transfer, m pieceWanted) *messages.Envelope {
	if t.content == nil {
		name, size, content, err := f.node.config.Files.OpenFile(m.request.GetDataset())
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return protocol.Refuse(messages.Cause_CAUSE_UNKNOWN_DATASET, err.Error())
		case errors.Is(err, fs.ErrPermission):
			return protocol.Refuse(messages.Cause_CAUSE_NOT_OFFERED, err.Error())
		case err != nil:
			return protocol.Refuse(messages.Cause_CAUSE_FAILED, err.Error())
		}
		t.name, t.size, t.content = text.Clip(name, 1024), max(size, 0), content
		f.node.log.WithFields(logrus.Fields{"member": m.peer, "dataset": m.request.GetDataset(), "bytes": size}).Info("sending a file")
	}
	data, err := t.next(min(int64(m.request.GetMaxBytes()), largestPiece))
	if err != nil {
		return protocol.Refuse(messages.Cause_CAUSE_FAILED, err.Error())
	}
	return &messages.Envelope{Body: &messages.Envelope_FilePiece{FilePiece: &messages.FilePiece{Name: t.name, Size: t.size, Data: data}}}
}

// next holds back the last bytes until the file has ended cleanly, since whoever has them all takes it for whole.
func (t *transfer) next(most int64) ([]byte, error) {
	data := make([]byte, min(most, t.size-t.offset))
	_, err := io.ReadFull(t.content, data)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errWrongSize
	}
	if t.offset += int64(len(data)); err != nil || t.offset < t.size {
		return data, err
	}
	if extra, err := io.CopyN(io.Discard, t.content, 1); extra > 0 {
		return nil, errWrongSize
	} else if !errors.Is(err, io.EOF) {
		return nil, err
	}
	return data, nil
}

var errWrongSize = errors.New("the file changed its size while it was sent")
