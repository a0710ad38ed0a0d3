package connect

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/fetch"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// dcatPaths are where sites keep their data.json: Socrata and most others, then ArcGIS Hub.
var dcatPaths = []string{"data.json", "api/feed/dcat-us/1.1.json"}

type dcatDataset struct {
	Identifier, Title, Keyword, Theme, License, Publisher, Modified, Temporal, LandingPage loose

	Distribution list[struct{ Title, Format, MediaType, DownloadURL, AccessURL, Modified loose }]
}

// listDCAT keeps the document on disk, since it may be larger than memory, and its server would not wait for a harvest.
func (s *Source) listDCAT(ctx context.Context, at *url.URL, emit func(Entry)) error {
	dir, err := os.MkdirTemp("", "dits-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	saved := filepath.Join(dir, "data.json")
	answer, err := s.Client.Save(ctx, fetch.Request{URL: at, Accept: fetch.AcceptJSON}, saved)
	for _, below := range dcatPaths {
		if extension(at.Path) != ".json" && (errors.Is(err, fetch.ErrPage) || hasStatus(err, http.StatusNotFound, http.StatusForbidden)) {
			answer, err = s.Client.Save(ctx, fetch.Request{URL: at.JoinPath(below), Accept: fetch.AcceptJSON}, saved)
		}
	}
	if err != nil {
		return err
	}
	file, err := os.Open(saved)
	if err != nil {
		return err
	}
	defer file.Close()
	names := seen{}
	err = eachDCAT(plaintext.NewReader(bufio.NewReader(file)), func(d *dcatDataset) error {
		s.emitDCAT(d, answer.URL, names, emit)
		return ctx.Err()
	})
	if err != nil {
		return fmt.Errorf("%s is no data.json, or is cut off: %w", fetch.Where(answer.URL), err)
	}
	return nil
}

// eachDCAT holds one dataset in memory at a time. In DCAT-US 1.0 the document is just their array.
func eachDCAT(r io.Reader, each func(*dcatDataset) error) error {
	decoder := json.NewDecoder(r)
	token, err := decoder.Token()
	if token == json.Delim('{') {
		for token, err = decoder.Token(); err == nil && token != "dataset"; token, err = decoder.Token() {
			if token == json.Delim('}') || decoder.Decode(new(json.RawMessage)) != nil {
				break
			}
		}
		if token == "dataset" {
			token, err = decoder.Token()
		}
	}
	if token != json.Delim('[') {
		return cmp.Or(err, errors.New("it has no array named dataset"))
	}
	for decoder.More() {
		var d dcatDataset
		if err := fetch.Lenient(decoder.Decode(&d)); err != nil {
			return err
		}
		if err := each(&d); err != nil {
			return err
		}
	}
	_, err = decoder.Token()
	return err
}

// dcatName prefers the identifier, which outlives a change of title. Of a URL it takes the part that differs.
func dcatName(d *dcatDataset) string {
	id := string(d.Identifier)
	if u, err := url.Parse(id); err == nil && u.Host != "" {
		id = cmp.Or(strings.TrimSuffix(parameter(u, "id")+"_"+parameter(u, "sublayer"), "_"), strings.Trim(path.Base(u.Path), "/."))
	}
	return cmp.Or(id, slug(string(d.Title)), "dataset")
}

func (s *Source) emitDCAT(d *dcatDataset, base *url.URL, names seen, emit func(Entry)) {
	entry := Entry{Name: dcatName(d)}
	if !names.first([]byte(entry.Name)) {
		entry.Name += "/" + slug(first(d.Title, d.Identifier))
	}
	entry.About = About{Title: string(d.Title), Keywords: join(d.Keyword, d.Theme), Licence: string(d.License), URL: string(d.LandingPage)}
	entry.Facts.Operator = string(d.Publisher)
	from, to, isSpan := strings.Cut(string(d.Temporal), "/")
	if !isSpan {
		to = from
	}
	entry.Facts = dated(entry.Facts, from, to)
	// In place of a date it may have a rhythm, such as R/P1D, which never changes.
	if !strings.HasPrefix(string(d.Modified), "R") && !strings.HasPrefix(string(d.Modified), "P") {
		entry.Version = string(d.Modified)
	}
	var offers []offer
	for _, r := range d.Distribution {
		link := first(r.DownloadURL, r.AccessURL)
		if u, err := resolve(base, link); err == nil && link != "" {
			offers = append(offers, offer{
				title: string(r.Title), format: string(r.Format), mediaType: string(r.MediaType), url: u, page: r.DownloadURL == "", version: string(r.Modified),
			})
		}
	}
	s.emitOffers(entry, offers, emit)
}
