//nolint:misspell // CKAN spells its fields so.
package connect

import (
	"context"
	"fmt"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/fetch"
)

// packagesPerPage is well under CKAN's usual cap, since a package can have hundreds of resources.
const packagesPerPage = 500

// ckanPath splits a path into the site's prefix and any page or call below it.
var ckanPath = regexp.MustCompile(`^(.*?)(?:/api(?:/\d)?(?:/action(?:/\w+)?)?|/(dataset|organization|group)(?:/([^/]+))?)?/?$`)

type ckanPackage struct {
	ID, Name, Title, Tags, Organization loose
	Licence                             loose `json:"license_title"`
	LicenceID                           loose `json:"license_id"`
	Modified                            loose `json:"metadata_modified"`
	From                                loose `json:"temporal_coverage_from"`
	To                                  loose `json:"temporal_coverage_to"`
	Start                               loose `json:"temporal_start"`
	End                                 loose `json:"temporal_end"`
	Extras                              list[struct{ Key, Value loose }]
	Resources                           list[struct {
		Name, Format, Mimetype, URL, Hash, Size loose
		Modified                                loose `json:"last_modified"`
		Layer                                   loose `json:"wfs_layer"`
	}]
}

// ckanSearch returns the call that lists what a URL of a CKAN site shows, and the site's prefix.
func ckanSearch(at *url.URL) (search *url.URL, prefix string) {
	match := ckanPath.FindStringSubmatch(strings.ReplaceAll(at.Path, "\n", ""))
	filter := parameter(at, "fq")
	if field := map[string]string{"dataset": "name", "organization": "organization", "group": "groups"}[match[2]]; match[3] != "" {
		filter += " +" + field + ":" + strconv.Quote(match[3])
	}
	for _, facet := range []string{"organization", "groups", "tags", "res_format", "license_id"} {
		for _, value := range at.Query()[facet] {
			filter += " +" + facet + ":" + strconv.Quote(value)
		}
	}
	return with(onPath(at, match[1]+"/api/3/action/package_search"), "q", parameter(at, "q"), "fq", strings.TrimSpace(filter)), match[1]
}

func (s *Source) listCKAN(ctx context.Context, at *url.URL, emit func(Entry)) error {
	search, prefix := ckanSearch(at)
	ids := seen{}
	// The largest count is kept: a package deleted meanwhile shifts another past a page's edge.
	for start, counted := 0, int64(unknown); ; {
		var page struct {
			Result struct {
				Count   loose
				Results []ckanPackage
			}
		}
		request := fetch.Request{URL: with(search, "sort", "id asc", "rows", strconv.Itoa(packagesPerPage), "start", strconv.Itoa(start))}
		if _, err := s.Client.JSON(ctx, request, &page); err != nil {
			return err
		}
		if page.Result.Results == nil {
			return fmt.Errorf("%s does not answer as CKAN does", fetch.Where(search))
		}
		before := len(ids)
		for _, p := range page.Result.Results {
			if ids.first([]byte(first(p.ID, p.Name)), []byte(p.Name)) {
				s.emitPackage(&p, onPath(at, prefix+"/dataset/"+first(p.Name, p.ID)), emit)
			}
		}
		counted = max(counted, number(page.Result.Count))
		// A site cuts rows to its cap without saying so.
		if start += len(page.Result.Results); len(page.Result.Results) == 0 || counted != unknown && int64(len(ids)) >= counted {
			return whole(int64(len(ids)), counted, "dataset")
		}
		if len(ids) == before {
			return errRepeats
		}
	}
}

func (s *Source) emitPackage(p *ckanPackage, page *url.URL, emit func(Entry)) {
	extras := map[loose]loose{}
	for _, extra := range p.Extras {
		extras[extra.Key] = extra.Value
	}
	entry := Entry{Name: first(p.Name, p.ID, "dataset"), Version: string(p.Modified)}
	entry.About = About{Title: string(p.Title), Keywords: string(p.Tags), Licence: first(p.Licence, p.LicenceID), URL: page.String()}
	entry.Facts.Operator = string(p.Organization)
	entry.Facts = dated(entry.Facts,
		first(p.From, p.Start, extras["temporal_start"], extras["temporal_coverage-from"], extras["temporal-extent-begin"]),
		first(p.To, p.End, extras["temporal_end"], extras["temporal_coverage-to"], extras["temporal-extent-end"]))
	var offers []offer
	for _, r := range p.Resources {
		if u, err := resolve(page, string(r.URL)); err == nil && r.URL != "" {
			offers = append(offers, offer{
				title: string(r.Name), format: string(r.Format), mediaType: string(r.Mimetype), url: u,
				version: string(r.Modified + r.Hash + r.Size), layer: string(r.Layer),
			})
		}
	}
	s.emitOffers(entry, offers, emit)
}
