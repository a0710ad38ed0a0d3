package fetch

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/dits-federation/dits/internal/testkit"
)

// world stands in for the resolver and the dialler. Whatever address is asked
// for, the connection goes to the test's own server.
type world struct {
	server  *httptest.Server
	mu      sync.Mutex
	names   map[string]string
	dialled []string
}

func newWorld(t *testing.T, handler http.HandlerFunc) *world {
	w := &world{server: httptest.NewServer(handler), names: map[string]string{
		"portal.test": "203.0.113.1", "files.test": "203.0.113.2", "intranet.test": "10.0.0.5", "wiki.test": "10.0.0.6",
		"both.test": "10.0.0.7 203.0.113.3", "proxy.test": "10.0.0.8",
	}}
	t.Cleanup(w.server.Close)
	return w
}

func (w *world) client(t *testing.T, source string, config Config) *Client {
	config.URL, config.Backoff = testkit.Must(url.Parse(source)), time.Millisecond
	config.Network.Resolve = func(_ context.Context, host string) (found []netip.Addr, _ error) {
		w.mu.Lock()
		defer w.mu.Unlock()
		for address := range strings.FieldsSeq(w.names[host]) {
			found = append(found, netip.MustParseAddr(address))
		}
		return found, nil
	}
	config.Network.Dial = func(ctx context.Context, address netip.AddrPort) (net.Conn, error) {
		w.mu.Lock()
		defer w.mu.Unlock()
		if w.dialled = append(w.dialled, address.Addr().String()); address.Port() == 1 {
			return nil, &net.OpError{Op: "dial", Err: errors.New("connection refused")}
		}
		return new(net.Dialer).DialContext(ctx, "tcp", w.server.Listener.Addr().String())
	}
	c := New(config)
	t.Cleanup(c.Close)
	return c
}

func get(t *testing.T, c *Client, link string) (string, error) {
	data, _, err := c.Document(t.Context(), Request{URL: testkit.Must(url.Parse(link))})
	return string(data), err
}

func redirectOrEcho(w http.ResponseWriter, r *http.Request) {
	if to := r.URL.Query().Get("to"); to != "" {
		http.Redirect(w, r, to, http.StatusFound)
		return
	}
	_, password, _ := r.BasicAuth()
	_, _ = fmt.Fprintf(w, "%s|%s|%s", password, r.URL.RawQuery, r.Referer())
}

func TestNoPrivateAddressIsDialledForALinkOrARedirect(t *testing.T) {
	w := newWorld(t, redirectOrEcho)
	c := w.client(t, "http://portal.test/", Config{})
	for _, host := range []string{
		"intranet.test", "127.0.0.1", "0.0.0.0", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.1.1", "100.64.0.1", "224.0.0.1",
		"[::1]", "[::]", "[fd00::1]", "[fe80::1%25eth0]", "[::ffff:10.0.0.1]", "[64:ff9b::a00:1]", "[2002:a00:1::]",
	} {
		link := "http://" + host + "/data"
		for _, asked := range []string{link, "http://files.test/?to=" + url.QueryEscape(link)} {
			if _, err := get(t, c, asked); !errors.Is(err, ErrPrivate) {
				t.Errorf("%s: %v", asked, err)
			}
		}
	}
	if _, err := get(t, c, "http://both.test/"); err != nil {
		t.Error(err)
	}
	if dialled := slices.Compact(w.dialled); !slices.Equal(dialled, []string{"203.0.113.2", "203.0.113.3"}) {
		t.Errorf("dialled %v", dialled)
	}
	for _, link := range []string{"file:///data.csv", "ftp://files.test/a", "http://files.test/?to=file:///data.csv"} {
		if _, err := get(t, c, link); err == nil || !strings.Contains(err.Error(), "only http and https") {
			t.Errorf("%s: %v", link, err)
		}
	}
}

func TestPrivateAddressesThatAreAllowed(t *testing.T) {
	w := newWorld(t, redirectOrEcho)
	own := w.client(t, "http://intranet.test/", Config{})
	if _, err := get(t, own, "http://intranet.test:8080/"); err != nil {
		t.Errorf("its own host: %v", err)
	}
	if _, err := get(t, own, "http://wiki.test/"); !errors.Is(err, ErrPrivate) {
		t.Errorf("its neighbour: %v", err)
	}
	if _, err := get(t, w.client(t, "http://portal.test/", Config{AllowPrivate: true}), "http://wiki.test/"); err != nil {
		t.Errorf("with AllowPrivate: %v", err)
	}
}

