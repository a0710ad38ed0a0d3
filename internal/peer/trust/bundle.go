package trust

import (
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
)

// Bundle holds one node's keys. It is safe for concurrent use.
type Bundle struct {
	dir, name string
	roots     *x509.CertPool

	mu sync.RWMutex // guards these, which are replaced and never changed
	*identity
	shared *federation
}

// identity is what node.pem holds.
type identity struct {
	certificate *x509.Certificate
	key         ed25519.PrivateKey
	badge       []byte // the authority's signature on the name and key: a certificate small enough to gossip
}

// Load reads a bundle that [Authority.Issue] made.
func Load(dir string) (*Bundle, error) {
	path := filepath.Join(dir, nodeFile)
	blocks, err := readPEM(path, certificateBlock, keyBlock, badgeBlock)
	if err != nil {
		return nil, fmt.Errorf("%s is not a node's bundle from dits keys issue: %w", dir, err)
	}
	b := &Bundle{dir: dir, identity: &identity{badge: blocks[badgeBlock]}, roots: x509.NewCertPool()}
	if b.key, err = parseKey(path, blocks[keyBlock]); err != nil {
		return nil, err
	}
	if b.certificate, err = x509.ParseCertificate(blocks[certificateBlock]); err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", path, err)
	}
	if b.shared, err = readFederation(dir); err != nil {
		return nil, err
	}
	b.name = b.certificate.Subject.CommonName
	b.roots.AddCert(b.shared.authority)
	if _, err = b.PeerName([]*x509.Certificate{b.certificate}); err == nil {
		err = b.Verify(b.Name(), nil, b.Sign(nil))
	}
	if err != nil {
		return nil, fmt.Errorf("the certificate in %s is not accepted by the federation in %s: %w", path, federationFile, err)
	}
	return b, nil
}

// Name returns the name that the node's certificate is for.
func (b *Bundle) Name() string { return b.name }

// Soonest returns the node's certificate or the authority's, whichever expires first.
func (b *Bundle) Soonest() *x509.Certificate {
	own, authority := b.own().certificate, b.federation().authority
	if authority.NotAfter.Before(own.NotAfter.AddDate(0, 0, -1)) {
		return authority
	}
	return own
}

// Exposed reports whether any user of the machine can read the node's key.
func (b *Bundle) Exposed() bool {
	folder, folderErr := os.Stat(b.dir)
	file, err := os.Stat(filepath.Join(b.dir, nodeFile))
	return errors.Join(folderErr, err) == nil && runtime.GOOS != "windows" && folder.Mode()&0o001 != 0 && file.Mode()&0o004 != 0
}

// Renew reads the node's own certificate and key again. On an error the bundle stays as it was.
func (b *Bundle) Renew() error {
	fresh, err := Load(b.dir)
	if err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if fresh.name != b.name || !fresh.shared.authority.Equal(b.shared.authority) {
		return fmt.Errorf("%s is now of another name or federation, which takes a restart", filepath.Join(b.dir, nodeFile))
	}
	b.identity = fresh.identity
	return nil
}

func (b *Bundle) own() *identity {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.identity
}

// Reload reads the shared file again. On an error the bundle stays as it was.
func (b *Bundle) Reload() error {
	fresh, err := readFederation(b.dir)
	if err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if !fresh.authority.Equal(b.shared.authority) {
		return fmt.Errorf("%s now belongs to another federation", filepath.Join(b.dir, federationFile))
	}
	if b.shared.bars.serial > fresh.bars.serial {
		fresh.bars = b.shared.bars
	}
	b.shared = fresh
	return nil
}

func (b *Bundle) federation() *federation {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.shared
}

// GossipKeys returns the keys that gossip may be encrypted with; this node uses the first.
func (b *Bundle) GossipKeys() [][]byte { return b.federation().gossipKeys() }

// Barred reports whether the named node has been shut out.
func (b *Bundle) Barred(name string) bool { return slices.Contains(b.federation().bars.names, name) }

// BarList returns the latest signed list of barred nodes.
func (b *Bundle) BarList() []byte { return b.federation().bars.signed }

// AdoptBarList reports whether list was genuine and newer, and so replaced the last.
func (b *Bundle) AdoptBarList(list []byte) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	bars, err := b.shared.readBarList(list)
	if err != nil || bars.serial <= b.shared.bars.serial {
		return false
	}
	changed := *b.shared
	changed.bars = bars
	b.shared = &changed
	return true
}

// Sign returns proof that this node wrote data: its public key, its badge and a signature.
func (b *Bundle) Sign(data []byte) []byte {
	own := b.own()
	return slices.Concat(own.key.Public().(ed25519.PublicKey), own.badge, ed25519.Sign(own.key, append([]byte(cardPrefix), data...)))
}

// Verify checks the proof that the named node wrote data.
func (b *Bundle) Verify(name string, data, proof []byte) error {
	const keyEnd, badgeEnd = ed25519.PublicKeySize, ed25519.PublicKeySize + ed25519.SignatureSize
	if b.Barred(name) {
		return fmt.Errorf("%q is barred", name)
	}
	if len(proof) != badgeEnd+ed25519.SignatureSize ||
		!b.federation().signed(badgePrefix, badgeData(name, proof[:keyEnd]), proof[keyEnd:badgeEnd]) ||
		!ed25519.Verify(proof[:keyEnd], append([]byte(cardPrefix), data...), proof[badgeEnd:]) {
		return fmt.Errorf("the signature is not that of %q", name)
	}
	return nil
}

// PeerName returns the name of the member that a TLS peer's certificates prove it to be.
func (b *Bundle) PeerName(certificates []*x509.Certificate) (string, error) {
	if len(certificates) == 0 || certificates[0].IsCA {
		return "", errors.New("the peer has no node certificate")
	}
	if _, err := certificates[0].Verify(x509.VerifyOptions{Roots: b.roots}); err != nil {
		return "", err
	}
	name := certificates[0].Subject.CommonName
	if b.Barred(name) {
		return "", fmt.Errorf("%q is barred", name)
	}
	return name, nil
}

// TLS returns the settings for either end of a connection to the named member, or to any if peer is empty.
func (b *Bundle) TLS(peer string) *tls.Config {
	own := b.own()
	return &tls.Config{
		MinVersion:   tls.VersionTLS13,
		NextProtos:   []string{"h2"},
		Certificates: []tls.Certificate{{Certificate: [][]byte{own.certificate.Raw}, PrivateKey: own.key}},
		ClientAuth:   tls.RequireAnyClientCert,
		// Certificates name nodes, not hosts, so the check below replaces the usual one.
		InsecureSkipVerify:     true,
		SessionTicketsDisabled: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			name, err := b.PeerName(state.PeerCertificates)
			if err == nil && peer != "" && name != peer {
				return fmt.Errorf("the certificate is that of %q, not %q", name, peer)
			}
			return err
		},
	}
}
