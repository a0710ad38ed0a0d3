package portal

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/text"
)

// ListingPath stands for the source as a whole among what is skipped.
const ListingPath = "(listing)"

// withStatus adds how much is skipped. A source with nothing to show for its
// failures has a fault, so that no answer takes it for empty.
func (p *Portal) withStatus(change ingest.Change) ingest.Change {
	change.Skipped, change.Notice, change.Unfinished = len(p.Skipped()), p.notice(), p.progress.Listed.IsZero()
	switch {
	case len(p.served) > 0:
	case p.listing != nil:
		change.Fault = p.listing
	case !p.harvested:
		change.Fault = errors.New("its first harvest has only begun")
	case p.firstFailure() != "":
		change.Fault = errors.New(p.firstFailure())
	}
	return change
}

// notice says that a source is not whole yet, or how old it is.
func (p *Portal) notice() string {
	if p.progress.Listed.IsZero() {
		return "it has not finished its first harvest, and only what it has read so far was searched"
	}
	stale, oldest := 0, p.progress.Listed
	for _, r := range p.records {
		if r.Failure == "" || len(r.datasets) == 0 {
			continue
		}
		if stale += len(r.datasets); r.Read.Before(oldest) {
			oldest = r.Read
		}
	}
	switch {
	case p.listing != nil:
		return "it could not be refreshed, and is as it was on " + minute(oldest)
	case stale > 0:
		return fmt.Sprintf("it could not refresh %s, of which the oldest was read on %s", text.Count(stale, "dataset"), minute(oldest))
	}
	return ""
}

func minute(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }

// firstFailure returns the failure of the first entry that another try may mend, or nothing.
func (p *Portal) firstFailure() (failure string) {
	first := ""
	for name, r := range p.records {
		if r.Retry && (first == "" || name < first) {
			first, failure = name, r.Failure
		}
	}
	return failure
}

// Skipped returns what gave no dataset or is out of date, with the reasons, by name.
func (p *Portal) Skipped() (skipped []read.Skipped) {
	for name, r := range p.records {
		skipped = append(skipped, r.skipped(name)...)
	}
	slices.SortFunc(skipped, func(a, b read.Skipped) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Reason, b.Reason))
	})
	if p.listing != nil {
		skipped = slices.Insert(skipped, 0, read.Skipped{Path: ListingPath, Reason: p.listingFailure()})
	}
	return skipped
}

func (p *Portal) listingFailure() string {
	switch {
	case len(p.served) == 0:
		return p.listing.Error()
	case p.progress.Listed.IsZero():
		return p.listing.Error() + "; there may be more datasets than were listed"
	}
	return p.listing.Error() + "; nothing was removed, and the last whole listing is of " + age(p.progress.Listed)
}

func (r *record) skipped(name string) []read.Skipped {
	reason := r.Failure
	if reason == "" {
		return r.Skipped
	}
	if len(r.datasets) > 0 {
		reason += "; the last good version is still searched, read on " + age(r.Read)
	}
	return append(slices.Clone(r.Skipped), read.Skipped{Path: name, Reason: reason})
}

// age returns a time, and how long ago it was.
func age(t time.Time) string {
	since := time.Since(t)
	ago := text.Count(int(since.Minutes()), "minute")
	if hours := int(since.Hours()); hours >= 48 {
		ago = text.Count(hours/24, "day")
	} else if hours >= 2 {
		ago = text.Count(hours, "hour")
	}
	return fmt.Sprintf("%s, %s ago", minute(t), ago)
}

// Result returns all that has been read in this run, with the source's own titles and facts.
func (p *Portal) Result() read.Result {
	result := read.Result{Skipped: p.Skipped()}
	for name, described := range p.served {
		for i, d := range p.records[name].datasets {
			d.Title, d.Facts, d.Format = described[i].Title, described[i].Facts, cmp.Or(p.records[name].Found.Facts.Format, d.Format)
			result.Datasets = append(result.Datasets, d)
		}
	}
	slices.SortFunc(result.Datasets, func(a, b read.Dataset) int { return cmp.Compare(a.Name, b.Name) })
	return result
}
