package tests

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/client"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

const busLine = "la-metro-lines/BusLines1215/33.shp.geojson"

var fourFolders = []string{"transit", "la-metro-lines", "neighbourhoods", "natural-earth"}

// turn does a piece of work in one release, adds the time that it took, and returns the answers.
type turn func(*timings) (answers any)

// BenchmarkAgainstTheFirstRelease times what a user waits for, in this tree and in the first release.
func BenchmarkAgainstTheFirstRelease(b *testing.B) {
	needHistory(b)
	check(b, buildBinary())
	check(b, buildFirstRelease())
	b.Run("data-command-again", func(b *testing.B) {
		inTurns(b, dataCommand(b, "old-dits", "overlap"), dataCommand(b, "dits", "overlap"))
	})
	b.Run("data-coverage-again", func(b *testing.B) {
		inTurns(b, dataCommand(b, "old-dits", "coverage"), dataCommand(b, "dits", "coverage"))
	})
	b.Run("small-overlap", func(b *testing.B) {
		check(b, buildInFirstRelease("tests/testdata/searcher", "old-searcher", "testdata/searcher"))
		check(b, build("./testdata/searcher"))
		inTurns(b, smallSearches(b, "old-searcher"), smallSearches(b, "searcher"))
	})
	b.Run("nodes", func(b *testing.B) {
		oldOverlap, oldCoverage := searchesOnNodes(b, "old-dits")
		overlap, coverage := searchesOnNodes(b, "dits")
		b.Run("coverage", func(b *testing.B) { inTurns(b, oldCoverage, coverage) })
		b.Run("overlap", func(b *testing.B) { inTurns(b, oldOverlap, overlap) })
	})
}

// inTurns reports the median time of each release, after one turn each that fills caches and opens connections.
func inTurns(b *testing.B, release, now turn) {
	expect(b, "the first answers", now(new(timings)), release(new(timings)))
	var before, after timings
	for b.Loop() {
		expect(b, "the answers", now(&after), release(&before))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(before.microseconds(0.5)/1e3, "release-ms")
	b.ReportMetric(after.microseconds(0.5)/1e3, "now-ms")
	b.ReportMetric(before.microseconds(0.5)/after.microseconds(0.5), "release/now")
}

// wholeRows returns the rows of an answer that misses no source. The ocean and the land are a whole chain.
func wholeRows(b *testing.B, answer any, report actors.Report) [][3]any {
	if len(rows(answer)) < 2 || report.Partial {
		b.Fatalf("the search is not the one that is meant to be timed: %s", outline(answer, report))
	}
	return rows(answer)
}

func corpusMachine(b *testing.B) *machine {
	m := machineOf(b)
	for _, folder := range fourFolders {
		m.link(folder, "corpus/"+folder)
	}
	return m
}

// dataCommand times a whole process that searches the four folders.
func dataCommand(b *testing.B, program, search string) turn {
	m := corpusMachine(b)
	return func(took *timings) any {
		var p *process
		took.add(func() {
			p = m.shell(program + " " + search + " " + busLine + " --format json --data " + strings.Join(fourFolders, " --data "))
			expect(b, "the status", p.status(), 0)
		})
		if search == "coverage" {
			answer := new(actors.CoverageAnswer)
			check(b, json.Unmarshal([]byte(p.stdout.String()), answer))
			return wholeRows(b, answer, answer.Report)
		}
		answer := new(actors.OverlapAnswer)
		check(b, json.Unmarshal([]byte(p.stdout.String()), answer))
		return wholeRows(b, answer, answer.Report)
	}
}

// searchesOnNodes starts a process for each folder and one for a data center, and times its answers over HTTP.
func searchesOnNodes(b *testing.B, program string) (overlap, coverage turn) {
	m := corpusMachine(b)
	hub := m.nodeOf(program, "--center")
	for _, folder := range fourFolders {
		m.nodeOf(program, "--source "+folder+" --join "+hub.gossip())
		m.await("overlap --bbox -180,-90,180,90 -k 1 --source "+folder+" --server "+hub.url(), "1 answered")
	}
	server := must(client.New([]string{hub.url()}, client.Config{}))(b)
	b.Cleanup(server.Close)
	query := must(read.Select(b.Context(), sharedtest.Path(b, "corpus/"+busLine), nil, read.Options{Resolution: 16}))(b).Cells
	overlap = func(took *timings) any {
		var answer *actors.OverlapAnswer
		for range 20 { // one is too short to time
			took.add(func() { answer = must(server.Overlap(b.Context(), query, actors.Options{}))(b) })
		}
		return wholeRows(b, answer, answer.Report)
	}
	coverage = func(took *timings) any {
		var answer *actors.CoverageAnswer
		took.add(func() { answer = must(server.Coverage(b.Context(), query, defaultCoverage))(b) })
		return wholeRows(b, answer, answer.Report)
	}
	return overlap, coverage
}

// defaultCoverage has the δ that the command and the API take if they are given none.
var defaultCoverage = actors.Options{Delta: actors.Distance{Value: 5}}

// smallSearches times the searches of BenchmarkSmallSearchAgainstABareRoundTrip in a build of testdata/searcher.
func smallSearches(b *testing.B, program string) turn {
	searcher := exec.Command(filepath.Join(binaryFolder, program))
	searcher.Stderr = os.Stderr
	input := must(searcher.StdinPipe())(b)
	in, out := json.NewEncoder(input), json.NewDecoder(must(searcher.StdoutPipe())(b))
	check(b, searcher.Start())
	b.Cleanup(func() {
		check(b, input.Close())
		check(b, searcher.Wait())
	})
	encoded := func(datasets []*index.Dataset) (list []any) {
		for _, d := range datasets {
			list = append(list, map[string]any{"Name": d.Name, "Title": d.Title, "Cells": d.Cells.Encode()})
		}
		return list
	}
	sources, queries := townRoutes()
	held := map[string][]any{}
	for _, source := range sources {
		held[source.Name] = encoded(source.Put)
	}
	check(b, in.Encode(held))
	return func(took *timings) any {
		var searches []struct {
			Took   time.Duration
			Answer *actors.OverlapAnswer
		}
		check(b, in.Encode(encoded(queries)))
		check(b, out.Decode(&searches))
		var all []any
		for _, s := range searches {
			*took, all = append(*took, s.Took), append(all, wholeRows(b, s.Answer, s.Answer.Report))
		}
		return all
	}
}
