package tests

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/testkit/sharedtest"
)

func quoted(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// must runs a script that has to succeed.
func (m *machine) must(script string) {
	m.t.Helper()
	if p := m.shell("sh -ec " + quoted(script)); p.status() != 0 {
		m.t.Fatalf("%s: %s", script, &p.stderr)
	}
}

// need skips the test unless the programs are installed, as .ci/network does.
func (m *machine) need(programs ...string) {
	m.t.Helper()
	for _, program := range programs {
		if m.shell("which "+program).status() != 0 {
			sharedtest.Missing(m.t, "the program "+program)
		}
	}
}

// with returns the same machine, with one more variable for its processes.
func (m *machine) with(variable string) *machine {
	other := *m
	other.env = append(slices.Clip(m.env), variable)
	return &other
}

// matches returns a check of a command's output.
func matches(pattern string) func(output string, err error) error {
	return func(output string, err error) error {
		if err == nil && !regexp.MustCompile(pattern).MatchString(output) {
			return fmt.Errorf("got %s, want %s", output, pattern)
		}
		return err
	}
}

// openPorts counts the sockets on which a process listens by TCP, or takes UDP from anyone.
func (p *process) openPorts() (count int) {
	proc, own := fmt.Sprintf("/proc/%d/", p.Process.Pid), map[string]bool{}
	for _, descriptor := range must(filepath.Glob(proc + "fd/*"))(p.t) {
		target, _ := os.Readlink(descriptor) // it may have been closed
		own[target] = true
	}
	for table, open := range map[string]string{"tcp": "0A", "tcp6": "0A", "udp": "07", "udp6": "07"} {
		sockets, _ := os.ReadFile(proc + "net/" + table) // a system may lack IPv6
		for line := range strings.Lines(string(sockets)) {
			if fields := strings.Fields(line); fields[3] == open && own["socket:["+fields[9]+"]"] {
				count++
			}
		}
	}
	return count
}
