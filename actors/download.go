package actors

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"time"
	"unicode/utf8"

	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/messages"
)

// A file comes one piece at a time, on the link that searches use too. Pieces
// are sized to take about pieceTime, so that a search never waits long behind one.
const (
	smallestPiece = 32 << 10
	largestPiece  = 1 << 20
	pieceTime     = 200 * time.Millisecond
	pieceTimeout  = 30 * time.Second
)

// Download is a file on its way from a source. It holds one piece of it at a time.
type Download struct {
	// Name comes from the source, and is not to be trusted.
	Name string
	Size int64

	node      *Node
	ctx       context.Context
	call      call
	unread    []byte
	received  int64
	pieceSize int
	asked     time.Time
	err       error
}

// Download opens the file behind a dataset. The caller must close it. If its
// source does not offer the file, the error is [ErrNotOffered].
func (n *Node) Download(ctx context.Context, id DatasetID) (*Download, error) {
	if !utf8.ValidString(id.Name) || len(id.Name) > MaxNameBytes {
		return nil, fmt.Errorf("%w: the name %.80q is not UTF-8, or is too long", ErrInvalid, id.Name)
	}
	if err := n.enter(); err != nil {
		return nil, err
	}
	defer n.searches.leave(0)
	directory, err := n.directoryOf(ctx, id.Source)
	if err != nil {
		return nil, err
	}
	d := &Download{node: n, ctx: ctx, call: call{id.Source, newSearchID()}, pieceSize: smallestPiece}
	if failure := directory.Sources[0].Failure; failure != "" {
		return nil, d.unavailable(failure)
	}
	if err := d.fetch(id.Name); err != nil {
		d.cancel()
		return nil, err
	}
	return d, nil
}

// Read returns [io.EOF] only after Size bytes of a file that did not change meanwhile.
func (d *Download) Read(p []byte) (int, error) {
	if len(d.unread) == 0 && d.err == nil {
		if d.err = io.EOF; d.received < d.Size {
			d.err = d.fetch("")
		}
	}
	if len(d.unread) == 0 {
		return 0, d.err
	}
	n := copy(p, d.unread)
	d.unread = d.unread[n:]
	return n, nil
}

// Close frees what the source holds for the download.
func (d *Download) Close() error {
	if d.received < d.Size {
		d.cancel()
	}
	d.unread, d.err = nil, io.ErrClosedPipe
	return nil
}

func (d *Download) cancel() {
	_, _ = d.node.send(d.call, fileRequest(&messages.FileRequest{Cancel: true})) // if it is lost, the source gives up by itself
}

func fileRequest(request *messages.FileRequest) *messages.Envelope {
	return &messages.Envelope{Body: &messages.Envelope_FileRequest{FileRequest: request}}
}

func (d *Download) fetch(dataset string) error {
	switch took := time.Since(d.asked); {
	case took < pieceTime:
		d.pieceSize = min(2*d.pieceSize, largestPiece)
	case took > 2*pieceTime:
		d.pieceSize = max(d.pieceSize/2, smallestPiece)
	}
	d.asked = time.Now()
	request := fileRequest(&messages.FileRequest{Dataset: dataset, Offset: d.received, MaxBytes: uint32(d.pieceSize)})
	coordinator := &protocol.Single{Ask: protocol.Ask{Source: d.call.peer, Request: request}}
	e, err := d.node.run(d.ctx, coordinator, d.call.search, deadline(d.ctx, pieceTimeout), false)
	if err != nil {
		return err
	}
	piece := coordinator.Reply.GetFilePiece()
	if d.received == 0 {
		d.Name, d.Size = piece.GetName(), piece.GetSize()
	}
	switch length := int64(len(piece.GetData())); {
	case e.refusal == messages.Cause_CAUSE_UNKNOWN_DATASET:
		return fmt.Errorf("%w %.200q in source %q", ErrUnknownDataset, dataset, d.call.peer)
	case e.refusal == messages.Cause_CAUSE_NOT_OFFERED:
		return fmt.Errorf("%w by source %q: %s", ErrNotOffered, d.call.peer, coordinator.Reason)
	case e.refusal == messages.Cause_CAUSE_BUSY:
		return fmt.Errorf("source %q has %w", d.call.peer, ErrBusy)
	case piece == nil || piece.GetSize() != d.Size || length != min(int64(d.pieceSize), d.Size-d.received):
		return d.unavailable(cmp.Or(coordinator.Reason, "its reply makes no sense"))
	}
	d.unread = piece.GetData()
	d.received += int64(len(d.unread))
	return nil
}

func (d *Download) unavailable(reason string) error {
	return fmt.Errorf("source %q is %w: %s", d.call.peer, ErrUnavailable, reason)
}
