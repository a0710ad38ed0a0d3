// Package doctor checks a node's settings against its machine and its network, without joining the federation.
package doctor

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"time"

	"github.com/dits-federation/dits/internal/peer/trust"
	"github.com/dits-federation/dits/internal/serve/daemon"
	"github.com/dits-federation/dits/internal/text"
)

// Verdict is how a check came out.
type Verdict string

// The verdicts. Only Failed means that the node will not work as it should.
const (
	OK      Verdict = "ok"
	Warning Verdict = "warning"
	Failed  Verdict = "failed"
)

// Finding is the result of one check. Unless it is OK, Detail says what to change.
type Finding struct {
	Check   string  `json:"check"`
	Verdict Verdict `json:"verdict"`
	Detail  string  `json:"detail"`
}

const (
	expiryNotice = 30 * 24 * time.Hour
	// Certificates are valid from a day before they were issued, so only an error of that size stops a node.
	clockNotice, clockLimit = time.Minute, 24 * time.Hour
	patience                = 3 * time.Second
)

// exam is one run of the checks.
type exam struct {
	daemon.Config
	keys   *trust.Bundle // nil without them
	report func(Finding)
}

// Examine runs all the checks that apply to the settings, and reports each as it ends.
func Examine(ctx context.Context, config daemon.Config, report func(Finding)) {
	e := &exam{Config: config, report: report}
	usable := e.checkKeys()
	e.checkFolder()
	e.checkPortal(ctx)
	e.checkHTTPS()
	if !usable || !e.checkSettings() {
		return
	}
	for _, center := range e.Node.Connect.URLs {
		e.checkCenter(ctx, center)
	}
	if len(e.Node.Connect.URLs) == 0 {
		e.checkAddresses(ctx)
		e.checkSeeds(ctx)
	}
}

func (e *exam) say(check string, verdict Verdict, format string, args ...any) {
	e.report(Finding{check, verdict, text.Clip(fmt.Sprintf(format, args...), 1024)})
}

func (e *exam) checkSettings() bool {
	err := e.Check()
	if err != nil {
		e.say("settings", Failed, "%v", err)
	} else {
		e.say("settings", OK, "they agree with each other")
	}
	return err == nil
}

func (e *exam) checkKeys() bool {
	if e.Node.Keys == "" {
		if e.Node.Insecure {
			e.say("keys", Warning, "there are none, so anyone who reaches the node can join; see dits keys --help")
		}
		return true
	}
	var err error
	if e.keys, err = trust.Load(e.Node.Keys); err != nil {
		e.say("keys", Failed, "%v; check the clock, or copy the node's folder from dits keys issue again, readable by this user", err)
		return false
	}
	e.checkExpiry("keys", e.keys.Soonest(), "issue a new bundle with dits keys")
	if e.keys.Exposed() {
		e.say("keys", Warning, "other users can read them: chmod -R go= %s", e.Node.Keys)
	}
	return true
}

func (e *exam) checkExpiry(check string, certificate *x509.Certificate, remedy string) {
	name, until := certificate.Subject.CommonName, certificate.NotAfter.Format(time.DateOnly)
	if len(certificate.DNSNames) > 0 {
		name = certificate.DNSNames[0]
	}
	switch left := time.Until(certificate.NotAfter); {
	case time.Now().Before(certificate.NotBefore):
		e.say(check, Failed, "the certificate of %q is not valid until %s: set the clock", name, certificate.NotBefore.Format(time.DateTime))
	case left < 0:
		e.say(check, Failed, "the certificate of %q expired on %s: %s", name, until, remedy)
	case left < expiryNotice:
		e.say(check, Warning, "the certificate of %q expires on %s: %s", name, until, remedy)
	default:
		e.say(check, OK, "the certificate of %q is valid until %s", name, until)
	}
}

func (e *exam) checkFolder() {
	if e.Folder.Dir == "" {
		return
	}
	if _, err := os.ReadDir(e.Folder.Dir); err != nil {
		e.say("source", Failed, "%v: check the path, and that this user may read it", err)
	} else {
		e.say("source", OK, "%s can be read", e.Folder.Dir)
	}
}

func (e *exam) checkPortal(ctx context.Context) {
	if e.Portal == nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	if kind, err := e.Portal.Probe(ctx); err != nil {
		e.say("source", Failed, "%v: check the URL and the credentials", err)
	} else {
		e.say("source", OK, "%s is of the type %s, and can be listed", e.Portal.URL(), kind)
	}
}

func (e *exam) checkHTTPS() {
	if e.Web.TLSCert == "" || e.Web.TLSKey == "" {
		return
	}
	pair, err := tls.LoadX509KeyPair(e.Web.TLSCert, e.Web.TLSKey)
	if err != nil {
		e.say("https", Failed, "%v: give tls-cert and tls-key a certificate and its key, in PEM form and readable by this user", err)
		return
	}
	e.checkExpiry("https", pair.Leaf, "renew it, and send the node SIGHUP")
}

// checkClock compares this machine's clock with another's, which was read just now.
func (e *exam) checkClock(other string, theirs time.Time) {
	off, side := time.Since(theirs).Round(time.Second), "ahead of"
	if off < 0 {
		side = "behind"
	}
	verdict := Warning
	switch {
	case off.Abs() < clockNotice:
		e.say("clock", OK, "it is within a minute of that of %s", other)
		return
	case off.Abs() >= clockLimit:
		verdict = Failed
	}
	e.say("clock", verdict, "it is %v %s that of %s: set the one that is wrong, as with timedatectl set-ntp true", off.Abs(), side, other)
}
