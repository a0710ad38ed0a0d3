package tests

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

// wanDelay is added in each direction.
const wanDelay = 40 * time.Millisecond

// place is where a node runs, and the flags that it needs there.
type place struct {
	*machine
	flags string
}

// layout has a place for a data center, and for four sources: one with open
// ports, one whose UDP is dropped, one behind NAT, and one that has only a proxy.
type layout struct {
	hub     place
	server  string // the data center's URL, from its own machine
	sources map[string]place
}

var spreadSources = []string{"natted", "open", "proxied", "tcp"}

// newSpreadMachine has the keys, and for each source a line that continues that of the one before.
func newSpreadMachine(t *testing.T) *machine {
	files := map[string]string{"query.geojson": `{"type":"LineString","coordinates":[[10,50.5],[10.4,50.5]]}`, "token": "t"}
	for i, name := range spreadSources {
		files[name+"/line.geojson"] = fmt.Sprintf(`{"type":"LineString","coordinates":[[10.%d,50.5],[10.%[1]d,50.%d]]}`, i, 6+i)
	}
	m := newMachine(t, files)
	m.must("dits keys init keys; dits keys issue keys hub " + strings.Join(spreadSources, " "))
	nodetest.Certificate(t, m.dir, time.Now().AddDate(1, 0, 0))
	return m
}

func (l layout) startHub(state string) *process {
	hub := l.hub.shell("dits node --center --keys keys/nodes/hub --tls-cert https.crt --tls-key https.key --token-file token --state " + state + " " + l.hub.flags)
	hub.url()
	return hub
}

func (l layout) settings(name string) string {
	return fmt.Sprintf("--source %s --keys keys/nodes/%[1]s %s", name, l.sources[name].flags)
}

func (l layout) ask(search string) string {
	return search + " query.geojson --tls-ca https.crt --token-file token --server " + l.server
}

// exercise takes the federation through its life, and returns the data center's process with three sources still running.
func (l layout) exercise(t *testing.T) *process {
	hub, nodes := l.startHub("first-state"), map[string]*process{}
	for name, at := range l.sources {
		nodes[name] = at.shell("dits node " + l.settings(name))
	}
	const all = `(?s)tcp,line.*proxied,line.*open,line.*natted,line`
	l.hub.await(l.ask("coverage --format csv"), all)
	for _, search := range []string{"overlap", "coverage", "overlap --kind lines --words line", "plan --resolution 16 -k 3"} {
		local, _ := l.hub.run(0, search+" query.geojson --format csv --data "+strings.Join(spreadSources, " --data "))
		l.hub.await(l.ask(search+" --format csv"), "^"+regexp.QuoteMeta(local)+"$")
	}
	var answer actors.OverlapAnswer
	stdout, _ := l.hub.run(0, l.ask("overlap --format json --source natted"))
	if check(t, json.Unmarshal([]byte(stdout), &answer)); answer.Stats.ElapsedMs < float64(2*wanDelay.Milliseconds()) {
		t.Errorf("a search took %v ms, so the network has no delay", answer.Stats.ElapsedMs)
	}
	expect(t, "which sources have open ports", []bool{nodes["open"].openPorts() > 0, nodes["natted"].openPorts() > 0, nodes["proxied"].openPorts() > 0}, "[true false false]")

	// The source had nothing near there, so only news of its change can bring it into the search.
	l.hub.write("tcp/far.csv", "lon,lat\n-70.1,-30.1\n")
	l.hub.await(strings.Replace(l.ask("overlap"), "query.geojson", "--bbox=-71,-31,-70,-30", 1), `far\.csv`)
	if stdout, _ := l.sources["tcp"].run(1, "doctor "+l.settings("tcp")); !strings.Contains(stdout, "open that port for UDP") {
		t.Errorf("where UDP is dropped, the doctor finds:\n%s", stdout)
	}

	hub.signal(syscall.SIGKILL)
	hub = l.startHub("second-state")
	if first := l.hub.shell("dits " + l.ask("coverage --format csv")); first.status() == 0 {
		check(t, matches(all)(first.stdout.String(), nil))
	}
	l.hub.await(l.ask("coverage --format csv"), all)

	expect(t, "status after SIGTERM", nodes["proxied"].signal(syscall.SIGTERM), 0)
	l.hub.await(l.ask("overlap --format json"), `"left": \[\s*"proxied"`)
	return hub
}

func newInternet(t *testing.T, m *machine) *internet {
	m.need("unshare", "nsenter", "ip", "nft", "tinyproxy")
	if err := m.namespacesAllowed(); err != nil {
		t.Skipf("network namespaces are not allowed here, so only the proxies on loopback stand in for real networks: %v", err)
	}
	return &internet{base: m, delay: wanDelay}
}

