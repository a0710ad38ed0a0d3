package tests

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

// standIns replace the commands that would change this machine. What systemctl is asked for, the test does itself.
const standIns = `
useradd() { :; }
chown() { [ -z "$AS_USER" ] || command chown -R 65534 "$3"; }
runuser() { shift 3; $AS_USER "$@"; }
scp() { cp "$@"; }
systemctl() { echo "systemctl $*"; }
`

// deployment plays the machines of docs/federation.md, each in a folder that stands for its root.
type deployment struct {
	*machine
	http, https string
	asUser      string // runs a command without privileges
	nodes       map[string]*process
}

func manualBlocks(t *testing.T) [][]string {
	return regexp.MustCompile("(?s)```sh\n# On ([a-z ]+).*?\n(.*?)```").FindAllStringSubmatch(string(must(os.ReadFile("../docs/federation.md"))(t)), -1)
}

// localise moves the paths and addresses in a text to where the test has them, as one machine sees them.
func (d *deployment) localise(host, text string) string {
	pairs := []string{"root@hub.example.org:/", d.dir + "/hub/", "root@gis.transit.example.org:/", d.dir + "/transit/"}
	for _, folder := range []string{"/etc/", "/var/lib/", "/usr/local/", "/srv/"} {
		pairs = append(pairs, folder, d.dir+"/"+host+folder)
	}
	return strings.NewReplacer(append(pairs,
		"https://hub.example.org", "https://"+strings.Replace(d.https, "127.0.0.1", "localhost", 1), "hub.example.org", "localhost",
		"listen 443", "listen "+d.https, "127.0.0.1:7680", d.http,
	)...).Replace(text)
}

func (d *deployment) script(host, commands string) (string, error) {
	d.write("script", fmt.Sprintf("cd %s\nPATH=%s:$PATH\nAS_USER='%s'\n", host, d.localise(host, "/usr/local/bin"), d.asUser)+standIns+d.localise(host, commands))
	p := d.shell("sh -e script")
	if p.status() != 0 {
		return "", fmt.Errorf("on %s:\n%s\ngives\n%s%s", host, commands, &p.stdout, &p.stderr)
	}
	return p.stdout.String(), nil
}

// unit returns a setting of the unit that a machine has installed.
func (d *deployment) unit(host, key string) string {
	text := must(os.ReadFile(d.localise(host, "/etc/systemd/system/dits.service")))(d.t)
	return d.localise(host, regexp.MustCompile("(?m)^" + key + "=(.*)$").FindStringSubmatch(string(text))[1])
}

func (d *deployment) systemctl(host, args string) {
	switch args {
	case "enable --now dits":
		must(d.script(host, fmt.Sprintf("mkdir -p /var/lib/%s\nchown -R %s /var/lib/%[1]s", d.unit(host, "StateDirectory"), d.unit(host, "User"))))(d.t)
		d.nodes[host] = d.shell(d.asUser + " " + d.unit(host, "ExecStart"))
		d.nodes[host].logged("node started")
	case "reload nginx":
		d.nginx(d.https, "include "+d.localise(host, "/etc/nginx/conf.d/*.conf;"))
	case "reload dits":
		must(d.script(host, fmt.Sprintf("MAINPID=%d\n%s", d.nodes[host].Process.Pid, d.unit(host, "ExecReload"))))(d.t)
		d.nodes[host].logged("reloaded the keys")
	default:
		d.t.Fatalf("the test cannot do systemctl %s", args)
	}
}

func TestTheManualLeadsToASecuredFederation(t *testing.T) {
	m := newMachine(t, map[string]string{"transit/srv/gis/stops.csv": places(3)})
	m.need("nginx", "openssl", "setpriv", "kill")
	d := &deployment{machine: m, http: freeAddress(t), https: freeAddress(t), nodes: map[string]*process{}}
	if os.Geteuid() == 0 {
		d.asUser = "setpriv --reuid 65534 --regid 65534 --clear-groups"
	}
	m.must(fmt.Sprintf(`mkdir admin; for root in hub transit; do
		mkdir -p $root/usr/local/bin $root/etc/systemd/system $root/etc/nginx/conf.d
		ln -s %s/dits %s $root
	done; chmod -R a+rX .; chmod a+x ..`, binaryFolder, must(filepath.Abs("../cluster-config"))(t)))

	var search string
	for _, block := range manualBlocks(t) {
		if strings.Contains(block[2], "dits overlap") {
			search = block[2]
			nodetest.Eventually(t, func() error {
				return matches(`(?s)transit +source +alive .*tunnel.*stops\.csv`)(d.script("admin", search))
			})
			continue
		}
		for host := range strings.SplitSeq(block[1], " and ") {
			output := must(d.script(host, block[2]))(t)
			if strings.Contains(output, "\nwarning ") {
				t.Errorf("on %s the doctor finds:\n%s", host, output)
			}
			for _, asked := range regexp.MustCompile(`(?m)^systemctl (.*)$`).FindAllStringSubmatch(output, -1) {
				d.systemctl(host, asked[1])
			}
		}
	}
	if _, err := d.script("admin", search); err == nil || !strings.Contains(err.Error(), "it refused the token") {
		t.Errorf("with the token that has been replaced: %v", err)
	}
	for host, node := range d.nodes {
		status := string(must(os.ReadFile(fmt.Sprintf("/proc/%d/status", node.Process.Pid)))(t))
		if _, err := os.Stat(d.localise(host, "/var/lib/dits/state.db")); err != nil || strings.Contains(status, "Uid:\t0\t") {
			t.Errorf("the node on %s runs as root, or has no state: %v", host, err)
		}
	}
	expect(t, "nodes, and the member's open ports", []int{len(d.nodes), d.nodes["transit"].openPorts()}, []int{2, 0})
}

func TestSystemdAcceptsTheUnit(t *testing.T) {
	m := newMachine(t, nil)
	m.need("systemd-analyze")
	unit := strings.ReplaceAll(string(must(os.ReadFile("../cluster-config/dits.service"))(t)), "/usr/local/bin", binaryFolder)
	// It only warns of a wrong key or value, and may also speak of this machine's other units.
	for text, sound := range map[string]bool{unit: true, strings.Replace(unit, "Restart=", "Restart=x", 1): false} {
		m.write("dits.service", text)
		p := m.shell("systemd-analyze verify ./dits.service")
		if accepted := p.status() == 0 && !strings.Contains(p.stdout.String()+p.stderr.String(), "dits.service"); accepted != sound {
			t.Errorf("the unit is sound: %v, but systemd says: %s%s", sound, &p.stdout, &p.stderr)
		}
	}
}
