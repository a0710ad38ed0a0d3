package tests

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/dits-federation/dits/internal/testkit/nodetest"
	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

// binaryFolder is made and removed by TestMain.
var binaryFolder string

var buildBinary = sync.OnceValue(func() error { return build("../cmd/dits") })

func build(command string) error {
	if output, err := exec.Command("go", "build", "-ldflags=-w", "-o", binaryFolder, command).CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	return nil
}

// machine runs real processes in a folder of their own, as a federation that no other can join.
type machine struct {
	t   testing.TB
	dir string
	env []string
	// enter, if not empty, is a command that runs another in the machine's namespaces.
	enter string
}

func newMachine(t *testing.T, files map[string]string) *machine {
	t.Parallel()
	m := machineOf(t)
	for name, content := range files {
		m.write(name, content)
	}
	return m
}

func machineOf(t testing.TB) *machine {
	if runtime.GOOS == "windows" {
		t.Skip("these tests need Unix signals")
	}
	check(t, buildBinary())
	home := t.TempDir()
	return &machine{t: t, dir: t.TempDir(), env: []string{"HOME=" + home, "PATH=" + binaryFolder + ":" + os.Getenv("PATH") + ":/usr/sbin", "DITS_FEDERATION=" + rand.Text()}}
}

func (m *machine) write(name, content string) {
	path := filepath.Join(m.dir, name)
	check(m.t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)))
}

func (m *machine) link(name, shared string) {
	check(m.t, os.Symlink(sharedtest.Path(m.t, shared), filepath.Join(m.dir, name)))
}

type process struct {
	*exec.Cmd
	t              testing.TB
	stdout, stderr transcript
	ended          chan struct{}
}

// transcript can be read while a process writes to it.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (s *transcript) Write(data []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(data)
}

func (s *transcript) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

// shell starts one command, as a shell reads it.
func (m *machine) shell(command string) *process {
	p := &process{Cmd: exec.Command("sh", "-c", "exec "+m.enter+" "+command), t: m.t, ended: make(chan struct{})}
	p.Dir, p.Env, p.Stdout, p.Stderr = m.dir, m.env, &p.stdout, &p.stderr
	check(m.t, p.Start())
	go func() {
		defer close(p.ended)
		_ = p.Wait() // the status is in ProcessState
	}()
	m.t.Cleanup(func() {
		if p.signal(syscall.SIGKILL); m.t.Failed() && strings.Contains(command, " node ") {
			m.t.Logf("%s:\n%s", command, &p.stderr)
		}
	})
	return p
}

// node starts a node on ports of its own, and returns once it has them.
func (m *machine) node(args string) *process { return m.nodeOf("dits", args) }

func (m *machine) nodeOf(program, args string) *process {
	p := m.shell(program + " node --gossip 127.0.0.1:0 --http 127.0.0.1:0 " + args)
	p.url()
	return p
}

// run returns the output of a command that must end with that status.
func (m *machine) run(status int, args string) (stdout, stderr string) {
	m.t.Helper()
	p := m.shell("dits " + args)
	if got := p.status(); got != status {
		m.t.Fatalf("dits %s: status %d, want %d: %s", args, got, status, &p.stderr)
	}
	return p.stdout.String(), p.stderr.String()
}

// await runs a command until it succeeds with that in its output.
func (m *machine) await(args, want string) {
	m.t.Helper()
	m.awaitStatus(0, args, want)
}

func (m *machine) awaitStatus(status int, args, want string) {
	m.t.Helper()
	nodetest.Eventually(m.t, func() error {
		if p := m.shell("dits " + args); p.status() != status || !regexp.MustCompile(want).MatchString(p.stdout.String()) {
			return fmt.Errorf("dits %s gives %s%s, want %s", args, &p.stdout, &p.stderr, want)
		}
		return nil
	})
}

func (p *process) status() int {
	<-p.ended
	return p.ProcessState.ExitCode()
}

func (p *process) signal(signal syscall.Signal) int {
	_ = p.Process.Signal(signal) // it may have ended
	return p.status()
}

// logged waits for a pattern in the process's log, and returns its last group.
func (p *process) logged(pattern string) string {
	p.t.Helper()
	var match []string
	nodetest.Eventually(p.t, func() error {
		if match = regexp.MustCompile(pattern).FindStringSubmatch(p.stderr.String()); match == nil {
			return fmt.Errorf("no %s in the log: %s", pattern, cmp.Or(p.stderr.String(), "nothing"))
		}
		return nil
	})
	return match[len(match)-1]
}

func (p *process) url() string { return p.logged(`url="(.*?)/?"`) }

func (p *process) gossip() string { return p.logged(`node started.* gossip="(.*?)"`) }
