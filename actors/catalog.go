package actors

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/peer/protocol"
	"github.com/dits-federation/dits/messages"
)

// DatasetID names a dataset of the federation.
type DatasetID struct {
	Source string `json:"source"`
	Name   string `json:"dataset"`
}

// ListOptions choose a page of datasets.
type ListOptions struct {
	// Sources, Match and Filter are as in [Options].
	Sources []string
	Match   string
	Filter
	// Near stands for the query, if Filter.Local is set.
	Near *cells.Set
	// After is the Next of the page before.
	After DatasetID
	// Limit is the most datasets on the page, up to [MaxK]. Zero means 100.
	Limit int
}

// Listing is a page of datasets, by source and name, each at its source's resolution.
type Listing struct {
	Datasets []Dataset `json:"datasets"`
	// Next is nil on the last page.
	Next *DatasetID `json:"next,omitempty"`
	// Missing has the sources that belong on the page, but did not answer.
	Missing []SourceReport `json:"missing,omitempty"`
}

// listTimeout is for each source, so that a silent one does not use up the time of the others.
const listTimeout = 5 * time.Second

// Datasets returns a page of the federation's datasets.
func (n *Node) Datasets(ctx context.Context, options ListOptions) (*Listing, error) {
	limit := cmp.Or(options.Limit, 100)
	if limit < 1 || limit > MaxK || len(options.Match) > protocol.MaxMatchBytes || !utf8.ValidString(options.Match+options.After.Name) {
		return nil, fmt.Errorf("%w: the limit must be between 1 and %d, and the words to match short UTF-8", ErrInvalid, MaxK)
	}
	filter := protocol.Filter(options.Filter)
	if err := filter.Check(); err != nil {
		return nil, err
	}
	if options.Local && (options.Near == nil || options.Near.Len() == 0) {
		return nil, fmt.Errorf("%w: a list of local datasets needs a place, such as a bbox", ErrInvalid)
	}
	if err := n.enter(); err != nil {
		return nil, err
	}
	defer n.searches.leave(0)
	directory, err := n.directoryOf(ctx, options.Sources...)
	if err != nil {
		return nil, err
	}
	page := &Listing{Datasets: []Dataset{}}
	for _, source := range directory.Sources {
		if source.Name < options.After.Source {
			continue
		}
		// One more than fits shows whether there is a next page.
		request := &messages.ListRequest{Match: options.Match, Limit: uint32(limit + 1 - len(page.Datasets))}
		if source.Name == options.After.Source {
			request.After = options.After.Name
		}
		near := options.Near
		if near != nil {
			near = near.Coarsen(source.Summary.Resolution)
		}
		if request.Filter = filter.Message(near); source.Excludes(request.Filter) != messages.Condition_CONDITION_NONE {
			continue
		}
		if err := n.extend(ctx, page, source, request); err != nil {
			return nil, err
		}
		if len(page.Datasets) > limit {
			page.Datasets = page.Datasets[:limit]
			page.Next = &DatasetID{page.Datasets[limit-1].Source, page.Datasets[limit-1].Name}
			break
		}
	}
	return page, nil
}

func (n *Node) extend(ctx context.Context, page *Listing, source *protocol.Source, request *messages.ListRequest) error {
	coordinator, _, err := n.askOne(ctx, source, &messages.Envelope{Body: &messages.Envelope_ListRequest{ListRequest: request}}, listTimeout)
	if err != nil {
		return err
	}
	list := coordinator.Reply.GetListReply()
	if list == nil || slices.ContainsFunc(list.GetDatasets(), func(d *messages.Dataset) bool { return !protocol.Plausible(d) }) {
		page.Missing = append(page.Missing, SourceReport{source.Name, Failed, cmp.Or(coordinator.Reason, "its reply makes no sense")})
		return nil
	}
	for _, d := range list.GetDatasets() {
		page.Datasets = append(page.Datasets, datasetOf(source.Name, d))
	}
	return nil
}

