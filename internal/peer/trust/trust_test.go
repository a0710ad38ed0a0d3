package trust

import (
	"bytes"
	"crypto/x509"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/dits-federation/dits/internal/testkit"
)

func issue(a *Authority, name string) *Bundle { return testkit.Must(Load(testkit.Must(a.Issue(name)))) }

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestOnlyAMemberCanSpeakInItsName(t *testing.T) {
	ours, theirs := testkit.Must(Create(t.TempDir())), testkit.Must(Create(t.TempDir()))
	a, b, stranger := issue(ours, "a"), issue(ours, "b"), issue(theirs, "a")
	card := []byte("card")
	if err := b.Verify("a", card, a.Sign(card)); err != nil {
		t.Error(err)
	}
	for _, forged := range [][]byte{b.Sign(card), stranger.Sign(card), a.Sign([]byte("another")), a.Sign(card)[1:], nil} {
		wantError(t, b.Verify("a", card, forged), "not that of")
	}
	if name, err := b.PeerName([]*x509.Certificate{a.certificate}); name != "a" {
		t.Errorf("got %q, %v", name, err)
	}
	for _, certificates := range [][]*x509.Certificate{nil, {stranger.certificate}, {ours.authority}} {
		if name, err := b.PeerName(certificates); err == nil {
			t.Errorf("accepted %q", name)
		}
	}
}

func TestSecretsAreForTheirOwnerAlone(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no file modes")
	}
	dir := filepath.Join(t.TempDir(), "federation")
	issue(testkit.Must(Create(dir)), "a")
	files := 0
	err := filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if files++; err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	})
	if err != nil || files != 7 {
		t.Errorf("%d files and folders, %v", files, err)
	}
}

func TestABarSpreadsAndIsNeverUndoneByAnOlderList(t *testing.T) {
	authority := testkit.Must(Create(t.TempDir()))
	a, b, barred := issue(authority, "a"), issue(authority, "b"), issue(authority, "barred")
	older := a.BarList()
	if err := authority.Bar("barred"); err != nil || a.Reload() != nil {
		t.Fatal(err)
	}
	foreign := signBarList(newKey(), 9, []string{"a"}).signed
	if !b.AdoptBarList(a.BarList()) || b.AdoptBarList(older) || b.AdoptBarList(foreign) || b.AdoptBarList(nil) {
		t.Error("only the newer, genuine list is to be adopted")
	}
	wantError(t, b.Verify("barred", nil, barred.Sign(nil)), "barred")
	_, err := authority.Issue("barred")
	wantError(t, err, "barred for good")
}

func TestNodesOneStepApartInARotationUnderstandEachOther(t *testing.T) {
	dir := t.TempDir()
	node := issue(testkit.Must(Create(dir)), "a")
	first := node.GossipKeys()
	has := func(keys [][]byte, key []byte) bool {
		return slices.ContainsFunc(keys, func(k []byte) bool { return bytes.Equal(k, key) })
	}
	for want := 1; want <= RotationSteps; want++ {
		behind := node.GossipKeys()
		if step := testkit.Must(testkit.Must(Open(dir)).Rotate()); step != want || node.Reload() != nil {
			t.Fatalf("step %d, want %d", step, want)
		}
		if ahead := node.GossipKeys(); !has(ahead, behind[0]) || !has(behind, ahead[0]) {
			t.Errorf("step %d cuts nodes off", want)
		}
	}
	if has(node.GossipKeys(), first[0]) {
		t.Error("the old key is still accepted")
	}
}

func TestMistakesAreNamedAndOverwriteNothing(t *testing.T) {
	dir := t.TempDir()
	authority := testkit.Must(Create(dir))
	node := issue(authority, "a")
	_, err := Create(dir)
	wantError(t, err, "already holds")
	_, err = authority.Issue("a")
	wantError(t, err, "already has a bundle")
	_, err = authority.Issue("../a")
	wantError(t, err, "cannot be that of a folder")
	wantError(t, authority.Bar("nobody"), "no node")
	_, err = Load(dir)
	wantError(t, err, "not a node's bundle")
	_, err = Open(t.TempDir())
	wantError(t, err, "dits keys init")

	shared := filepath.Join(node.dir, federationFile)
	whole, other := testkit.Must(os.ReadFile(shared)), testkit.Must(os.ReadFile(testkit.Must(Create(t.TempDir())).SharedFile()))
	for want, content := range map[string][]byte{"damaged": whole[:len(whole)-40], "another federation": other} {
		if err := os.WriteFile(shared, content, 0o600); err != nil {
			t.Fatal(err)
		}
		wantError(t, node.Reload(), want)
	}
}

func TestOnlyASoundCertificateOfTheSameNameRenewsABundle(t *testing.T) {
	authority := testkit.Must(Create(t.TempDir()))
	a, b := issue(authority, "a"), issue(authority, "b")
	path, first := filepath.Join(a.dir, nodeFile), a.own().certificate
	for words, content := range map[string][]byte{nodeFile: []byte("half a file"), "another name": testkit.Must(os.ReadFile(filepath.Join(b.dir, nodeFile)))} {
		testkit.Must(0, os.WriteFile(path, content, 0o600))
		if wantError(t, a.Renew(), words); a.own().certificate != first {
			t.Errorf("%s: the certificate has changed", words)
		}
	}
	testkit.Must(0, os.Remove(path))
	second := issue(authority, "a").certificate
	if err := a.Renew(); err != nil || !bytes.Equal(a.TLS("").Certificates[0].Certificate[0], second.Raw) || b.Verify("a", nil, a.Sign(nil)) != nil {
		t.Errorf("the new certificate is not in use: %v", err)
	}
}