func TestAPublicSourceCannotTurnPrivate(t *testing.T) {
	w := newWorld(t, redirectOrEcho)
	c := w.client(t, "http://portal.test/", Config{})
	testkit.Must(get(t, c, "http://portal.test/"))
	w.names["portal.test"] = "10.0.0.5"
	if _, err := get(t, c, "http://portal.test:8080/"); !errors.Is(err, ErrPrivate) {
		t.Error(err)
	}
}

func TestAProxyIsNotAskedForPrivateAddresses(t *testing.T) {
	w := newWorld(t, redirectOrEcho)
	env := map[string]string{"http_proxy": "http://proxy.test:3128"}
	c := w.client(t, "http://portal.test/", Config{Getenv: func(name string) string { return env[name] }})
	if _, err := get(t, c, "http://files.test/"); err != nil || !slices.Equal(w.dialled, []string{"10.0.0.8"}) {
		t.Errorf("%v; dialled %v", err, w.dialled)
	}
	for _, link := range []string{"http://wiki.test/", "http://both.test/", "http://proxy.test:3128/", "http://unknown.test/"} {
		if _, err := get(t, c, link); err == nil || !strings.Contains(err.Error(), "--allow-private") {
			t.Errorf("%s: %v", link, err)
		}
	}
}

func TestCredentialsGoOnlyToTheirOwnHost(t *testing.T) {
	w := newWorld(t, redirectOrEcho)
	c := w.client(t, "http://ann:hunter2@portal.test/?token=s%2Fcret&f=json", Config{})
	if got := c.URL.String(); got != "http://portal.test/?f=json" {
		t.Errorf("the URL is %s", got)
	}
	for link, want := range map[string]string{
		"http://portal.test/a?x=1":    "hunter2|x=1&token=s%2Fcret|",
		"http://portal.test:8080/a":   "||",
		"http://files.test/a?token=1": "|token=1|",
		"http://portal.test/?to=" + url.QueryEscape("http://files.test/?a=b&token=s%2Fcret"): "|a=b|",
	} {
		if got, err := get(t, c, link); got != want {
			t.Errorf("%s: the server saw %q, want %q; %v", link, got, want, err)
		}
	}
	if got := c.Public("http://ann:hunter2@portal.test/a?token=s%2Fcret&key=open"); got != "http://portal.test/a?key=open" {
		t.Errorf("the public link is %s", got)
	}
}

func TestNetrcServesOnlyTheHostsThatItNames(t *testing.T) {
	home := t.TempDir()
	netrc := "machine files.test login bo password other\nmachine portal.test\n login ann\n password hunter2\ndefault login any password everywhere\n"
	if err := os.WriteFile(filepath.Join(home, ".netrc"), []byte(netrc), 0o600); err != nil {
		t.Fatal(err)
	}
	w := newWorld(t, redirectOrEcho)
	config := Config{Getenv: func(name string) string { return map[string]string{"HOME": home}[name] }}
	for _, c := range []struct{ source, link, want string }{
		{"http://portal.test/", "http://portal.test/", "hunter2||"},
		{"http://portal.test/", "http://files.test/", "||"},
		{"http://both.test/", "http://both.test/", "||"},
	} {
		if got, err := get(t, w.client(t, c.source, config), c.link); got != c.want {
			t.Errorf("%+v: the server saw %q; %v", c, got, err)
		}
	}
}

func TestErrorsHoldNoSecretThatAServerEchoes(t *testing.T) {
	w := newWorld(t, func(w http.ResponseWriter, r *http.Request) {
		http.Error(w, "refused "+r.URL.String()+" "+r.FormValue("api_key")+" "+r.Header.Get("Authorization"), http.StatusForbidden)
	})
	_, err := get(t, w.client(t, "http://ann:hunter2@portal.test/?api_key=s%2Fcret", Config{}), "http://portal.test/a")
	if want := "portal.test/a: status 403 Forbidden: refused /a?api_key=*** *** Basic ***"; fmt.Sprint(err) != want {
		t.Errorf("got %v", err)
	}
}
