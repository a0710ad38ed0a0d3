package portal

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/dits-federation/dits/internal/ingest"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/testkit"
)

const dataJSON = "http://portal.test/data.json"

func TestARefreshDownloadsOnlyWhatHasChanged(t *testing.T) {
	s := newSite(t)
	s.set("/a.geojson", points(1), "/b.geojson", points(2), "/c.csv", "name,price\ntea,3\n", "/c.json", "[]", "/d.geojson", points(4),
		"/data.json", catalogue("a 2024 /a.geojson", "b - /b.geojson", "c 2024 /c.json /c.csv", "d 2024 /d.geojson"))
	s.load(dataJSON).expect("a=1 b=2 d=4", "c: no coordinate columns")
	same(t, s.downloaded(), "/a.geojson /b.geojson /c.csv /d.geojson")
	s.load(dataJSON).expect("a=1 b=2 d=4", "c: no coordinate columns")
	same(t, s.downloaded(), "")

	// The file of a changes while its date does not, and the date of d while its file does not.
	s.set("/a.geojson", points(5), "/b.geojson", points(6), "/data.json", catalogue("a 2024 /a.geojson", "b - /b.geojson", "d 2025 /d.geojson"))
	s.load(dataJSON).expect("a=5 b=6 d=4")
	same(t, s.downloaded(), "/a.geojson /b.geojson")

	other := s.config()
	other.Read.Resolution = 10
	same(t, s.loadWith(dataJSON, other).dataset("a").Cells.Resolution(), 10)
}

func TestWithoutETagsTheCataloguesDatesDecide(t *testing.T) {
	s := newSite(t)
	s.noETags = true
	s.set("/a", points(1), "/b", points(2), "/c", points(3), "/data.json", catalogue("a 2024 /a", "b 2024 /b", "c R/P1D /c"))
	s.load(dataJSON)
	s.downloaded()
	s.set("/b", points(7), "/data.json", catalogue("a 2024 /a", "b 2025 /b", "c R/P1D /c"))
	s.load(dataJSON).expect("a=1 b=7 c=3")
	same(t, s.downloaded(), "/b /c")
}

func TestAFailedRefreshKeepsTheLastGoodVersion(t *testing.T) {
	for broken, reason := range map[string]string{
		"500": "status 500", "404": "status 404", "<html>Sign in</html>": "a web page", `{"error": "busy"}`: "busy",
		points(9)[:300]: "cut off", `{"numberMatched": 9,` + points(2)[1:]: "incomplete", "Back soon": "saved error", "": "empty",
	} {
		s := newSite(t)
		s.set("/a.geojson", points(3), "/data.json", catalogue("a 2024 /a.geojson"))
		s.load(dataJSON)
		s.set("/a.geojson", broken, "/data.json", catalogue("a 2025 /a.geojson"))
		for range 2 {
			h := s.load(dataJSON).expect("a=3", "a: …"+reason+"…last good version is still searched, read on 2…minutes ago")
			same(t, strings.HasPrefix(h.Notice, "it could not refresh 1 dataset, of which the oldest was read on 2"), true)
		}
		s.set("/a.geojson", points(4))
		s.load(dataJSON).expect("a=4")
		s.set("/a.geojson", points(0))
		s.load(dataJSON).expect("", "a: no geometry")
	}
}

func TestAListingThatFailsRemovesNothing(t *testing.T) {
	s := newSite(t)
	both := catalogue("a - /a", "b - /b")
	s.set("/a", points(1), "/b", points(2), "/data.json", both)
	s.load(dataJSON)
	for _, broken := range []string{"503", both[:len(both)*2/3], "<html></html>", `{"maintenance": true}`, points(1), catalogue()} {
		s.set("/data.json", broken)
		h := s.load(dataJSON).expect("a=1 b=2", "(listing): …nothing was removed, and the last whole listing is of 2")
		same(t, h.Fault, nil)
	}
	s.set("/data.json", catalogue("b - /b"))
	s.load(dataJSON).expect("b=2")
}

func TestASourceThatGivesNothingHasAFault(t *testing.T) {
	for _, address := range []string{dataJSON, "http://portal.test/gone.geojson"} {
		if fault := newSite(t).load(address).Fault; !strings.Contains(fmt.Sprint(fault), "status 404") {
			t.Errorf("%s: %v", address, fault)
		}
	}
}

func TestTheNextFormatStandsInForOneThatFails(t *testing.T) {
	s := newSite(t)
	s.set("/a.gpkg", "<html></html>", "/a.geojson", "lon,lat\n10,50\n11,50\n", "/a.csv", points(9), "/data.json", catalogue("a 2024 /a.csv /a.geojson /a.gpkg /a.pdf"))
	same(t, s.load(dataJSON).expect("a=2").dataset("a").Format, "csv")
	same(t, s.downloaded(), "/a.geojson /a.gpkg")
	s.load(dataJSON).expect("a=2")
	same(t, s.downloaded(), "")
}