func TestAFederationAcrossNetworkNamespaces(t *testing.T) {
	const hubAt, openAt, tcpAt, officeAt, hosts = "10.77.0.1", "10.77.0.2", "10.77.0.3", "10.77.0.4", "10.77.0.1 hub.example.org"
	n := newInternet(t, newSpreadMachine(t))
	var lookups, lostUDP atomic.Int64
	var muted atomic.Bool
	n.filter(func(p packet) bool {
		switch {
		case p.to() == nameServer && p.from() == openAt:
			lookups.Add(1)
		case p.isUDP() && (p.from() == tcpAt || p.to() == tcpAt):
			lostUDP.Add(1)
			return true
		}
		return muted.Load() && p.from() == openAt
	})

	// As on Debian with Docker, the hub's own name is on loopback, and it has a bridge that no other machine reaches.
	center := n.host(hubAt, "127.0.1.1 hub.example.org")
	center.must("ip link add docker0 type veth peer name container; ip address add 10.0.0.1/28 dev docker0; ip link set docker0 up")
	office := n.host(officeAt, hosts)
	natted, proxied := office.behind(1, hosts), office.behind(2, "")
	office.must(`echo 1 > /proc/sys/net/ipv4/ip_forward
		nft 'add table nat; add chain nat out { type nat hook postrouting priority 100; }; add rule nat out ip saddr 192.168.1.0/24 masquerade'`)
	natted.must("ip route add default via 192.168.1.1")
	office.write("tinyproxy.conf", "Listen 192.168.2.1\nPort 3128\nConnectPort 443\nBasicAuth user secret\n")
	office.shell("tinyproxy -d -c tinyproxy.conf")

	const gossip = "--gossip 0.0.0.0:7600 --listen 0.0.0.0:7700 "
	l := layout{
		hub: place{center, gossip + "--advertise-gossip hub.example.org --http 0.0.0.0:443"}, server: "https://127.0.0.1",
		sources: map[string]place{
			"open":    {n.host(openAt, hosts), gossip + "--join hub.example.org:7600"},
			"tcp":     {n.host(tcpAt, hosts), gossip + "--join hub.example.org:7600"},
			"natted":  {natted, viaHub},
			"proxied": {proxied.with("HTTPS_PROXY=http://user:secret@192.168.2.1:3128"), viaHub},
		},
	}
	hub := l.exercise(t)
	expect(t, "the advertised address", hub.gossip(), hubAt+":7600")
	hub.logged("is 127.0.1.1 on this machine")
	expect(t, "packets to the name server for a seed in the hosts file, and whether UDP was dropped", []any{lookups.Load(), lostUDP.Load() > 0}, "[0 true]")

	muted.Store(true)
	if stdout, stderr := center.run(3, l.ask("overlap --timeout 3s")); !strings.Contains(stderr, "source open is missing") {
		t.Errorf("over a link that works one way: %s%s", stdout, stderr)
	}
	muted.Store(false)
	center.await(l.ask("overlap"), `open +line\.geojson`)
}

// TestAFederationBehindProxiesOnLoopback stands in for the test above where namespaces are not allowed. Its relays carry no UDP.
func TestAFederationBehindProxiesOnLoopback(t *testing.T) {
	m := newSpreadMachine(t)
	relayed := func() (inside, outside string) {
		inside, relay := freeAddress(t), nodetest.NewRelay(t)
		relay.Delay(wanDelay)
		relay.LeadTo(inside)
		return inside, relay.Address()
	}
	gossip, slowGossip := relayed()
	listen, slowListen := relayed()
	http, slowHTTP := relayed()
	own, slowOwn := relayed()
	layout{
		hub:    place{m, fmt.Sprintf("--gossip %s --advertise-gossip %s --listen %s --advertise-listen %s --http %s", gossip, slowGossip, listen, slowListen, http)},
		server: "https://" + http,
		sources: map[string]place{
			"open":    {m, "--gossip 127.0.0.1:0 --join " + gossip},
			"tcp":     {m, fmt.Sprintf("--gossip %s --advertise-gossip %s --join %s", own, slowOwn, slowGossip)},
			"natted":  {m, "--tls-ca https.crt --connect https://" + slowHTTP},
			"proxied": {m.with("HTTPS_PROXY=http://user:secret@" + forwardProxy(t, slowHTTP)), viaHub},
		},
	}.exercise(t)
}

func TestOnlyInsecureLetsNodesWithoutKeysMeetBeyondLoopback(t *testing.T) {
	n := newInternet(t, newMachine(t, map[string]string{"a/x.csv": places(3), "b/y.csv": places(2), "token": "t"}))
	center, other := n.host("10.77.0.1", ""), n.host("10.77.0.2", "")
	const (
		hub      = "node --center --gossip 0.0.0.0:7600 --http 0.0.0.0:7680 --token-file token"
		gossiper = "node --source a --gossip 0.0.0.0:7600 --join 10.77.0.1:7600"
		dialler  = "node --source b --connect http://10.77.0.1:7680 --token-file token"
	)
	for _, args := range []string{hub, gossiper, dialler} {
		if _, stderr := other.run(1, args); !strings.Contains(stderr, "--insecure") {
			t.Errorf("%s: %s", args, stderr)
		}
	}
	guarded := center.shell("dits node --center --http 0.0.0.0:7680 --token-file token")
	refused := other.shell("dits " + dialler + " --insecure")
	refused.logged("only sources on the data center's own machine")
	refused.signal(syscall.SIGTERM)
	guarded.signal(syscall.SIGTERM)

	center.shell("dits " + hub + " --insecure")
	other.shell("dits " + gossiper + " --insecure")
	other.shell("dits " + dialler + " --insecure")
	other.await(searchAll+"10.77.0.1:7680 --token-file token", `(?s)x\.csv.*y\.csv`)
}
