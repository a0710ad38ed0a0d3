package doctor

import (
	"context"
	"fmt"
	"net"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/network"
	"github.com/dits-federation/dits/internal/peer/trust"
	"github.com/dits-federation/dits/internal/serve/daemon"
	"github.com/dits-federation/dits/internal/serve/web"
	"github.com/dits-federation/dits/internal/testkit"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/membership"
)

func TestMain(m *testing.M) { nodetest.Main(m) }

func TestEachFaultIsFoundAndSaysWhatToChange(t *testing.T) {
	ours, theirs := testkit.Must(trust.Create(t.TempDir())), testkit.Must(trust.Create(t.TempDir()))
	own, foreign := testkit.Must(ours.Issue("own")), testkit.Must(theirs.Issue("own"))
	f, gossip := nodetest.Empty(t), membership.Config{Federation: "test", Join: []string{}}
	start := func(name, advertise string, clock time.Duration) *actors.Node {
		return testkit.Must(f.Testbed.Start(network.WithHooks(t.Context(), network.Hooks{ClockError: clock}),
			actors.Config{Name: name, Center: true, Keys: testkit.Must(ours.Issue(name)), Gossip: gossip, Advertise: advertise}))
	}
	closed := testkit.Must(net.Listen("tcp", network.AnyLoopbackPort))
	nowhere := testkit.Must(closed.Addr().String(), closed.Close())
	hub, odd := start("hub", "", 0), start("odd", nowhere, 48*time.Hour)
	server := testkit.Must(web.Listen(network.AnyLoopbackPort, web.Config{}))
	server.Serve(hub)
	t.Cleanup(func() { _ = server.Close(context.Background()) })
	tcpOnly := nodetest.NewRelay(t)
	tcpOnly.LeadTo(hub.Address())
	expired, key := nodetest.Certificate(t, t.TempDir(), time.Now().Add(-time.Hour))
	expiringIn := func(days int) func(*daemon.Config) {
		certificate, key := nodetest.Certificate(t, t.TempDir(), time.Now().AddDate(0, 0, days))
		return func(c *daemon.Config) { c.Web.TLSCert, c.Web.TLSKey = certificate, key }
	}

	join := func(seed string) func(*daemon.Config) {
		return func(c *daemon.Config) { c.Node.Gossip.Join = []string{seed} }
	}
	connect := func(c *daemon.Config) { c.Node.Connect.URLs = []string{server.URL()} }
	type changes = []func(*daemon.Config)
	stranger := func(c *daemon.Config) { c.Node.Keys = foreign }
	t.Run("cases", func(t *testing.T) {
		for want, changes := range map[string]changes{
			`^(ok .*\n)*ok seed .* by UDP\nok clock .*\nok member "hub".*\n$`:                           {join(hub.Address())},
			`^(ok .*\n)*ok connect .*"hub".*\nok clock .*\n$`:                                           {connect},
			`ok seed .* is this node itself`:                                                            {join(hub.Address()), func(c *daemon.Config) { c.Node.Gossip.Bind = hub.Address() }},
			`failed seed .* does not answer by TCP .*open that port`:                                    {join(nowhere)},
			`ok seed .* by TCP.*\nfailed seed .* open that port for UDP`:                                {join(tcpOnly.Address())},
			`failed seed .*the same federation and federation.pem`:                                      {join(hub.Address()), stranger},
			`failed clock it is 4[78]h.* behind .*\nfailed member "odd" .*correct its advertise-listen`: {join(odd.Address())},
			`failed connect .*check the keys of both`:                                                   {connect, stranger},
			`failed connect .*the same --federation`:                                                    {connect, func(c *daemon.Config) { c.Node.Gossip.Federation = "" }},
			`failed settings .*leave out join`:                                                          {connect, join(nowhere)},
			`failed keys .*dits keys issue`:                                                             {func(c *daemon.Config) { c.Node.Keys = filepath.Dir(key) }},
			`failed source .*check the path`:                                                            {func(c *daemon.Config) { c.Folder.Dir = key }},
			`failed https .*expired on .*SIGHUP`:                                                        {func(c *daemon.Config) { c.Web.TLSCert, c.Web.TLSKey = expired, key }},
			`warning https .*expires on .*SIGHUP`:                                                       {expiringIn(29)},
			`ok https .*is valid until`:                                                                 {expiringIn(31)},
			`warning gossip .*does not answer from here.*advertise-gossip`:                              {func(c *daemon.Config) { c.Node.Gossip.Advertise = nowhere }},
		} {
			t.Run("", func(t *testing.T) {
				t.Parallel()
				config := daemon.Config{Node: actors.Config{Source: new(index.Config), Keys: own, Gossip: gossip}}
				for _, change := range changes {
					change(&config)
				}
				nodetest.Eventually(t, func() error { // a stalled machine may lose a ping
					var found strings.Builder
					Examine(t.Context(), config, func(f Finding) { fmt.Fprintln(&found, f.Verdict, f.Check, f.Detail) })
					if !regexp.MustCompile(want).MatchString(found.String()) {
						return fmt.Errorf("found\n%swant %s", &found, want)
					}
					return nil
				})
			})
		}
	})
	if members := hub.Members(); len(members) != 1 {
		t.Errorf("the doctor has joined: %v", members)
	}
}
