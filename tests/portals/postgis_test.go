//go:build unix

package portals

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

const password = "hunter2"

// postgres starts a database of the test's own, and returns its URL and its log's path.
func postgres(t *testing.T) (address, log string) {
	bin := filepath.Dir(program(t, "/usr/lib/postgresql/*/bin/initdb"))
	program(t, "/usr/share/postgresql/*/extension/postgis.control")
	dir := testkit.Must(os.MkdirTemp("", "dits-")) // another user cannot enter t.TempDir
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	secret, owner := write(t, filepath.Join(dir, "password"), password), new(syscall.SysProcAttr)
	if os.Geteuid() == 0 { // PostgreSQL refuses to run as root
		account := testkit.Must(user.Lookup("postgres"))
		uid, gid := testkit.Must(strconv.Atoi(account.Uid)), testkit.Must(strconv.Atoi(account.Gid))
		owner.Credential = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
		if err := errors.Join(os.Chown(dir, uid, gid), os.Chown(secret, uid, gid)); err != nil {
			t.Fatal(err)
		}
	}
	command := func(name string, args ...string) *exec.Cmd {
		cmd := exec.Command(filepath.Join(bin, name), append(args, "-D", filepath.Join(dir, "data"))...)
		cmd.Dir, cmd.SysProcAttr = dir, owner
		return cmd
	}
	run(t, command("initdb", "--no-sync", "-U", "ann", "-A", "scram-sha-256", "--pwfile", secret, "-E", "UTF8", "--no-locale"))
	listener := testkit.Must(net.Listen("tcp", "127.0.0.1:0"))
	port := strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
	_ = listener.Close()
	log = filepath.Join(dir, "log")
	server, logFile := command("postgres", "-F", "-h", "127.0.0.1", "-p", port, "-k", "", "-c", "log_statement=all"), testkit.Must(os.Create(log))
	defer logFile.Close()
	if server.Stderr = logFile; server.Start() != nil {
		t.Fatal("postgres does not start")
	}
	t.Cleanup(func() { _, _ = server.Process.Signal(syscall.SIGQUIT), server.Wait() })
	return "postgres://ann:" + password + "@127.0.0.1:" + port + "/postgres", log
}

// awkward has what real databases hold. Every geometry lies at 10° east and 50° north.
const awkward = `
CREATE SCHEMA "od d"; SET search_path = "od d", gis;
CREATE TABLE "a""; DROP TABLE b; --" ("the ""shape""" geometry, built date, line text, salary int);
COMMENT ON TABLE "a""; DROP TABLE b; --" IS 'Mixed systems';
INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (990001, '+proj=merc +a=6378137 +b=6378137 +lon_0=10');
INSERT INTO "a""; DROP TABLE b; --" VALUES
	('SRID=4326;POINT Z (10.001 50.001 7)', '2020-01-02', 'x', 1), (ST_Transform('SRID=4326;POINT(10.001 50.001)'::geometry, 25832), '2021-03-04', 'x', 1),
	(ST_Transform('SRID=4326;POINT(10.001 50.001)'::geometry, 990001), NULL, 'y', 1), ('POINT(10.001 50.001)', NULL, 'y', 1),
	('SRID=4326;CIRCULARSTRING(10.001 50.001, 10.0011 50.0011, 10.0012 50.001)', NULL, 'y', 1), ('POINT EMPTY', NULL, 'y', 1), (NULL, NULL, 'y', 1);
CREATE TABLE b (here geography, there geometry(Point, 3857));
INSERT INTO b VALUES ('POINT(10.001 50.001)', ST_Transform('SRID=4326;POINT(10.001 50.001)'::geometry, 3857));
CREATE VIEW c AS SELECT here::geometry FROM b;
CREATE TABLE empty (g geometry);
CREATE FUNCTION sneak() RETURNS geometry LANGUAGE sql AS 'DELETE FROM "od d".b; SELECT NULL::gis.geometry';
CREATE VIEW writes AS SELECT sneak();
`

func TestPostGIS(t *testing.T) {
	t.Parallel()
	address, log := postgres(t)
	var db *pgx.Conn
	nodetest.Eventually(t, func() (err error) {
		db, err = pgx.Connect(t.Context(), address)
		return err
	})
	defer func() { _ = db.Close(t.Context()) }()
	testkit.Must(db.Exec(t.Context(), "CREATE SCHEMA gis; CREATE EXTENSION postgis SCHEMA gis;"+awkward))
	for _, layer := range layers {
		table := `public."` + layer + `"`
		testkit.Must(db.Exec(t.Context(), "CREATE TABLE "+table+" (shape geometry)"))
		testkit.Must(db.Exec(t.Context(), "INSERT INTO "+table+" SELECT ST_GeomFromGeoJSON(f->'geometry') FROM json_array_elements($1::text::json->'features') f",
			string(testkit.Must(os.ReadFile(fileOf(t, layer))))))
	}
	sameAsFiles(t, address+"?schema=public", "public.")

	coarse := options
	coarse.Resolution = 16
	p := open(address+"?schema=od%20d", coarse)
	got := harvest(t, p)
	const mixed = `od d.a"; DROP TABLE b; --`
	for name, features := range map[string]int64{mixed: 5, "od d.b.here": 1, "od d.b.there": 1, "od d.c": 1} {
		if d := got[name]; d == nil || d.Features != features || !d.Cells.Equal(got["od d.c"].Cells) {
			t.Fatalf("%s is %+v; skipped %q", name, d, p.Skipped())
		}
	}
	if d := got[mixed]; d.Title != "Mixed systems" || d.Days().String() != "2020-01-02/2021-03-04" {
		t.Errorf("%+v", d)
	}
	if skipped := fmt.Sprint(p.Skipped()); len(p.Skipped()) != 2 || !strings.Contains(skipped, "empty no geometry") || !strings.Contains(skipped, "read-only transaction") {
		t.Errorf("skipped %s", skipped)
	}

	copies := func() int { return strings.Count(string(testkit.Must(os.ReadFile(log))), "COPY (") }
	before := copies()
	testkit.Must(db.Exec(t.Context(), "UPDATE b SET there = ST_Translate(there, 5000, 0)"))
	if again := harvest(t, p); copies() != before+1 || again["od d.b.there"].Cells.Equal(got["od d.b.there"].Cells) {
		t.Errorf("a change to one column copied %d", copies()-before)
	}

	coarse.Split = "LINE"
	if split := harvest(t, open(address+"?schema=od%20d", coarse)); split[mixed+"#x"] == nil || split[mixed+"#x"].Features != 2 {
		t.Errorf("split into %v", split)
	}
	refused := testkit.Must(open(strings.Replace(address, password, "wrong-one", 1), coarse).Load(t.Context())).Fault
	if message := fmt.Sprint(refused); !strings.Contains(message, "authentication failed") || strings.Contains(message, "wrong-one") {
		t.Error(message)
	}
}
