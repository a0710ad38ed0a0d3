package tests

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sirupsen/logrus"
	logtest "github.com/sirupsen/logrus/hooks/test"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/peer/trust"
	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/membership"
)

// secured is a federation with keys. Each node has its own copy of its bundle, as on its own machine.
type secured struct {
	*nodetest.Federation
	t         *testing.T
	authority *trust.Authority
	bundles   map[string]string
	logs      map[string]*logtest.Hook
}

func newSecured(t *testing.T) *secured {
	t.Parallel()
	s := &secured{nodetest.Empty(t), t, must(trust.Create(t.TempDir()))(t), map[string]string{}, map[string]*logtest.Hook{}}
	s.Center = s.start(actors.Config{Name: "center", Center: true})
	return s
}

func (s *secured) start(config actors.Config) *actors.Node {
	config.Keys = s.t.TempDir()
	check(s.t, os.CopyFS(config.Keys, os.DirFS(must(s.authority.Issue(config.Name))(s.t))))
	s.bundles[config.Name] = config.Keys
	config.Log, s.logs[config.Name] = logtest.NewNullLogger()
	return s.Start(config)
}

func (s *secured) source(name string, length int) {
	node := s.start(actors.Config{Name: name, Source: new(index.Config)})
	put(s.t, node, line("x", 0, length))
	s.Await(s.Center, name)
}

// install gives a node the authority's shared file, and waits until it has logged that.
func (s *secured) install(name, logged string) {
	s.logs[name].Reset()
	check(s.t, os.WriteFile(filepath.Join(s.bundles[name], "federation.pem"), must(os.ReadFile(s.authority.SharedFile()))(s.t), 0o600))
	nodetest.Eventually(s.t, func() error {
		for _, entry := range s.logs[name].AllEntries() {
			if strings.Contains(entry.Message, logged) && entry.Level <= logrus.InfoLevel {
				return nil
			}
		}
		return errors.New(name + " has not logged " + logged)
	})
}

func TestABarInstalledOnOneNodeShutsAMemberOutEverywhere(t *testing.T) {
	s := newSecured(t)
	s.source("a", 3)
	s.source("barred", 2)
	awaitOverlap(t, s.Center, "[[a x 3] [barred x 2]] [a:answered barred:answered]")
	check(t, s.authority.Bar("barred"))
	s.install("a", "")
	awaitOverlap(t, s.Center, "[[a x 3]] [a:answered]")
}

func TestTheGossipKeyIsRotatedWithoutDowntime(t *testing.T) {
	s := newSecured(t)
	s.source("a", 3)
	old := t.TempDir()
	check(t, os.CopyFS(old, os.DirFS(must(s.authority.Issue("left behind"))(t))))
	for range trust.RotationSteps {
		must(s.authority.Rotate())(t)
		for _, name := range []string{"center", "a"} {
			s.install(name, "gossip key")
			answer := must(s.Center.Overlap(t.Context(), everywhere, actors.Options{}))(t)
			expect(t, "in the middle", outline(answer, answer.Report), "[[a x 3]] [a:answered]")
		}
	}
	if err := s.Start(actors.Config{Name: "left behind", Center: true, Keys: old}).Ready(); !errors.Is(err, actors.ErrUnavailable) {
		t.Errorf("a node with the old key is ready: %v", err)
	}
	s.source("new", 2)
	awaitMembers(t, s.Center, "a:alive center:alive new:alive")
}

func TestANodeWithoutKeysStaysOnLoopback(t *testing.T) {
	for _, config := range []actors.Config{{Gossip: membership.Config{Bind: "0.0.0.0:0"}}, {Gossip: membership.Config{Bind: ":0"}}, {Listen: "[::]:0"}} {
		config.Name, config.Center = "open", true
		if _, err := actors.Start(t.Context(), config); err == nil || !strings.Contains(err.Error(), "--insecure") {
			t.Errorf("%+v: %v", config, err)
		}
		config.Insecure = true
		check(t, config.Check())
	}
}
