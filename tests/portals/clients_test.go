//go:build unix

package portals

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/folder"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/serve/web"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

const (
	token = "open-sesame"
	// centre is that of Porto Alegre, which only some of its bus routes reach.
	centre = "-51.235,-30.035,-51.222,-30.025"
	// debianPython sees the modules that apt installs.
	debianPython = "/usr/bin/python3"
)

// hub is a data center that wants a token, under a path of a proxy. One of its sources has failed.
type hub struct {
	// stac is the URL of its landing page.
	stac string
	// routes names the datasets of the source "transit", and central those in the centre, best first.
	routes, central []string
	datasets        map[string]*index.Dataset // by source/name
}

func startHub(t *testing.T, token string) hub {
	f, h := nodetest.Empty(t), hub{datasets: map[string]*index.Dataset{}}
	f.Center = f.Start(actors.Config{Name: "center", Center: true, Expect: []string{"absent"}})
	log := logrus.New()
	log.SetOutput(io.Discard)
	for source, dir := range map[string]string{"transit": "corpus/transit/porto-alegre", "dc": "corpus/dc-open-data"} {
		files := testkit.Must(folder.Open(folder.Config{Dir: sharedtest.Path(t, dir), Read: read.Options{Resolution: 16}, Log: logrus.NewEntry(log)}))
		datasets := testkit.Must(files.Load(t.Context())).Put
		f.Source(source, datasets...)
		for _, d := range datasets {
			if h.datasets[source+"/"+d.Name] = d; source == "transit" {
				h.routes = append(h.routes, d.Name)
			}
		}
	}
	slices.Sort(h.routes)
	options := actors.Options{K: actors.MaxK, Sources: []string{"transit"}}
	for _, m := range testkit.Must(f.Center.Overlap(t.Context(), testkit.Must(read.Box(centre, 16)), options)).Results {
		h.central = append(h.central, m.Name)
	}
	if len(h.central) < 30 || len(h.central) > len(h.routes)-10 {
		t.Fatalf("%d of %d routes are central, which shows neither paging nor filtering", len(h.central), len(h.routes))
	}

	proxy := httptest.NewUnstartedServer(nil)
	public := "http://" + proxy.Listener.Addr().String() + "/dits"
	server := testkit.Must(web.Listen(network.AnyLoopbackPort, web.Config{Token: token, PublicURL: public}))
	server.Serve(f.Center)
	proxy.Config.Handler = http.StripPrefix("/dits", httputil.NewSingleHostReverseProxy(testkit.Must(url.Parse(server.URL()))))
	proxy.Start()
	t.Cleanup(func() {
		proxy.Close()
		_ = server.Close(context.Background())
	})
	h.stac = public + "/stac"
	return h
}

func client(t *testing.T, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), program(t, name), args...)
	cmd.Env = append(os.Environ(), "no_proxy=*", "DITS_TOKEN="+token, "GDAL_HTTP_HEADERS=Authorization: Bearer "+token, "QT_QPA_PLATFORM=offscreen")
	return cmd
}

// python runs a script that needs a module, and decodes what it prints.
func python[T any](t *testing.T, module string, args ...string) (printed T) {
	t.Helper()
	program(t, "/usr/lib/python3/dist-packages/"+module)
	if out := run(t, client(t, debianPython, args...)); json.Unmarshal([]byte(out), &printed) != nil {
		t.Fatalf("%s printed %.500s", args[0], out)
	}
	return printed
}

func same(t *testing.T, what string, got, want []string) {
	t.Helper()
	if len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("%s: got %d, %.200s; want %d, %.200s", what, len(got), fmt.Sprint(got), len(want), fmt.Sprint(want))
	}
}

func TestStandardClients(t *testing.T) {
	t.Parallel()
	program(t, "ogr2ogr")
	h := startHub(t, token)
	t.Run("GDAL", h.testGDAL)
	t.Run("OWSLib", h.testOWSLib)
	t.Run("schemas", h.testSchemas)
}

