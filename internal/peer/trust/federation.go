// Package trust makes and reads the keys of a secured federation.
//
// An authority signs one certificate for each node. A node's bundle is a folder
// with two files: node.pem, its own certificate and key, and federation.pem,
// which is the same for all nodes and may be replaced while they run.
package trust

import (
	"bytes"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/binary"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	authorityFile  = "authority.pem"
	federationFile = "federation.pem"
	nodeFile       = "node.pem"
	nodesFolder    = "nodes"

	certificateBlock = "CERTIFICATE"
	keyBlock         = "PRIVATE KEY"
	badgeBlock       = "DITS BADGE"
	gossipBlock      = "DITS GOSSIP KEY"
	nextGossipBlock  = "DITS NEXT GOSSIP KEY"
	oldGossipBlock   = "DITS OLD GOSSIP KEY"
	barBlock         = "DITS BAR LIST"

	gossipKeyBytes = 32
)

// Each kind of signed data has its own prefix, so that no signature can be passed off as another kind.
const (
	badgePrefix = "dits badge\x00"
	barPrefix   = "dits bar list\x00"
	cardPrefix  = "dits card\x00"
)

// federation is what all members share.
type federation struct {
	authority *x509.Certificate
	// Gossip is sent with key. During a rotation next or old is accepted too.
	key, next, old []byte
	bars           barList
}

func readFederation(dir string) (*federation, error) {
	path := filepath.Join(dir, federationFile)
	blocks, err := readPEM(path, certificateBlock, gossipBlock, barBlock)
	if err != nil {
		return nil, err
	}
	f := &federation{key: blocks[gossipBlock], next: blocks[nextGossipBlock], old: blocks[oldGossipBlock]}
	if f.authority, err = x509.ParseCertificate(blocks[certificateBlock]); err == nil {
		f.bars, err = f.readBarList(blocks[barBlock])
	}
	if slices.ContainsFunc(f.gossipKeys(), func(key []byte) bool { return len(key) != gossipKeyBytes }) {
		err = errors.New("a gossip key has the wrong length")
	}
	if err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", path, err)
	}
	return f, nil
}

func (f *federation) write(dir string) error {
	return writePEM(filepath.Join(dir, federationFile),
		pem.Block{Type: certificateBlock, Bytes: f.authority.Raw},
		pem.Block{Type: nextGossipBlock, Bytes: f.next},
		pem.Block{Type: oldGossipBlock, Bytes: f.old},
		pem.Block{Type: gossipBlock, Bytes: f.key},
		pem.Block{Type: barBlock, Bytes: f.bars.signed}) // last, so that a half-copied file is refused
}

func (f *federation) gossipKeys() [][]byte {
	return slices.DeleteFunc([][]byte{f.key, f.next, f.old}, func(key []byte) bool { return key == nil })
}

func (f *federation) signed(prefix string, data, signature []byte) bool {
	key, ok := f.authority.PublicKey.(ed25519.PublicKey)
	return ok && ed25519.Verify(key, append([]byte(prefix), data...), signature)
}

// barList is a signature, a serial number, and the barred names with a line feed after each.
type barList struct {
	signed []byte
	serial uint64
	names  []string
}

func signBarList(key ed25519.PrivateKey, serial uint64, names []string) barList {
	data := binary.BigEndian.AppendUint64(nil, serial)
	for _, name := range names {
		data = append(data, name+"\n"...)
	}
	return barList{append(ed25519.Sign(key, append([]byte(barPrefix), data...)), data...), serial, names}
}

func (f *federation) readBarList(signed []byte) (barList, error) {
	const head = ed25519.SignatureSize + 8
	if len(signed) < head || !f.signed(barPrefix, signed[ed25519.SignatureSize:], signed[:ed25519.SignatureSize]) {
		return barList{}, errors.New("the list of barred nodes was not signed by this federation")
	}
	names := strings.FieldsFunc(string(signed[head:]), func(r rune) bool { return r == '\n' })
	return barList{bytes.Clone(signed), binary.BigEndian.Uint64(signed[ed25519.SignatureSize:]), names}, nil
}

// readPEM returns a file's blocks by type. Its errors never quote the file, which holds secrets.
func readPEM(path string, required ...string) (map[string][]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	blocks := map[string][]byte{}
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		blocks[block.Type] = block.Bytes
	}
	for _, kind := range required {
		if blocks[kind] == nil {
			return nil, fmt.Errorf("%s is damaged: it has no %s", path, kind)
		}
	}
	return blocks, nil
}

// writePEM replaces a file in one step, readable by its owner alone. It leaves out empty blocks.
func writePEM(path string, blocks ...pem.Block) error {
	file, err := os.CreateTemp(filepath.Dir(path), ".new-*") // has mode 0600
	if err != nil {
		return err
	}
	for _, block := range blocks {
		if len(block.Bytes) > 0 {
			err = errors.Join(err, pem.Encode(file, &block))
		}
	}
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return os.Rename(file.Name(), path)
}

func parseKey(path string, der []byte) (ed25519.PrivateKey, error) {
	parsed, _ := x509.ParsePKCS8PrivateKey(der)
	key, ok := parsed.(ed25519.PrivateKey)
	if !ok {
		return nil, fmt.Errorf("%s is damaged: it has no Ed25519 key", path)
	}
	return key, nil
}

func badgeData(name string, key ed25519.PublicKey) []byte { return append([]byte(name+"\x00"), key...) }
