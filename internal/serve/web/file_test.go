package web

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sirupsen/logrus"
	logtest "github.com/sirupsen/logrus/hooks/test"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/folder"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

// offering is a data center with the source "open", which offers the files of a folder.
type offering struct {
	site
	*nodetest.Federation
	source *actors.Node
}

func offer(t *testing.T, dir string) offering {
	f := nodetest.New(t)
	return offering{serve(t, f.Center, Config{}), f, startOffering(t, f, dir, 12)}
}

func startOffering(t *testing.T, f *nodetest.Federation, dir string, resolution int) *actors.Node {
	log, _ := logtest.NewNullLogger()
	files := folder.NewOffer(testkit.Must(folder.Open(folder.Config{
		Dir: dir, Read: read.Options{Resolution: resolution}, Rules: read.Rules{{Pattern: "draft*", Exclude: true}}, Log: logrus.NewEntry(log),
	})))
	source := f.Start(actors.Config{Name: "open", Source: &index.Config{Resolution: resolution}, Files: files})
	testkit.Must(0, source.Update(actors.Change(testkit.Must(files.Load(t.Context())))))
	f.Await(f.Center, "open")
	return source
}

func folderWith(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, content := range files {
		testkit.Must(0, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	return dir
}

func filePath(dataset string) string {
	return "/v1/file?source=open&dataset=" + url.QueryEscape(dataset)
}

// longPoint is far more than the buffers of a connection hold.
var longPoint = point + strings.Repeat(" ", 24<<20)

func TestOnlyIndexedFilesInTheFolderAreGiven(t *testing.T) {
	dir := folderWith(t, map[string]string{"São <b>.geojson": point, "draft.geojson": point, ".hidden.geojson": point, "notes.md": "private", "later.geojson": point})
	outside := folderWith(t, map[string]string{"secret.geojson": point})
	for name, target := range map[string]string{"out.geojson": filepath.Join(outside, "secret.geojson"), "far": outside, "in.geojson": filepath.Join(dir, "São <b>.geojson")} {
		testkit.Must(0, os.Symlink(target, filepath.Join(dir, name)))
	}
	o := offer(t, dir)
	o.Source("closed", &index.Dataset{Name: "x", Cells: testkit.Must(read.Box(downtown, 12))})
	var listed []string
	for _, d := range decode[actors.Listing](o.ask("GET /v1/datasets", nil)).Datasets {
		listed = append(listed, fmt.Sprint(d.Name, ":", d.File))
	}
	if want := "x:false São <b>.geojson:true far/secret.geojson:false in.geojson:true later.geojson:true out.geojson:false"; strings.Join(listed, " ") != want {
		t.Errorf("the listing is %v, want %s", listed, want)
	}

	got := o.ask("GET "+filePath("São <b>.geojson"), nil)
	if got.ok() != point || o.ask("GET "+filePath("in.geojson"), nil).ok() != point {
		t.Errorf("the file is %s", got.body)
	}
	for name, want := range map[string]string{
		"Content-Disposition": "attachment; filename*=utf-8''S%C3%A3o%20_b_.geojson", "Content-Type": octetStream,
		"X-Content-Type-Options": "nosniff", "Content-Security-Policy": "default-src 'none'; sandbox", "Content-Length": fmt.Sprint(len(point)),
	} {
		if got.header.Get(name) != want {
			t.Errorf("%s is %q, want %q", name, got.header.Get(name), want)
		}
	}
	for _, name := range []string{"draft.geojson", ".hidden.geojson", "notes.md", "./in.geojson", "../" + filepath.Base(outside) + "/secret.geojson", filepath.Join(dir, "in.geojson")} {
		o.ask("GET "+filePath(name), nil).fails(404, wire.UnknownDataset, "unknown dataset")
	}
	o.ask("GET "+filePath("out.geojson"), nil).fails(403, wire.Forbidden, "leads out")
	o.ask("GET "+filePath("far/secret.geojson"), nil).fails(403, wire.Forbidden, "leads out")
	o.ask("GET /v1/file?source=closed&dataset=x", nil).fails(403, wire.Forbidden, "--offer-files")

	later := filepath.Join(dir, "later.geojson")
	testkit.Must(0, errors.Join(os.Remove(later), os.Symlink(filepath.Join(outside, "secret.geojson"), later)))
	o.ask("GET "+filePath("later.geojson"), nil).fails(503, wire.Unavailable, "has changed since")
}

func TestAShapefileComesZippedWithItsCompanions(t *testing.T) {
	files := map[string]string{"areas.cpg": "UTF-8", "areas.md": "private"}
	shapes := sharedtest.Path(t, "corpus/natural-earth/50m_physical/ne_50m_playas.shp")
	for _, ext := range []string{".shp", ".shx", ".dbf", ".prj"} {
		files["areas"+ext] = string(testkit.Must(os.ReadFile(strings.TrimSuffix(shapes, ".shp") + ext)))
	}
	got := offer(t, folderWith(t, files)).ask("GET "+filePath("areas.shp"), nil)
	archive := testkit.Must(zip.NewReader(strings.NewReader(got.ok()), int64(len(got.body))))
	for _, entry := range archive.File {
		if entry.Name == "areas.md" || string(testkit.Must(io.ReadAll(testkit.Must(entry.Open())))) != files[entry.Name] {
			t.Errorf("%s is not as it should be", entry.Name)
		}
	}
	if len(archive.File) != 5 || got.header.Get("Content-Disposition") != "attachment; filename=areas.zip" {
		t.Errorf("%d files, as %s", len(archive.File), got.header.Get("Content-Disposition"))
	}
}

func TestADownloadThatBreaksOffIsAnError(t *testing.T) {
	dir := folderWith(t, map[string]string{"edited.geojson": longPoint, "lost.geojson": longPoint})
	o := offer(t, dir)
	if !bytes.Equal(o.ask("GET "+filePath("edited.geojson"), nil).body, []byte(longPoint)) {
		t.Error("the long file is not the same")
	}
	for _, c := range []struct {
		name  string
		fault func()
	}{
		{"edited.geojson", func() {
			file := testkit.Must(os.OpenFile(filepath.Join(dir, "edited.geojson"), os.O_WRONLY, 0))
			testkit.Must(testkit.Must(file.WriteString("[")), file.Close())
		}},
		{"lost.geojson", func() { o.Crash(o.source) }},
	} {
		response := testkit.Must(o.client.Get(o.URL() + filePath(c.name)))
		c.fault()
		if n, err := io.Copy(io.Discard, response.Body); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%s: %d bytes, and %v", c.name, n, err)
		}
		response.Body.Close()
	}
}

// ignore makes a request, and reads only the status of its answer.
func (s site) ignore(request string) (status int) {
	conn := testkit.Must(net.Dial("tcp", strings.TrimPrefix(s.URL(), "http://")))
	s.t.Cleanup(func() { conn.Close() })
	testkit.Must(0, conn.(*net.TCPConn).SetReadBuffer(4096))
	testkit.Must(fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: localhost\r\n\r\n", request))
	testkit.Must(fmt.Fscanf(conn, "HTTP/1.1 %d", &status))
	return status
}

func TestCallersWhoDoNotReadKeepNobodyOut(t *testing.T) {
	o := offer(t, folderWith(t, map[string]string{"long.geojson": longPoint, "short.geojson": point}))
	for range outletPlaces {
		if status := o.ignore("GET " + filePath("long.geojson")); status != http.StatusOK {
			t.Fatal(status)
		}
	}
	o.ask("POST /v1/overlap", strings.NewReader(point)).ok()
	nodetest.Eventually(t, func() error {
		if got := o.ask("GET "+filePath("short.geojson"), nil); string(got.body) != point {
			return fmt.Errorf("%d %s", got.status, got.body)
		}
		return nil
	})
}

func TestFilesAreSavedUnderHarmlessNames(t *testing.T) {
	for name, want := range map[string]string{
		"../../.bashrc": "bashrc", `C:\x\-rf.csv`: "rf.csv", "a\r\nSet-Cookie: b.csv": "a__Set-Cookie_ b.csv", "map.HTML": "map.HTML.txt", "run.bat. ": "run.bat.txt",
		"x\u202evsc.kml": "x_vsc.kml", "..": "download", "$(x);.gpx": "__x__.gpx", strings.Repeat("é", 300) + ".geojson": strings.Repeat("é", 52) + ".geojson",
	} {
		if got := safeName(name); got != want {
			t.Errorf("%q becomes %q, want %q", name, got, want)
		}
	}
}