func (h hub) testGDAL(t *testing.T) {
	names := func(address string, args ...string) []string {
		args = append([]string{"-f", "CSV", "/vsistdout/", "OAPIF:" + address, "-select", "dataset", "-lco", "STRING_QUOTING=IF_NEEDED", "-oo", "PAGE_SIZE=10"}, args...)
		return strings.Fields(strings.ReplaceAll(run(t, client(t, "ogr2ogr", args...)), ",", ""))[1:]
	}
	same(t, "all", names(h.stac, "transit"), h.routes)
	same(t, "a box", names(h.stac, append([]string{"transit", "-spat"}, strings.Split(centre, ",")...)...), h.central)
	buses := slices.DeleteFunc(slices.Clone(h.routes), func(name string) bool { return h.datasets["transit/"+name].Mode != index.Bus })
	same(t, "a condition", names(h.stac+"/collections/transit", "-where", "mode = 'bus'"), buses)
	if summary := run(t, client(t, "ogrinfo", "-so", "OAPIF:"+h.stac, "transit")); !strings.Contains(summary, fmt.Sprint("Feature Count: ", len(h.routes))) ||
		!strings.Contains(summary, "Multi Polygon") || !strings.Contains(summary, "km2: Real") {
		t.Error(summary)
	}
	// It says nothing of the answer's body, but it does fail.
	if out, _ := client(t, "ogrinfo", "OAPIF:"+h.stac, "absent").CombinedOutput(); !strings.Contains(string(out), "503") {
		t.Errorf("a missing source gives %s", out)
	}
}

func (h hub) testOWSLib(t *testing.T) {
	const day = 2019_05_01
	got := python[map[string][]string](t, "owslib", "owslib_client.py", h.stac, centre, index.Day(day).String()+"T12:00:00Z")
	running := slices.DeleteFunc(slices.Clone(h.routes), func(name string) bool {
		return !h.datasets["transit/"+name].Days().Meets(index.Period{From: day, To: day})
	})
	for what, want := range map[string][]string{"collections": {"absent", "dc", "transit"}, "all": h.routes, "bbox": h.central, "datetime": running, "one": h.routes[:1]} {
		same(t, what, got[what], want)
	}
	if !strings.Contains(fmt.Sprint(got["missing"]), `source \"absent\" is missing`) {
		t.Errorf("a missing source gives %s", got["missing"])
	}
}

func (h hub) testSchemas(t *testing.T) {
	geoJSON := filepath.Dir(program(t, "node_modules/geojson-schema/Feature.json"))
	got := python[struct {
		Checked map[string]int
		Faults  []string
	}](t, "fastjsonschema", "validate.py", h.stac, sharedtest.Path(t, "portals/stac-schemas"), geoJSON)
	if len(got.Faults) > 0 || got.Checked["Catalog"] != 1 || got.Checked["Collection"] != 3 || got.Checked["Feature"] != len(h.datasets) {
		t.Errorf("checked %v of %d datasets: %.2000s", got.Checked, len(h.datasets), fmt.Sprint(got.Faults))
	}
}

// No other STAC server can be installed, so the connector meets this one.
func TestOneFederationHarvestsAnother(t *testing.T) {
	t.Parallel()
	h := startHub(t, "")
	got := map[string]*index.Dataset{}
	for _, source := range []string{"dc", "transit"} {
		maps.Copy(got, harvest(t, open(h.stac+"/collections/"+source, read.Options{Resolution: 16})))
	}
	for name, want := range h.datasets {
		d := got[strings.ReplaceAll(name, "#", "_")]
		if d == nil || d.Cells.Overlap(want.Cells) != want.Cells.Len() || d.Days() != want.Days() || len(got) != len(h.datasets) {
			t.Fatalf("%s is %+v, among %d of %d datasets", name, d, len(got), len(h.datasets))
		}
	}
}

// TestQGIS runs only on request, since QGIS takes 700 MB to install.
func TestQGIS(t *testing.T) {
	if os.Getenv("DITS_TEST_QGIS") == "" {
		t.Skip("install python3-qgis and set DITS_TEST_QGIS=1")
	}
	h := startHub(t, "")
	got := python[map[string][]string](t, "qgis", "qgis_client.py", h.stac, centre)
	same(t, "all", slices.Sorted(slices.Values(got["all"])), h.routes)
	same(t, "a box", slices.Sorted(slices.Values(got["bbox"])), slices.Sorted(slices.Values(h.central)))
}
