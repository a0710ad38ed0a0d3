package portal

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/dits-federation/dits/internal/ingest/fetch"
	"github.com/dits-federation/dits/internal/ingest/portal/connect"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/table"
	"github.com/dits-federation/dits/internal/text"
)

// digest stands in the state for text that may be long, or hold someone's key.
func digest(s string) string {
	if s == "" {
		return ""
	}
	return fmt.Sprintf("%.12x", sha256.Sum256([]byte(s)))
}

// reason returns an error as text that may be kept and shown.
func (p *Portal) reason(err error) string {
	return text.Clip(strings.Join(strings.Fields(p.source.Client.Scrub(err.Error())), " "), 1000)
}

// update returns an entry's next record. It tries the entry's resources until
// one gives datasets. It runs on any goroutine, and changes nothing.
func (p *Portal) update(ctx context.Context, entry connect.Entry, last *record, trusted trust) *record {
	if last == nil {
		last = new(record)
	}
	version, listed := digest(entry.Version), p.clean(entry.About)
	next := &record{Settings: p.settingsOf(entry.Name), Listed: listed, Failure: entry.Unreadable}
	var reasons []string
	var emptied, noTable bool
	for _, resource := range last.inOrder(entry.Resources, version) {
		if resource.Table && noTable {
			continue
		}
		past, known := last.attemptAt(resource)
		now, fresh, err := past, (*record)(nil), fetch.ErrUnchanged
		// A catalogue's date can stand still while a file that it links to changes, so an ETag is asked about all the same.
		if !known || past.Version != version || (last.Retry || !trusted(last)) && (version == "" || past.ETag != "") {
			now, fresh, err = p.fetch(ctx, entry, resource, past, last)
		}
		now.Version = version
		switch {
		case errors.Is(err, fetch.ErrUnchanged) && now.Reason == "":
			fresh = last
		case err != nil && !errors.Is(err, fetch.ErrUnchanged):
			if next.Retry, reasons = true, append(reasons, p.reason(err)); known {
				next.Tried = append(next.Tried, past)
			}
			continue
		}
		if now.Reason == "" {
			// Only the resource that gave the datasets may stand without a reason.
			tried := slices.DeleteFunc(next.Tried, func(a attempt) bool { return a.Reason == "" })
			served := *fresh
			served.Settings, served.Listed, served.Tried, served.Failure, served.Retry = next.Settings, listed, slices.Concat(tried, []attempt{now}), "", false
			return &served
		}
		next.Tried, reasons = append(next.Tried, now), append(reasons, now.Reason)
		emptied, noTable = emptied || now.Empty, noTable || resource.Table && now.Tabular
	}
	if next.Read = time.Now(); len(reasons) > 0 {
		next.Failure = strings.Join(slices.Compact(reasons[:min(len(reasons), 3)]), "; and ")
	}
	if len(last.datasets) > 0 && len(reasons) > 0 && (next.Retry || !emptied) {
		next.datasets, next.Found, next.Read, next.Skipped, next.Incomplete = last.datasets, last.Found, last.Read, last.Skipped, last.Incomplete
	}
	return next
}

// inOrder puts first the resource that gave the present version, so that no other is fetched in its place.
func (r *record) inOrder(resources []connect.Resource, version string) []connect.Resource {
	for i, resource := range resources {
		if past, known := r.attemptAt(resource); known && past.Reason == "" && past.Version == version {
			return slices.Concat(resources[i:i+1], resources[:i], resources[i+1:])
		}
	}
	return resources
}

func (r *record) attemptAt(resource connect.Resource) (attempt, bool) {
	address := digest(resource.Address.String())
	if i := slices.IndexFunc(r.Tried, func(a attempt) bool { return a.Address == address }); i >= 0 {
		return r.Tried[i], true
	}
	return attempt{Address: address}, false
}

// fetch downloads and reads a resource. An error says that another try may go
// better, or that nothing has changed. Without one, the attempt has a reason or the record has datasets.
func (p *Portal) fetch(ctx context.Context, entry connect.Entry, resource connect.Resource, past attempt, last *record) (attempt, *record, error) {
	dir, err := os.MkdirTemp("", "dits-")
	if err != nil {
		return past, nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	known := past.Validators
	if entry.Version != "" { // it has changed, perhaps within the second that Last-Modified names
		known.Modified = ""
	}
	var download connect.Download
	if err := layer.Guard(func() (err error) {
		download, err = resource.Fetch(ctx, dir, known)
		return err
	}); err != nil {
		return past, nil, err
	}
	result, size, cause := p.read(ctx, entry.Name, dir, download)
	now := attempt{Address: past.Address, Validators: download.Validators}
	if len(result.Datasets) > 0 && (!result.Incomplete || len(last.datasets) == 0 || last.Incomplete) {
		return now, &record{Read: time.Now(), Found: p.clean(download.About), datasets: result.Datasets, Skipped: result.Skipped, Incomplete: result.Incomplete}, nil
	}
	now.Empty, now.Tabular = errors.Is(cause, layer.ErrEmpty) && !result.Incomplete, errors.Is(cause, table.ErrNoCoordinates)
	// With nothing to ask about next time, what may be a passing fault of the server must not be remembered.
	if now.ETag == "" && (result.Incomplete || size < shortestData && !now.Empty && !now.Tabular) {
		return past, nil, cause
	}
	now.Reason = p.reason(cause)
	return now, nil, nil
}

// shortestData is the size under which what cannot be read may well be a message.
const shortestData = 256
