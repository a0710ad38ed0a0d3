//go:build unix

package tests

import (
	"bufio"
	"crypto/tls"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestSIGHUPReloadsWhatIsSoundAndKeepsTheRest(t *testing.T) {
	m := newMachine(t, map[string]string{"a/x.csv": places(3), "token": "first", "old-token": "first"})
	m.run(0, "keys init keys")
	m.run(0, "keys issue keys hub a")
	first, second := time.Now().AddDate(1, 0, 0), time.Now().AddDate(2, 0, 0)
	nodetest.Certificate(t, m.dir, first)
	hub := m.node("--center --keys keys/nodes/hub --tls-cert https.crt --tls-key https.key --token-file token")
	a := m.shell("dits node --source a --keys keys/nodes/a --tls-ca https.crt --connect " + hub.url())
	search := searchAll + hub.url() + " --tls-ca https.crt --token-file "
	m.await(search+"token", `x\.csv`)
	expiry := func() int64 {
		conn := must(tls.Dial("tcp", strings.TrimPrefix(hub.url(), "https://"), &tls.Config{InsecureSkipVerify: true}))(t)
		defer conn.Close()
		return conn.ConnectionState().PeerCertificates[0].NotAfter.Unix()
	}

	m.write("https.key", "half a file")
	m.write("token", "two words")
	check(t, hub.Process.Signal(syscall.SIGHUP))
	hub.logged(`not all could be reloaded.*must be one line.*https\.key`)
	expect(t, "the certificate after a bad one", expiry(), first.Unix())
	m.await(search+"old-token", `x\.csv`)

	nodetest.Certificate(t, m.dir, second)
	m.write("token", "second")
	for _, node := range []*process{hub, a} {
		check(t, node.Process.Signal(syscall.SIGHUP))
		node.logged("reloaded the keys")
	}
	expect(t, "the certificate after a good one", expiry(), second.Unix())
	m.await(search+"token", `x\.csv`)
	m.run(1, search+"old-token")
}

func TestSIGHUPGivesASourceWithoutKeysItsNewToken(t *testing.T) {
	m := newMachine(t, map[string]string{"a/x.csv": places(3), "token": "right", "own-token": "wrong"})
	hub := m.node("--center --token-file token")
	a := m.shell("dits node --source a --token-file own-token --connect " + hub.url())
	a.logged("needs its token")
	m.write("own-token", "right")
	check(t, a.Process.Signal(syscall.SIGHUP))
	m.await(searchAll+hub.url()+" --token-file token", `x\.csv`)
}

func TestANodeOutlivesTheReaderOfItsLog(t *testing.T) {
	m := newMachine(t, map[string]string{"a/x.csv": places(3)})
	node := exec.CommandContext(t.Context(), binaryFolder+"/dits", strings.Fields("node --center --source a --gossip 127.0.0.1:0 --http 127.0.0.1:0")...)
	node.Dir, node.Env = m.dir, m.env
	log := must(node.StderrPipe())(t)
	check(t, node.Start())
	var url []string
	for lines := bufio.NewReader(log); url == nil; {
		url = regexp.MustCompile(`url="(.*?)"`).FindStringSubmatch(must(lines.ReadString('\n'))(t))
	}
	check(t, log.Close())
	m.await(searchAll+url[1], `x\.csv`) // which it logs
	check(t, node.Process.Signal(syscall.SIGTERM))
	check(t, node.Wait())
}
