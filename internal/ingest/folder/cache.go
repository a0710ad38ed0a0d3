package folder

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
)

// file is what came of reading one unit. In the cache it is one line of JSON,
// followed by the encoded cells of each dataset, and then the stops of each route.
type file struct {
	Stamp string `json:"stamp"`
	Size  int64  `json:"size"`
	// Settings differs if reading the same bytes could give other datasets.
	Settings string         `json:"settings"`
	Datasets []dataset      `json:"datasets,omitempty"`
	Skipped  []read.Skipped `json:"skipped,omitempty"`
	// Damaged files are read again now and then. Kept says that Datasets are from before the damage.
	Damaged bool `json:"damaged,omitempty"`
	Kept    bool `json:"kept,omitempty"`

	retryAt    time.Time
	retryAfter time.Duration
	clashes    []read.Skipped
}

type dataset struct {
	Name         string      `json:"name"`
	Title        string      `json:"title,omitempty"`
	Facts        index.Facts `json:"facts,omitzero"`
	Bytes        int         `json:"bytes"`
	StopBytes    int         `json:"stop_bytes,omitempty"`
	cells, stops *cells.Set
}

const firstRetry = time.Minute

func (f *file) retryDue(now time.Time) bool { return f.Damaged && now.After(f.retryAt) }

// folderKey holds the folder's path and identity. No file has this name.
const folderKey = "/"

func (f *Folder) settingsOf(name string) string {
	o, _ := f.Rules.Apply(name, f.Read)
	l := o.Limits
	// Every release writes this much alike, and later options only if they are set.
	settings := fmt.Sprintf("%d %d %v %q %q %q %q %v", read.Version, o.Resolution, o.Shape, o.Lon, o.Lat, o.Geometry, o.CRS,
		fmt.Sprint("{", l.Nesting, l.FieldBytes, l.FeatureVertices, l.UnpackedBytes, l.UnpackRatio, l.ArchiveDepth, l.Layers, l.Tiles, "}"))
	if o.Split != "" || o.Track || o.KeepStrays {
		settings += fmt.Sprintf(" %q %d %t %t", o.Split, l.SplitValues, o.Track, o.KeepStrays)
	}
	return settings
}

// outdated is the stamp of a file that another version of the readers has read. No file has it.
const outdated = "outdated"

// migrate reports whether a record is of use with the given settings. One that
// another release wrote may lack facts, or have cells that have since been
// corrected, so its file is read again. Until that succeeds its datasets stand,
// as they must if the file is damaged or out of reach.
func (f *file) migrate(settings string) bool {
	if f.Settings == settings {
		return true
	}
	_, options, _ := strings.Cut(settings, " ")
	_, own, _ := strings.Cut(f.Settings, " ")
	f.Stamp = outdated
	return own == options
}

func (f *file) encode() []byte {
	var sets []byte
	for i, d := range f.Datasets {
		encoded := d.cells.Encode()
		f.Datasets[i].Bytes, sets = len(encoded), append(sets, encoded...)
	}
	for i, d := range f.Datasets {
		if d.stops != nil {
			encoded := d.stops.Encode()
			f.Datasets[i].StopBytes, sets = len(encoded), append(sets, encoded...)
		}
	}
	head, _ := json.Marshal(f) // strings and numbers always can be
	return append(append(head, '\n'), sets...)
}

func decodeFile(record []byte) (*file, error) {
	head, sets, _ := bytes.Cut(record, []byte("\n"))
	f := new(file)
	if err := json.Unmarshal(head, f); err != nil {
		return nil, err
	}
	var err error
	next := func(size int) (set *cells.Set) {
		if err == nil && (size < 0 || size > len(sets)) {
			err = errors.New("the record is cut off")
		}
		if err == nil {
			set, err = cells.Decode(sets[:size])
			sets = sets[size:]
		}
		return set
	}
	for i, d := range f.Datasets {
		f.Datasets[i].cells = next(d.Bytes)
	}
	for i, d := range f.Datasets {
		if d.StopBytes != 0 {
			f.Datasets[i].stops = next(d.StopBytes)
		}
	}
	return f, err
}

// restore takes over the cached files that were read from this folder with the same settings.
func (f *Folder) restore() {
	if f.Cache == nil {
		return
	}
	records, err := f.Cache.LoadFiles()
	if err != nil {
		f.Log.WithError(err).Warn("cannot use the state; reading every file")
	}
	identity, samePath := bytes.CutPrefix(records[folderKey], []byte(f.Dir+"\x00"))
	if delete(records, folderKey); samePath {
		f.identity = string(identity)
	}
	names := slices.Collect(maps.Keys(records))
	files, failures := make([]*file, len(names)), make([]error, len(names))
	var decoding errgroup.Group
	decoding.SetLimit(runtime.GOMAXPROCS(0))
	for i, name := range names {
		decoding.Go(func() error {
			files[i], failures[i] = decodeFile(records[name])
			return nil
		})
	}
	_ = decoding.Wait() // each failure is dealt with below
	for i, name := range names {
		switch known, err := files[i], failures[i]; {
		case err != nil:
			f.Log.WithField("file", name).WithError(err).Warn("the state of a file is damaged; reading it again")
			f.unsaved[name] = true
		case !samePath || !known.migrate(f.settingsOf(name)):
			f.unsaved[name] = true
		default:
			f.files[name] = known
		}
	}
	f.save() // now, so that no record of another folder outlives the key that says whose they are
}

func (f *Folder) save() {
	changes := map[string][]byte{}
	for name := range f.unsaved {
		if f.Cache == nil {
			break
		}
		if changes[name] = nil; f.files[name] != nil {
			changes[name] = f.files[name].encode()
		}
	}
	// A record that could not be saved has an old stamp or none, and so is never trusted.
	clear(f.unsaved)
	if len(changes) > 0 {
		f.store(changes)
	}
}

func (f *Folder) store(changes map[string][]byte) {
	changes[folderKey] = []byte(f.Dir + "\x00" + f.identity)
	err := f.Cache.SaveFiles(changes)
	if err != nil && !f.cacheFails {
		f.Log.WithError(err).Warn("cannot save the state; answers are not affected, but the next start will read more files")
	}
	f.cacheFails = err != nil
}
