package portal

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/ingest/portal/connect"
	"github.com/dits-federation/dits/internal/text"
)

// maxText is as much of a title, of keywords or of a licence as answers carry.
const maxText = 1024

// clean makes what a source says fit to be kept and shown.
func (p *Portal) clean(about connect.About) connect.About {
	for _, field := range []*string{&about.Title, &about.Keywords, &about.Licence, &about.Facts.Operator} {
		*field = text.Clip(strings.Join(strings.Fields(*field), " "), maxText)
	}
	about.URL = p.source.Client.Public(about.URL)
	return about
}

// describe gives each of a record's datasets what the source says of it.
func (r *record) describe() (all []*index.Dataset) {
	listed, found := r.Listed, r.Found
	title := cmp.Or(listed.Title, found.Title)
	for _, d := range r.datasets {
		described := d.Indexed()
		described.Title, described.Keywords = cmp.Or(title, d.Title), cmp.Or(listed.Keywords, found.Keywords)
		described.Licence, described.URL = cmp.Or(listed.Licence, found.Licence), cmp.Or(listed.URL, found.URL)
		// A route or a layer keeps its own title, and is still found by that of the whole.
		if len(r.datasets) > 1 && d.Title != "" && title != "" {
			described.Title, described.Keywords = d.Title, text.Clip(strings.TrimSuffix(title+", "+described.Keywords, ", "), maxText)
		}
		for _, said := range []index.Facts{found.Facts, listed.Facts} {
			facts := &described.Facts
			facts.Kind, facts.Format = cmp.Or(said.Kind, facts.Kind), cmp.Or(said.Format, facts.Format)
			facts.Operator = cmp.Or(d.Facts.Operator, said.Operator, facts.Operator) // a route's agency comes before its publisher
			if !said.Days().IsZero() {
				facts.From, facts.To = said.From, said.To
			}
		}
		all = append(all, described)
	}
	return all
}

// put replaces a record, or with nil removes it, and adds to a change what that does to the source.
func (p *Portal) put(name string, next *record, change *ingest.Change) {
	before := map[string]*index.Dataset{}
	for _, d := range p.served[name] {
		before[d.Name] = d
	}
	if delete(p.served, name); next == nil {
		p.unsaved[name] = true
		delete(p.records, name)
	} else {
		p.unsaved[name] = p.unsaved[name] || !next.sameAs(p.records[name])
		p.records[name] = next
		for _, d := range next.describe() {
			if last := before[d.Name]; last != nil && sameDataset(*last, *d) {
				d = last
			} else {
				change.Put = append(change.Put, d)
			}
			p.served[name] = append(p.served[name], d)
			delete(before, d.Name)
		}
	}
	for gone := range before {
		change.Delete = append(change.Delete, gone)
	}
}

// sameDataset spares the federation an update when a download turns out to hold what was there.
func sameDataset(a, b index.Dataset) bool {
	if a.Cells != b.Cells && a.Cells.Equal(b.Cells) {
		a.Cells = b.Cells
	}
	if a.Stops != nil && b.Stops != nil && a.Stops.Equal(b.Stops) {
		a.Stops = b.Stops
	}
	return a == b
}

// report logs what is new of a record's troubles. An out-of-date version is logged each time, with its age.
func (p *Portal) report(name string, next *record) {
	last := p.records[name]
	if last != nil && last.Failure == next.Failure && (next.Failure == "") == (len(next.datasets) > 0) && (next.Failure != "" || last.Read.Equal(next.Read)) {
		return
	}
	for _, skipped := range next.skipped(name) {
		p.Log.WithFields(logrus.Fields{"dataset": skipped.Path, "reason": skipped.Reason}).Warn("skipped")
	}
	var said []string // the routes of a feed often share their warnings
	for _, d := range next.datasets {
		for _, warning := range d.Warnings {
			if next.Failure == "" && !slices.Contains(said, warning) && len(said) < 10 {
				said = append(said, warning)
				p.Log.WithFields(logrus.Fields{"dataset": d.Name, "warning": warning}).Warn("read with a warning")
			}
		}
	}
}
