//go:build unix

package tests

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

// places is a table of points, each in a cell of its own.
func places(count int) string {
	table := "lon,lat\n"
	for i := range count {
		table += fmt.Sprintf("10.%02d1,50.5\n", i)
	}
	return table
}

const searchAll = "overlap --bbox 10,50.4,11,50.6 --format csv --server "

func TestSeparateProcessesAnswerAsOneCommandDoes(t *testing.T) {
	m := newMachine(t, nil)
	m.link("line.geojson", "corpus/la-metro-lines/BusLines1215/33.shp.geojson")
	m.link("transit", "corpus/transit")
	m.link("neighbourhoods", "corpus/neighbourhoods")
	center := m.node("--center")
	m.node("--source transit --join " + center.gossip())
	m.node("--source neighbourhoods --join " + center.gossip())
	m.await("members --server "+center.url(), `(?s)neighbourhoods +source +alive.*transit +source +alive`)
	for _, search := range []string{"overlap line.geojson --format csv", "coverage line.geojson --max-cells 5000 --delta 400m --format geojson"} {
		local, _ := m.run(0, search+" --data transit --data neighbourhoods")
		served, _ := m.run(0, search+" --server "+center.url())
		if stats := regexp.MustCompile(`"stats":{.*?}`); stats.ReplaceAllString(served, "") != stats.ReplaceAllString(local, "") || !strings.Contains(local, "gtfs_rail.zip#801") {
			t.Errorf("%s:\n%.2000s\nthrough the server, but\n%.2000s", search, served, local)
		}
	}
}

func TestASourceThroughItsLife(t *testing.T) {
	m := newMachine(t, map[string]string{"a/x.csv": places(3), "b/y.csv": places(2), "b/broken.geojson": "<html>Not found</html>"})
	center := m.node("--center --name hub")
	join, search := " --join "+center.gossip(), searchAll+center.url()
	a, b := m.node("--source a"+join), m.node("--source b"+join)
	m.await(search, `(?s)x\.csv.*y\.csv`)
	m.await("members --server "+center.url(), `b +source +alive +1 +1 +16`)

	m.write("b/new/z.csv", places(9))
	m.await(search, `(?s)new/z\.csv.*x\.csv`)
	for path, want := range map[string]string{"/healthz": "", "/readyz": "", "/metrics": "dits_"} {
		response := must(http.Get(b.url() + path))(t)
		if body := must(io.ReadAll(response.Body))(t); response.StatusCode != http.StatusOK || !strings.Contains(string(body), want) {
			t.Errorf("%s: %s, %s", path, response.Status, body)
		}
	}
	http.DefaultClient.CloseIdleConnections()

	check(t, b.Process.Signal(syscall.SIGSTOP))
	if stdout, stderr := m.run(3, search+" --timeout 2s"); !strings.Contains(stdout, "x.csv") || !strings.Contains(stderr, "source b is missing") {
		t.Errorf("with b frozen: %s%s", stdout, stderr)
	}
	b.signal(syscall.SIGKILL)
	if stdout, _ := m.run(3, search+" --source b --format table"); !strings.Contains(stdout, "missing may have something") {
		t.Errorf("an empty partial answer: %s", stdout)
	}
	m.node("--source b") // its state has the others' addresses
	m.await(search, `new/z\.csv`)

	expect(t, "status after SIGTERM", a.signal(syscall.SIGTERM), 0)
	if stdout, _ := m.run(0, strings.Replace(search, "--server ", "--server http://"+freeAddress(t)+",", 1)); strings.Contains(stdout, "x.csv") {
		t.Errorf("after a has left: %s", stdout)
	}
}

