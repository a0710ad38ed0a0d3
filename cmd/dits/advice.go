package main

import (
	"fmt"
	"strings"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/serve/option"
)

// warnOfMissing names the sources that are missing from an answer.
func (a *app) warnOfMissing(report *actors.Report) error {
	for _, source := range report.Sources {
		if source.Status.Missing() {
			a.say("warning: partial answer: source %s is missing: %s", source.Name, source.Reason)
		} else if source.Reason != "" {
			a.say("warning: source %s: %s", source.Name, source.Reason)
		}
	}
	for _, name := range report.Left {
		a.say("note: source %s has left the federation, and may have had something", name)
	}
	if report.Partial {
		return errPartial
	}
	return nil
}

// adviseOnWideLayers says what helps when an answer is led or filled by datasets too large to be local.
func (s *search) adviseOnWideLayers(report *actors.Report, results []actors.Dataset) {
	if s.Local || len(results) == 0 {
		return
	}
	largest, wide := 2*s.query.Coarsen(report.Resolution).Surroundings().Len(), 0
	for _, d := range results {
		if d.Cells > largest {
			wide++
		}
	}
	if 3*wide >= len(results) || results[0].Cells > largest {
		s.say("note: this answer has layers far wider than the query (%d of %d); to leave them out, add --local, and --kind lines for routes", wide, len(results))
	}
}

// adviseOnEmpty is for formats that have no place for a sentence.
func (s *search) adviseOnEmpty(report *actors.Report) {
	if report.EmptiedBy != "" && *s.format != "table" {
		s.say("note: %s", s.blame(report.EmptiedBy))
	}
}

// blame names the option that emptied an answer.
func (s *search) blame(name string) string {
	given := "--" + name
	if o, known := option.Search.Find(name); known && o.Value(&s.Options).Type() != "bool" {
		given += " " + strings.Join(o.Value(&s.Options).Texts(), ",")
	}
	switch name {
	case "offset":
		return "There are no more results: " + given + " is past the last."
	case "buffer":
		return "Nothing is left of the query after " + given + ". Shrink it by less, or use a finer --resolution."
	case "local":
		return "Nothing passes --local: all that was found lies mostly far from the query. Try --local=false."
	case "kind":
		return "Nothing passes " + given + ". Try another kind, or --kind any."
	}
	return "Nothing passes " + given + ". Try without it."
}

// whyEmpty says what to try after a search that found nothing.
func (s *search) whyEmpty(report *actors.Report, otherwise string) string {
	asked := false
	for _, source := range report.Sources {
		asked = asked || source.Status != actors.Pruned
	}
	box := s.query.Box()
	middle := cells.Corner(s.query.Resolution()+1, int(box.MinX+box.MaxX+1), int(box.MinY+box.MaxY+1))
	switch {
	case report.Partial:
		return "Nothing was found, but a source that is missing may have something."
	case len(report.Sources) == 0:
		return "This federation has no sources yet. Start one with: dits node --source FOLDER"
	case report.EmptiedBy != "":
		return s.blame(report.EmptiedBy)
	case report.QueryCells == 0:
		return "The query has no cell inside the area given by --within."
	case asked && (s.Match != "" || s.MaxCells != 0):
		// An older source has these filters, and does not say what they left out.
		return otherwise + " Or try without --match and --max-cells."
	case asked:
		return otherwise
	}
	return fmt.Sprintf("No source has data near the query, which lies round longitude %.2f, latitude %.2f.\n"+
		"If that is not where it should be, see how it was read with: dits inspect", middle.Lon, middle.Lat)
}
