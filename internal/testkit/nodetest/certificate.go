package nodetest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/dits-federation/dits/internal/testkit"
)

// Certificate writes https.crt and https.key to a folder: a self-signed certificate for 127.0.0.1 and hub.example.org.
func Certificate(tb testing.TB, dir string, until time.Time) (certificateFile, keyFile string) {
	key := testkit.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		NotBefore: time.Now().AddDate(0, 0, -1), NotAfter: until, DNSNames: []string{"hub.example.org"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	template.Subject.CommonName = template.DNSNames[0]
	write := func(name, kind string, der []byte) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600); err != nil {
			tb.Fatal(err)
		}
		return path
	}
	return write("https.crt", "CERTIFICATE", testkit.Must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))),
		write("https.key", "PRIVATE KEY", testkit.Must(x509.MarshalPKCS8PrivateKey(key)))
}
