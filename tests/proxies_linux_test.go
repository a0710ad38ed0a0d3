package tests

import (
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

// nginx starts one with those lines in its http block, and returns once it listens at the address.
func (m *machine) nginx(address, lines string) *process {
	config := "daemon off; master_process off; pid nginx.pid; events {}\nhttp {\naccess_log off;\n"
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		config += kind + "_temp_path nginx-temp;\n"
	}
	m.write("nginx.conf", config+lines+"\n}\n")
	p := m.shell("nginx -e stderr -c nginx.conf -p " + m.dir)
	nodetest.Eventually(m.t, func() error {
		conn, err := net.Dial("tcp", address)
		if err != nil {
			return fmt.Errorf("%w: %s", err, &p.stderr)
		}
		return conn.Close()
	})
	return p
}

// forwardProxy returns the HOST:PORT of a proxy for HTTPS_PROXY. It takes only user:secret, and knows only hub.example.org, which is at target.
func forwardProxy(t *testing.T, target string) string {
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Header.Get("Proxy-Authorization") != "Basic "+base64.StdEncoding.EncodeToString([]byte("user:secret")):
			w.WriteHeader(http.StatusProxyAuthRequired)
		case r.Method != http.MethodConnect || r.Host != "hub.example.org:443":
			w.WriteHeader(http.StatusForbidden)
		default:
			passOn(w, target)
		}
	}))
	t.Cleanup(proxy.Close)
	return proxy.Listener.Addr().String()
}

func passOn(w http.ResponseWriter, target string) {
	far, err := net.Dial("tcp", target)
	if err != nil {
		w.WriteHeader(http.StatusBadGateway)
		return
	}
	defer far.Close()
	near, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return
	}
	defer near.Close()
	_, _ = io.WriteString(near, "HTTP/1.1 200 OK\r\n\r\n") // the copies notice a closed connection
	go func() {
		defer far.Close()
		_, _ = io.Copy(far, near)
	}()
	_, _ = io.Copy(near, far)
}

// proxiedHub is a data center with keys behind nginx, as the manual sets it up, and a forward proxy that leads there.
type proxiedHub struct {
	*machine
	hub                 *process
	https, site, detour string
}

const (
	viaHub = " --connect https://hub.example.org --tls-ca https.crt"
	askHub = "https://hub.example.org --tls-ca https.crt"
)

func newProxiedHub(t *testing.T) *proxiedHub {
	m := newMachine(t, map[string]string{"a/x.csv": places(3)})
	m.need("nginx")
	m.must("dits keys init keys; dits keys issue keys hub a")
	nodetest.Certificate(t, m.dir, time.Now().AddDate(1, 0, 0))
	h := &proxiedHub{hub: m.node("--center --keys keys/nodes/hub --public-url https://hub.example.org"), https: freeAddress(t)}
	h.detour = forwardProxy(t, h.https)
	h.machine = m.with("HTTPS_PROXY=http://user:secret@" + h.detour)
	site := regexp.MustCompile(`(?s)server \{.*?\n\}`).FindString(fmt.Sprint(manualBlocks(t)))
	h.site = strings.NewReplacer("listen 443", "listen "+h.https, "/etc/nginx/", "", "http://127.0.0.1:7680", h.hub.url()).Replace(site)
	return h
}

func TestATunnelThroughAProxyAndNginx(t *testing.T) {
	const idle = 3 * time.Second
	h := newProxiedHub(t)
	site := fmt.Sprintf("proxy_read_timeout %v;\n%s", idle, h.site)
	nginx := h.nginx(h.https, site)
	a := h.shell("dits node --source a --keys keys/nodes/a" + viaHub)
	h.await(searchAll+askHub, `x\.csv`)
	nodetest.Eventually(t, func() error { // a machine that stalls may miss its heartbeats
		before := a.stderr.String()
		time.Sleep(2 * idle)
		return differs(strings.Count(a.stderr.String(), "connected"), strings.Count(before, "connected"))
	})

	nginx.signal(syscall.SIGKILL)
	h.await("members --server "+h.hub.url(), `a +source +failed .*its tunnel to this data center is down`)
	h.write("a/y.csv", places(9))
	h.nginx(h.https, site)
	h.await(searchAll+askHub, `(?s)y\.csv.*x\.csv`)

	h.must("dits keys bar keys a")
	a.logged("does not accept this node's certificate")
	if strings.Contains(a.stderr.String(), "secret") {
		t.Errorf("the proxy's password is in the log: %s", &a.stderr)
	}
}

func TestMistakesInProxiesAreNamed(t *testing.T) {
	h := newProxiedHub(t)
	plain := freeAddress(t)
	h.nginx(h.https, strings.NewReplacer("proxy_set_header Upgrade $http_upgrade;", "", "client_max_body_size 64m", "client_max_body_size 1").Replace(h.site)+
		fmt.Sprintf("\nserver { listen %s; location / { proxy_pass %s; proxy_set_header X-Forwarded-Host $http_host; } }", plain, h.hub.url()))
	const doctor, search = "doctor --source a --keys keys/nodes/a" + viaHub, searchAll + askHub
	for _, c := range []struct{ proxy, args, want string }{
		{"user:secret@" + h.detour, doctor, "must pass on the headers Upgrade and Connection"},
		{"user:secret@" + h.detour, search, "client_max_body_size"},
		{"user:secret@" + h.detour, strings.Replace(doctor, ".org", ".org:8443", 1), "have it allow that host and port"},
		{"user:secret@" + h.detour, strings.TrimSuffix(doctor, " --tls-ca https.crt"), "give that with --tls-ca"},
		{h.detour, doctor, "wants a password"},
		{h.detour, search, "wants a password"},
		{freeAddress(t), doctor, "the proxy does not answer"},
	} {
		if stdout, stderr := h.with("HTTPS_PROXY=http://"+c.proxy).run(1, c.args); !strings.Contains(stdout+stderr, c.want) {
			t.Errorf("%s, through %s: got %s%s, want %s", c.args, c.proxy, stdout, stderr, c.want)
		}
	}

	// On plain HTTP a browser sends only Origin, and nginx puts in a Host of its own.
	for origin, want := range map[string]int{"http://" + plain: http.StatusOK, "http://elsewhere.example": http.StatusForbidden} {
		post := must(http.NewRequestWithContext(t.Context(), http.MethodPost, "http://"+plain+"/v1/overlap?bbox=10,50,11,51", nil))(t)
		post.Close = true
		post.Header.Set("Origin", origin)
		response := must(http.DefaultClient.Do(post))(t)
		check(t, response.Body.Close())
		expect(t, "a post from "+origin, response.StatusCode, want)
	}
}
