//go:build unix

package portals

import (
	"bufio"
	"fmt"
	"io"
	"net/http/cgi"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/testkit"
)

func TestKoop(t *testing.T) {
	t.Parallel()
	program(t, "node_modules/@koopjs/featureserver")
	server := exec.CommandContext(t.Context(), program(t, "node"), "koop.js", pageSize)
	for _, layer := range layers {
		server.Args = append(server.Args, fileOf(t, layer))
	}
	out := testkit.Must(server.StdoutPipe())
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Wait() }) // it is killed
	port, found := "", false
	for lines := bufio.NewScanner(out); !found && lines.Scan(); { // its log goes there too
		port, found = strings.CutPrefix(lines.Text(), "port ")
	}
	if !found {
		t.Fatal("Koop does not start")
	}
	go func() { _, _ = io.Copy(io.Discard, out) }()
	sameAsFiles(t, "http://127.0.0.1:"+port+"/rest/services/dc/FeatureServer", "")
}

func TestMapServer(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	handler := &cgi.Handler{Path: program(t, "mapserv"), Root: "/cgi", Env: []string{"MAPSERVER_CONFIG_FILE=" + filepath.Join(dir, "conf")}}
	server := httptest.NewServer(handler)
	defer server.Close()
	mapfile := fmt.Sprintf(`MAP NAME "dc" EXTENT -78 38 -76 40 PROJECTION "init=epsg:4326" END
		WEB METADATA "ows_enable_request" "*" "oga_enable_request" "*" "ows_title" "DC" "wfs_srs" "EPSG:4326" "wfs_maxfeatures" "%[2]s" "oga_max_limit" "%[2]s"
			"oga_onlineresource" "%[1]s/cgi/dc/ogcapi" "ows_onlineresource" "%[1]s/cgi?map=dc" "oga_geometry_precision" "15" "wfs_geometry_precision" "15" END END`, server.URL, pageSize)
	for i, layer := range layers {
		mapfile += fmt.Sprintf(`
			LAYER NAME %q TYPE %s CONNECTIONTYPE OGR CONNECTION %q TEMPLATE "none" PROJECTION "init=epsg:4326" END METADATA "ows_featureid" "OBJECTID" "gml_include_items" "OBJECTID" END END`,
			layer, []string{"POINT", "LINE", "POLYGON"}[i], fileOf(t, layer))
	}
	write(t, filepath.Join(dir, "conf"), fmt.Sprintf(`CONFIG MAPS dc %q END END`, write(t, filepath.Join(dir, "dc.map"), mapfile+"\nEND")))
	sameAsFiles(t, server.URL+"/cgi/dc/ogcapi", "")
	sameAsFiles(t, server.URL+"/cgi?map=dc", "ms:")
}