func (n *Node) askOne(ctx context.Context, source *protocol.Source, request *messages.Envelope, timeout time.Duration) (*protocol.Single, messages.Cause, error) {
	coordinator := &protocol.Single{Ask: protocol.Ask{Source: source.Name, Request: protocol.Versioned(request)}, Reason: source.Failure}
	if source.Failure != "" {
		return coordinator, messages.Cause_CAUSE_FAILED, nil
	}
	e, err := n.run(ctx, coordinator, newSearchID(), deadline(ctx, timeout), false)
	if err != nil {
		return nil, 0, err
	}
	return coordinator, e.refusal, nil
}

// Cells returns a dataset's cells as its source has them now. They are at the
// given resolution, or coarser: where the source is, or where they would take
// more than maxTiles tiles and runs. Zero sets no limit on either.
func (n *Node) Cells(ctx context.Context, id DatasetID, resolution, maxTiles int) (*cells.Set, error) {
	set, _, err := n.cellsOf(ctx, id, resolution, maxTiles, false)
	return set, err
}

// Shape is like [Node.Cells] with no limit on tiles, and also describes the dataset. With
// stops it returns the cells where one may board or leave a route, and all cells of any other dataset.
func (n *Node) Shape(ctx context.Context, id DatasetID, resolution int, stops bool) (*cells.Set, Dataset, error) {
	set, described, err := n.cellsOf(ctx, id, resolution, 0, stops)
	if err != nil || !protocol.Plausible(described) {
		return set, Dataset{Source: id.Source, Name: id.Name}, err
	}
	return set, datasetOf(id.Source, described), nil
}

func (n *Node) cellsOf(ctx context.Context, id DatasetID, resolution, maxTiles int, stops bool) (*cells.Set, *messages.Dataset, error) {
	if resolution != 0 && cells.CheckResolution(resolution) != nil || maxTiles < 0 || !utf8.ValidString(id.Name) {
		return nil, nil, fmt.Errorf("%w: resolution %d, at most %d tiles, or the name %.80q", ErrInvalid, resolution, maxTiles, id.Name)
	}
	if err := n.enter(); err != nil {
		return nil, nil, err
	}
	defer n.searches.leave(0)
	directory, err := n.directoryOf(ctx, id.Source)
	if err != nil {
		return nil, nil, err
	}
	request := &messages.CellsRequest{Dataset: id.Name, Resolution: uint32(resolution), MaxTiles: uint32(min(maxTiles, protocol.MaxQueryTiles)), Stops: stops}
	coordinator, cause, err := n.askOne(ctx, directory.Sources[0], &messages.Envelope{Body: &messages.Envelope_CellsRequest{CellsRequest: request}}, DefaultTimeout)
	switch {
	case err != nil:
		return nil, nil, err
	case cause == messages.Cause_CAUSE_UNKNOWN_DATASET:
		return nil, nil, fmt.Errorf("%w %.200q in source %q", ErrUnknownDataset, id.Name, id.Source)
	case coordinator.Reply == nil:
		return nil, nil, fmt.Errorf("source %q is %w: %s", id.Source, ErrUnavailable, coordinator.Reason)
	}
	set, err := cells.Decode(coordinator.Reply.GetCellsReply().GetCells())
	if err != nil {
		return nil, nil, fmt.Errorf("source %q is %w: %w", id.Source, ErrUnavailable, err)
	}
	return set, coordinator.Reply.GetCellsReply().GetDataset(), nil
}

// Occupied returns where a source has data, from its summary and on the coarse grid of that.
func (n *Node) Occupied(source string) (*cells.Set, error) {
	directory, err := n.view.Load().Only([]string{source})
	if err != nil {
		return nil, err
	}
	if occupied := directory.Sources[0].Summary.Occupied; occupied != nil {
		return occupied, nil
	}
	return nil, fmt.Errorf("source %q is %w: %s", source, ErrUnavailable, directory.Sources[0].Failure)
}
