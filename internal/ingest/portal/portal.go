// Package portal turns a catalogue, a service, a bucket or a database into the
// datasets of a source, and keeps them current. Package connect knows each kind;
// this one decides what to fetch, what to keep, and what to say of the rest.
package portal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/ingest/fetch"
	"github.com/dits-federation/dits/internal/ingest/portal/connect"
	"github.com/dits-federation/dits/internal/ingest/read"
)

// DefaultRefresh is how often most portals themselves are brought up to date.
const DefaultRefresh = 24 * time.Hour

// firstRetry is how soon what has failed is tried again. Each further wait is four times as long.
const firstRetry = time.Minute

// Config says what to harvest, and how.
type Config struct {
	// Type is detected if it is empty.
	Type  connect.Type
	Read  read.Options
	Rules read.Rules
	// Fetch needs no URL or MaxBytes.
	Fetch fetch.Config
	// Refresh is the time from one harvest to the next.
	Refresh time.Duration
	// Gradual makes Load return only what is in the Cache, and leaves the harvest to Watch.
	Gradual bool
	// Cache, if not nil, saves fetching what has not changed since an earlier run.
	Cache Cache
	Log   *logrus.Entry
	// Progress, if not nil, is told how many of the entries listed so far are done, and when that was the last.
	Progress func(done, listed int, ended bool)
}

// Cache keeps a record for each entry of the listing.
type Cache interface {
	LoadFiles() (map[string][]byte, error)
	// SaveFiles replaces the given records, and deletes those that are nil.
	SaveFiles(map[string][]byte) error
}

// Portal is a source by URL, as last harvested. Only one goroutine may use it at a time.
type Portal struct {
	Config
	source *connect.Source
	// reading has a place for each download that may be read at once.
	reading chan struct{}

	progress, saved progress
	records         map[string]*record // by the name of an entry
	served          map[string][]*index.Dataset
	unsaved         map[string]bool
	cacheFails      bool
	// listing is why the last listing failed.
	listing error
	// harvested is set once a harvest has ended in this run.
	harvested bool
}

var scheme = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9+]+://`)

// IsURL reports whether a source is given by URL, and not by path.
func IsURL(source string) bool { return scheme.MatchString(source) }

// Open checks the URL and the rules, and makes no connection yet. Its errors never quote the URL, which may hold a password.
func Open(address string, config Config) (*Portal, error) {
	u, err := url.Parse(strings.TrimSpace(address))
	if err != nil {
		return nil, errors.New("the source's URL is malformed; in a password, write characters such as / # ? % as %2F %23 %3F %25")
	}
	implied := connect.TypeOfScheme(u.Scheme)
	switch isStore := config.Type == connect.S3 || config.Type == connect.PostGIS; {
	case implied == "" && u.Scheme != "http" && u.Scheme != "https":
		return nil, fmt.Errorf("a source's URL starts with http://, https://, s3:// or postgres://, not %s://", u.Scheme)
	case config.Type != "" && config.Type != implied && (isStore || implied != ""):
		return nil, fmt.Errorf("a source of type %s has no URL that starts with %s://", config.Type, u.Scheme)
	case u.Hostname() == "" && implied != connect.PostGIS:
		return nil, errors.New("the source's URL has no host")
	case implied == connect.S3 && u.User != nil:
		return nil, errors.New("the keys of a bucket go in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or in ~/.aws/credentials")
	}
	if err := config.Rules.Validate(); err != nil {
		return nil, err
	}
	config.Refresh = cmp.Or(config.Refresh, DefaultRefresh)
	config.Fetch.URL, config.Fetch.MaxBytes = u, config.Read.Limits.UnpackedBytes
	p := &Portal{
		Config: config, reading: make(chan struct{}, runtime.GOMAXPROCS(0)),
		records: map[string]*record{}, served: map[string][]*index.Dataset{}, unsaved: map[string]bool{},
	}
	p.source = connect.New(config.Fetch, func(name string) string {
		options, _ := p.Rules.Apply(name, p.Read)
		return options.Split
	})
	return p, nil
}

// Name returns the source's host, or the name of a database that is reached through a socket.
func (p *Portal) Name() string {
	at := p.source.Client.URL
	return cmp.Or(at.Hostname(), strings.Trim(at.Path, "/"), at.Scheme)
}

// URL returns the source's URL without credentials.
func (p *Portal) URL() string { return p.source.Client.URL.String() }

// Load returns all the datasets, or with Gradual those that an earlier run has
// left. A source that gives none because it fails gives a fault. The error is that of ctx.
func (p *Portal) Load(ctx context.Context) (ingest.Change, error) {
	p.restore()
	if !p.Gradual {
		if err := p.harvest(ctx, p.resuming(), func(ingest.Change) error { return nil }); err != nil {
			return ingest.Change{}, err
		}
	}
	var change ingest.Change
	for _, name := range slices.Sorted(maps.Keys(p.served)) {
		change.Put = append(change.Put, p.served[name]...)
	}
	return p.withStatus(change), nil
}

// Watch calls apply with each change after the one that Load returned, until ctx ends or apply fails.
func (p *Portal) Watch(ctx context.Context, _ ingest.Change, apply func(ingest.Change) error) error {
	var err error
	if !p.harvested {
		err = p.harvest(ctx, p.resuming(), apply)
	}
	p.Progress = nil
	for due, retry := time.Now().Add(p.Refresh), firstRetry; err == nil; {
		wait, trusted := time.Until(due), trustNone
		if retry < wait && (p.listing != nil || p.firstFailure() != "") {
			wait, retry, trusted = retry, 4*retry, trustAll
		} else {
			due = time.Time{}
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(wait):
		}
		if err = p.harvest(ctx, trusted, apply); due.IsZero() {
			due, retry = time.Now().Add(p.Refresh), firstRetry
		}
	}
	if ctx.Err() != nil {
		return nil
	}
	return err
}

// trust says whether a record is so recent that its source need not be asked about it.
type trust func(*record) bool

var (
	trustNone trust = func(*record) bool { return false }
	trustAll  trust = func(*record) bool { return true }
)

// resuming trusts what was read by a harvest that was cut short, unless that is long ago.
func (p *Portal) resuming() trust {
	began := p.progress.Unfinished
	return func(r *record) bool {
		return !began.IsZero() && !r.Read.Before(began) && time.Since(r.Read) < p.Refresh
	}
}
