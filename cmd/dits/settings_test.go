package main

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/internal/lab/simulate"
)

// settingsOf returns what "dits node" would run with.
func settingsOf(env []string, args ...string) (*nodeSettings, error) {
	a := &app{stdout: io.Discard, stderr: io.Discard, env: env}
	root, probe := newRootCommand(a), &cobra.Command{Use: "probe"}
	settings := nodeFlags(probe.Flags())
	probe.RunE = func(cmd *cobra.Command, _ []string) error { return a.settle(settings, cmd.Flags()) }
	root.AddCommand(probe)
	root.SetArgs(append([]string{"probe"}, args...))
	return settings, root.Execute()
}

func TestFlagsBeatVariablesWhichBeatTheFile(t *testing.T) {
	dir := folderOf(t, map[string]string{"node.yaml": "name: file\nresolution: 10\nshape: points\nsource: data\ncenter: yes\njoin: [a:1, b:2]\nlimit: {tiles: 7}\n"})
	s, err := settingsOf([]string{"DITS_NAME=variable", "DITS_RESOLUTION=11", "DITS_CONFIG=" + filepath.Join(dir, "node.yaml")}, "--name", "flag")
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprintln(s.Node.Name, s.Node.Source.Resolution, s.Folder.Read.Shape, s.Node.Center, s.Node.Gossip.Join, s.Folder.Read.Limits.Tiles)
	if got != "flag 11 points true [a:1 b:2] 7\n" || s.Folder.Dir != filepath.Join(dir, "data") {
		t.Errorf("got %s with the folder %s", got, s.Folder.Dir)
	}
}

func TestMistakesInSettingsAreNamed(t *testing.T) {
	for yaml, want := range map[string]string{
		"center: true\nresoltion: 3":       "line 2, resoltion: unknown key; did you mean resolution?",
		"resolution: 99":                   "1 to 24",
		"center: maybe":                    "true or false",
		"name: [a, b]":                     "does not take a list",
		"name: a\nname: b":                 "already defined",
		"center: true\n---\nname: a":       "more after the first",
		"files: [{pattern: a, latt: y}]":   "latt",
		"limit: {tile: 4}":                 "no limit named",
		"center: true\nurl-prefix: ftp://": "http://",
		"just words":                       "one setting a line",
	} {
		_, err := settingsOf(nil, "--config", filepath.Join(folderOf(t, map[string]string{"node.yaml": yaml}), "node.yaml"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", yaml, err, want)
		}
	}
	if _, err := settingsOf([]string{"DITS_WAN=perhaps"}, "--center"); err == nil || !strings.Contains(err.Error(), "DITS_WAN") {
		t.Errorf("got %v", err)
	}
}

func TestEveryExampleInClusterConfigLoads(t *testing.T) {
	paths, _ := filepath.Glob("../../cluster-config/*.yaml")
	if len(paths) < 7 {
		t.Fatalf("found only %v", paths)
	}
	token := filepath.Join(folderOf(t, map[string]string{"token": "secret"}), "token")
	for _, path := range paths {
		var err error
		if strings.HasPrefix(filepath.Base(path), "sim-") {
			_, err = simulate.Load(path)
		} else {
			_, err = settingsOf(nil, "--config", path, "--token-file", token)
		}
		if err != nil {
			t.Error(err)
		}
	}
}
