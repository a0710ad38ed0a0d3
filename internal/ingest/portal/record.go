package portal

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/ingest/fetch"
	"github.com/dits-federation/dits/internal/ingest/portal/connect"
	"github.com/dits-federation/dits/internal/ingest/read"
)

// record is what came of one entry. It does not change once it is made. In the
// cache it is one line of JSON, followed by the encoded cells and stops of each dataset.
type record struct {
	// Settings differs if the same download could give other datasets.
	Settings string `json:"settings"`
	// Listed is what the listing says of the entry, and Found what its download did.
	Listed connect.About `json:"listed,omitzero"`
	Found  connect.About `json:"found,omitzero"`
	Tried  []attempt     `json:"tried,omitempty"`
	// Read is when the datasets were read, or else when the last try ended.
	Read       time.Time      `json:"read"`
	Skipped    []read.Skipped `json:"skipped,omitempty"`
	Incomplete bool           `json:"incomplete,omitempty"`
	// Failure says why there are no datasets, or only those of an earlier version. Retry says that it may pass.
	Failure string `json:"failure,omitempty"`
	Retry   bool   `json:"retry,omitempty"`

	datasets []read.Dataset
}

// attempt is what one version of a resource gave: the record's datasets, or a reason.
type attempt struct {
	Address string `json:"address"`
	Version string `json:"version,omitempty"`
	fetch.Validators
	Reason string `json:"reason,omitempty"`
	// Empty is for a sound file with no features, and Tabular for a table with no coordinates.
	Empty   bool `json:"empty,omitempty"`
	Tabular bool `json:"tabular,omitempty"`
}

// sameAs reports whether saving r in place of last would change nothing that matters.
func (r *record) sameAs(last *record) bool {
	return last != nil && r.Listed == last.Listed && r.Failure == last.Failure && r.Retry == last.Retry &&
		slices.Equal(r.Tried, last.Tried) && (r.Read.Equal(last.Read) || len(r.datasets)+len(last.datasets) == 0)
}

type storedRecord struct {
	*record
	Datasets []storedDataset `json:"datasets,omitempty"`
}

type storedDataset struct {
	Name  string      `json:"name"`
	Title string      `json:"title,omitempty"`
	Facts index.Facts `json:"facts"`
	// Bytes has the lengths of the cells and of the stops.
	Bytes [2]int `json:"bytes"`
}

func (r *record) encode() []byte {
	stored, sets := storedRecord{record: r}, []byte(nil)
	for _, d := range r.datasets {
		own := storedDataset{Name: d.Name, Title: d.Title, Facts: d.Facts}
		for i, set := range []*cells.Set{d.Cells, d.Stops} {
			if set != nil {
				encoded := set.Encode()
				own.Bytes[i], sets = len(encoded), append(sets, encoded...)
			}
		}
		stored.Datasets = append(stored.Datasets, own)
	}
	head, _ := json.Marshal(stored) // strings and finite numbers always can be
	return slices.Concat(head, []byte("\n"), sets)
}

func decodeRecord(data []byte) (*record, error) {
	head, sets, _ := bytes.Cut(data, []byte("\n"))
	stored := storedRecord{record: new(record)}
	if err := json.Unmarshal(head, &stored); err != nil {
		return nil, err
	}
	for _, own := range stored.Datasets {
		d := read.Dataset{Name: own.Name, Title: own.Title, Facts: own.Facts}
		for i, set := range []**cells.Set{&d.Cells, &d.Stops} {
			size, err := own.Bytes[i], error(nil)
			if size < 0 || size > len(sets) {
				return nil, errors.New("the record is cut off")
			}
			if size > 0 || i == 0 {
				if *set, err = cells.Decode(sets[:size]); err != nil {
					return nil, err
				}
			}
			sets = sets[size:]
		}
		stored.datasets = append(stored.datasets, d)
	}
	return stored.record, nil
}

// progress is what the cache holds of the source as a whole.
type progress struct {
	// Source is the digest of the URL that the records are of.
	Source string       `json:"source"`
	Type   connect.Type `json:"type,omitempty"`
	// Listed is when the last whole listing ended, and Unfinished when a harvest began that has not.
	Listed     time.Time `json:"listed,omitzero"`
	Unfinished time.Time `json:"unfinished,omitzero"`
}

// A folder's records have other keys, so neither takes the other's for its own.
const (
	progressKey = "/"
	entryPrefix = "/entry/"
)

func (p *Portal) settingsOf(name string) string {
	options, _ := p.Rules.Apply(name, p.Read)
	return digest(fmt.Sprintf("%d %+v", read.Version, options))
}

// restore takes over the cached records that were made from this source with the same settings.
func (p *Portal) restore() {
	if p.Cache == nil {
		return
	}
	stored, err := p.Cache.LoadFiles()
	if err != nil {
		p.Log.WithError(err).Warn("cannot use the state; fetching everything")
	}
	own := digest(p.URL())
	ours := json.Unmarshal(stored[progressKey], &p.progress) == nil && p.progress.Source == own
	if !ours {
		p.progress = progress{Source: own}
	}
	stale := map[string][]byte{}
	for key, data := range stored {
		name, isEntry := strings.CutPrefix(key, entryPrefix)
		_, excluded := p.Rules.Apply(name, p.Read)
		if r, err := decodeRecord(data); ours && isEntry && !excluded && err == nil && r.Settings == p.settingsOf(name) {
			p.put(name, r, new(ingest.Change))
		} else {
			stale[key] = nil
		}
	}
	clear(p.unsaved)
	p.store(stale) // at once, so that no record of another source outlives the key that says whose they are
}

func (p *Portal) save() {
	changes := map[string][]byte{}
	for name, changed := range p.unsaved {
		if !changed || p.Cache == nil {
			continue
		}
		if changes[entryPrefix+name] = nil; p.records[name] != nil {
			changes[entryPrefix+name] = p.records[name].encode()
		}
	}
	// A record that could not be saved has an old version or none, and so is fetched again.
	if clear(p.unsaved); len(changes) > 0 || p.progress != p.saved {
		p.store(changes)
	}
}

func (p *Portal) store(changes map[string][]byte) {
	if p.Cache == nil {
		return
	}
	changes[progressKey], _ = json.Marshal(p.progress) // strings and times always can be
	err := p.Cache.SaveFiles(changes)
	if err != nil && !p.cacheFails {
		p.Log.WithError(err).Warn("cannot save the state; answers are not affected, but the next start will fetch more")
	}
	p.cacheFails, p.saved = err != nil, p.progress
}
