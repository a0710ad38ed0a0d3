package doctor

import (
	"cmp"
	"context"
	"net/http"

	"github.com/dits-federation/dits/internal/peer/tunnel"
	"github.com/dits-federation/dits/membership"
)

// checkCenter opens a tunnel, and closes it before the point where a source would be listed.
func (e *exam) checkCenter(ctx context.Context, center string) {
	u, _ := tunnel.ParseURL(center) // the settings have been checked
	switch proxy, err := http.ProxyFromEnvironment(&http.Request{URL: u}); {
	case err != nil:
		e.say("proxy", Failed, "HTTPS_PROXY or HTTP_PROXY is no URL such as http://proxy.example.org:3128") // the error would quote its password
		return
	case proxy == nil:
		e.say("proxy", OK, "none is set for %s", u.Host)
	case u.Scheme == "http":
		e.say("proxy", Warning, "few proxies pass a WebSocket on over plain HTTP, as %s would have to: use an https URL", proxy.Host)
	default:
		e.say("proxy", OK, "%s is reached through %s", u.Host, proxy.Host)
	}
	ctx, cancel := context.WithTimeout(ctx, 5*patience)
	defer cancel()
	link, err := tunnel.Dialer{Keys: e.keys, Token: e.Node.Connect.Token, CACert: e.Node.Connect.CACert}.Dial(ctx, center)
	if err != nil {
		e.say("connect", Failed, "%s: %v", center, err)
		return
	}
	switch presence, err := link.Greeting(); {
	case err != nil:
		e.say("connect", Failed, "%s: %v", center, err)
	case presence.GetFederation() != cmp.Or(e.Node.Gossip.Federation, membership.DefaultFederation):
		e.say("connect", Failed, "%s is of the federation %.80q: give this node the same --federation", center, presence.GetFederation())
	default:
		e.say("connect", OK, "%s is the data center %.80q, and takes a tunnel from this node", center, presence.GetName())
	}
	if !link.ServerTime.IsZero() {
		e.checkClock(u.Host, link.ServerTime)
	}
	if link.ServerCertificate != nil {
		e.checkExpiry("connect", link.ServerCertificate, "have its operator renew it")
	}
}