func TestAKillWhileIndexingLeavesNoWrongAnswer(t *testing.T) {
	// The first file to be reported shows that indexing is under way.
	files := map[string]string{"data/0.csv": "no,coordinates\n" + strings.Repeat("a,b\n", 200_000)}
	for i := range 30 {
		files[fmt.Sprintf("data/%d.csv", i+1)] = places(i+1) + strings.Repeat("10.001,50.5\n", 50_000)
	}
	m := newMachine(t, files)
	search := strings.TrimSuffix(searchAll, "--server ") + "-k 100 "
	for _, moment := range []string{"node started", "skipped", "indexed"} {
		node := m.shell("dits node --gossip 127.0.0.1:0 --http 127.0.0.1:0 --source data --center --state state")
		node.logged(moment)
		node.signal(syscall.SIGKILL)
		m.write("data/7.csv", places(40+len(moment)))
	}
	want, _ := m.run(0, search+"--data data")
	for _, damaged := range []bool{false, true} {
		if damaged {
			check(t, os.Truncate(filepath.Join(m.dir, "state", "state.db"), 9000))
		}
		node := m.node("--source data --center --state state")
		m.await("members --server "+node.url(), "alive")
		got, _ := m.run(0, search+"--server "+node.url())
		expect(t, "answer", got, want)
		expect(t, "it says that it rebuilds", strings.Contains(node.stderr.String(), "rebuilding"), damaged)
		node.signal(syscall.SIGTERM)
	}
}

func TestOnlyMembersGetIn(t *testing.T) {
	m := newMachine(t, map[string]string{"a/x.csv": places(3), "b/y.csv": places(2)})
	for _, args := range []string{"init ours", "issue ours hub a b", "init theirs", "issue theirs b"} {
		m.run(0, "keys "+args)
	}
	center := m.node("--center --keys ours/nodes/hub --log-level debug")
	join := " --join " + center.gossip()
	m.node("--source a --keys ours/nodes/a" + join)
	read := func(name string) string { return string(must(os.ReadFile(filepath.Join(m.dir, name)))(t)) }
	ours, theirs := read("ours/federation.pem"), read("theirs/federation.pem")
	gossipKey := func(file string) string { return strings.Split(file, "DITS GOSSIP KEY-----\n")[1][:44] }

	// A wrong gossip key, and none.
	m.write("wrong/node.pem", read("ours/nodes/b/node.pem"))
	m.write("wrong/federation.pem", strings.Replace(ours, gossipKey(ours), gossipKey(theirs), 1))
	m.node("--source b --state 1 --keys wrong" + join).logged("the gossip keys differ")
	m.node("--source b --state 2" + join).logged("the gossip keys differ")

	// A foreign certificate, even with the right gossip key.
	m.write("foreign/node.pem", read("theirs/nodes/b/node.pem"))
	m.write("foreign/federation.pem", strings.Replace(theirs, gossipKey(theirs), gossipKey(ours), 1))
	m.node("--source b --state 3 --keys foreign" + join)
	center.logged(`signature is not that of \\"b`)

	// A member's own certificate, and another's name.
	if _, stderr := m.run(1, "node --source b --state 4 --keys ours/nodes/b --name a --gossip 127.0.0.1:0"+join); !strings.Contains(stderr, `its certificate is for "b"`) {
		t.Errorf("with a false name: %s", stderr)
	}

	m.await(searchAll+center.url(), `x\.csv`)
	if members, _ := m.run(0, "members --server "+center.url()); strings.Count(members, "\n") != 3 {
		t.Errorf("the members are not just a and hub:\n%s", members)
	}
	if strings.Contains(center.stderr.String(), gossipKey(ours)) {
		t.Error("the gossip key was logged")
	}
}

func TestMistakesInStartingANodeAreNamed(t *testing.T) {
	m := newMachine(t, map[string]string{"a/x.csv": places(1)})
	first := m.node("--source a")
	second := "node --source a --gossip 127.0.0.1:0 "
	for args, want := range map[string]string{
		"node --center --http 127.0.0.1:0 --gossip " + first.gossip():  "in use",
		"node --center --http " + first.url()[len("http://"):]:         "in use",
		second + "--name b --listen " + first.logged(`listen="(.*?)"`): "in use",
		second: "already running",
		second + "--state elsewhere --join " + first.gossip(): "another live node has this name",
		second + "--state a/state":                            "never written to",
		"members --server http://" + freeAddress(t):           "no server answers",
	} {
		if _, stderr := m.run(1, args); !strings.Contains(stderr, want) {
			t.Errorf("%s: got %q, want %q", args, stderr, want)
		}
	}
}