func TestLinksAreStrangersInput(t *testing.T) {
	s := newSite(t)
	s.set("/a.geojson", points(1), "/data.json", catalogue("own - /a.geojson", "inside - http://intranet.test/a.geojson", "disk - file:///a.geojson", "own#x - /a.geojson"))
	s.load(dataJSON).expect("own=1 own_x=1", "disk: …only http and https", "inside: …--allow-private")
	allowed := s.config()
	allowed.Fetch.AllowPrivate, allowed.Rules = true, read.Rules{{Pattern: "own*", Exclude: true}}
	s.loadWith(dataJSON, allowed).expect("inside=1", "disk")
}

func TestCredentialsAreKeptOutOfAllThatIsKeptOrShown(t *testing.T) {
	s := newSite(t)
	s.HandleFunc("/echo.csv", func(w http.ResponseWriter, r *http.Request) {
		_, _ = fmt.Fprintf(w, "name,%s\na,b\n", r.FormValue("token"))
	})
	s.HandleFunc("/private.geojson", func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password == "hunter2" && r.FormValue("token") == "s3cret" {
			_, _ = fmt.Fprint(w, points(1))
		}
	})
	s.set("/data.json", catalogue("a - /private.geojson?token=s3cret", "b - /echo.csv", "c - /gone.csv?token=s3cret"))
	h := s.load("http://ann:hunter2@portal.test/data.json?token=s3cret").expect("a=1", "b", "c")
	all := fmt.Sprintf("%s %s %+v %q %s %s", s.cache, &s.log, *h.Put[0], h.Portal.Skipped(), h.Name(), h.URL())
	if strings.Contains(all, "hunter2") || strings.Contains(all, "s3cret") {
		t.Error(all)
	}
	for _, address := range []string{"postgres://ann:hunter2%@db/x", "ftp://ann:hunter2@x/", "s3://ann:hunter2@bucket", "http://ann:hunter2@"} {
		if _, err := Open(address, s.config()); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", address, err)
		}
	}
}

var errEnough = errors.New("enough")

// watch runs a node's source until the datasets that it has been told of are these.
func watch(t *testing.T, p *Portal, held map[string]int64, until ...func() bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	apply := func(change ingest.Change) error {
		for _, d := range change.Put {
			held[d.Name] = d.Features
		}
		for _, name := range change.Delete {
			delete(held, name)
		}
		if until[0]() {
			if until = until[1:]; len(until) == 0 {
				return errEnough
			}
		}
		return nil
	}
	loaded := testkit.Must(p.Load(ctx))
	err := apply(loaded)
	if err == nil {
		err = p.Watch(ctx, loaded, apply)
	}
	if !errors.Is(err, errEnough) {
		t.Fatalf("it holds %v; %v", held, err)
	}
}

func TestAFirstHarvestIsSearchedAsItGoesAndResumes(t *testing.T) {
	s := newSite(t)
	s.noETags = true
	release := make(chan struct{})
	s.HandleFunc("slow.test/", func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-release:
			_, _ = fmt.Fprint(w, points(1))
		case <-r.Context().Done():
		}
	})
	// More links hang than there are workers, and they come first.
	var lines []string
	for i := range 2 * workers {
		lines = append(lines, fmt.Sprintf("slow%d - http://slow.test/%d", i, i))
	}
	s.set("/a", points(1), "/b", points(2), "/data.json", catalogue(append(lines, "a - /a", "b - /b")...))
	config := s.config()
	config.Gradual = true
	if fault := s.loadWith(dataJSON, config).Fault; fault == nil {
		t.Error("a source that has not begun passes for empty")
	}
	held := map[string]int64{}
	watch(t, testkit.Must(Open(dataJSON, config)), held, func() bool { return len(held) == 2 })
	same(t, s.downloaded(), "/a /b")

	s.loadWith(dataJSON, config).expect("a=1 b=2")
	close(release)
	same(t, len(s.load(dataJSON).Put), len(lines)+2)
	same(t, s.downloaded(), "")
}

func TestWatchFollowsChanges(t *testing.T) {
	s := newSite(t)
	s.set("/a", points(1), "/b", points(2), "/data.json", catalogue("a - /a", "b - /b"))
	config := s.config()
	config.Gradual, config.Refresh = true, time.Millisecond
	held := map[string]int64{}
	after := func(want string, next ...string) func() bool {
		return func() bool {
			if fmt.Sprint(held) == want {
				s.set(next...)
			}
			return fmt.Sprint(held) == want
		}
	}
	watch(t, testkit.Must(Open(dataJSON, config)), held,
		after("map[a:1 b:2]", "/a", points(3), "/data.json", catalogue("a - /a")),
		after("map[a:3]", "/data.json", catalogue()),
		after("map[]"))
}

func TestADamagedStateIsFetchedAgain(t *testing.T) {
	s := newSite(t)
	s.set("/a", points(3), "/data.json", catalogue("a 2024 /a"))
	s.load(dataJSON)
	sound := s.cache[entryPrefix+"a"]
	for size := range sound {
		s.cache[entryPrefix+"a"] = sound[:size]
		s.load(dataJSON).expect("a=3")
	}
	s.set("/b.geojson", points(1))
	s.load("http://portal.test/b.geojson").expect("b.geojson=1")
	same(t, len(s.cache), 2)
}
