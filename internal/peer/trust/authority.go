package trust

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dits-federation/dits/membership"
)

// validYears is long because members are shut out by barring, not by expiry.
const validYears = 20

// Authority is the folder that holds a federation's signing key and the bundles issued with it.
type Authority struct {
	dir string
	key ed25519.PrivateKey
	*federation
}

// Create makes a new federation in dir. It never overwrites one.
func Create(dir string) (*Authority, error) {
	for _, name := range []string{authorityFile, federationFile} {
		if _, err := os.Stat(filepath.Join(dir, name)); err == nil {
			return nil, fmt.Errorf("%s already holds a federation's keys; choose another folder", dir)
		}
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	template := certificate("dits federation " + rand.Text()[:8])
	template.IsCA, template.MaxPathLenZero, template.KeyUsage = true, true, x509.KeyUsageCertSign
	key := newKey()
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	a := &Authority{dir: dir, key: key, federation: &federation{key: randomBytes(gossipKeyBytes), bars: signBarList(key, 0, nil)}}
	if a.authority, err = x509.ParseCertificate(der); err != nil {
		return nil, err
	}
	return a, errors.Join(writeKey(filepath.Join(dir, authorityFile), key), a.write(dir))
}

// Open reads the folder that [Create] made.
func Open(dir string) (*Authority, error) {
	path := filepath.Join(dir, authorityFile)
	blocks, err := readPEM(path, keyBlock)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has no %s; make a federation first, with: dits keys init %[1]s", dir, authorityFile)
	} else if err != nil {
		return nil, err
	}
	a := &Authority{dir: dir}
	if a.key, err = parseKey(path, blocks[keyBlock]); err != nil {
		return nil, err
	}
	a.federation, err = readFederation(dir)
	return a, err
}

// Issue makes a bundle for the named node, and returns its folder.
func (a *Authority) Issue(name string) (string, error) {
	if err := membership.CheckName(name); err != nil {
		return "", err
	}
	if strings.ContainsAny(name, `/\:`) {
		return "", fmt.Errorf("the name %q cannot be that of a folder", name)
	}
	if slices.Contains(a.bars.names, name) {
		return "", fmt.Errorf("%q is barred for good; issue another name", name)
	}
	dir := filepath.Join(a.dir, nodesFolder, name)
	if _, err := os.Stat(filepath.Join(dir, nodeFile)); err == nil {
		return "", fmt.Errorf("%q already has a bundle, in %s", name, dir)
	}
	template, key := certificate(name), newKey()
	template.KeyUsage = x509.KeyUsageDigitalSignature
	template.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}
	der, err := x509.CreateCertificate(rand.Reader, template, a.authority, key.Public(), a.key)
	if err != nil {
		return "", err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	badge := ed25519.Sign(a.key, append([]byte(badgePrefix), badgeData(name, key.Public().(ed25519.PublicKey))...))
	return dir, errors.Join(a.write(dir),
		writeKey(filepath.Join(dir, nodeFile), key, pem.Block{Type: certificateBlock, Bytes: der}, pem.Block{Type: badgeBlock, Bytes: badge}))
}

// Bar shuts the named node out for good.
func (a *Authority) Bar(name string) error {
	if _, err := os.Stat(filepath.Join(a.dir, nodesFolder, name)); err != nil || membership.CheckName(name) != nil {
		return fmt.Errorf("no node %q was issued from %s", name, a.dir)
	}
	if !slices.Contains(a.bars.names, name) {
		a.bars = signBarList(a.key, a.bars.serial+1, append(a.bars.names, name))
	}
	return a.publish()
}

// RotationSteps is how often [Authority.Rotate] must be called to replace the gossip key.
const RotationSteps = 3

// Rotate takes the next step in replacing the gossip key, and returns its
// number: 1 accepts a new key, 2 sends with it, 3 drops the old one. Nodes that
// are one step apart understand each other, so none has to stop.
func (a *Authority) Rotate() (step int, err error) {
	f := a.federation
	switch {
	case f.next != nil:
		step, f.key, f.next, f.old = 2, f.next, nil, f.key
	case f.old != nil:
		step, f.old = 3, nil
	default:
		step, f.next = 1, randomBytes(gossipKeyBytes)
	}
	return step, a.publish()
}

// SharedFile returns the file that every node needs a copy of after a change.
func (a *Authority) SharedFile() string { return filepath.Join(a.dir, federationFile) }

// publish rewrites the shared file, and its copies in the bundles of nodes that are not barred.
func (a *Authority) publish() error {
	err := a.write(a.dir)
	nodes, _ := os.ReadDir(filepath.Join(a.dir, nodesFolder)) // there may be none yet
	for _, node := range nodes {
		if node.IsDir() && !slices.Contains(a.bars.names, node.Name()) {
			err = errors.Join(err, a.write(filepath.Join(a.dir, nodesFolder, node.Name())))
		}
	}
	return err
}

func certificate(name string) *x509.Certificate {
	now := time.Now()
	return &x509.Certificate{
		Subject:   pkix.Name{CommonName: name},
		NotBefore: now.AddDate(0, 0, -1), // the members' clocks may be behind
		NotAfter:  now.AddDate(validYears, 0, 0), BasicConstraintsValid: true,
	}
}

func randomBytes(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.Read(data) // never fails
	return data
}

func newKey() ed25519.PrivateKey { return ed25519.NewKeyFromSeed(randomBytes(ed25519.SeedSize)) }

func writeKey(path string, key ed25519.PrivateKey, others ...pem.Block) error {
	der, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	return writePEM(path, append(others, pem.Block{Type: keyBlock, Bytes: der})...)
}
