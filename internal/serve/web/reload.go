package web

import (
	"crypto/tls"
	"errors"
	"fmt"
	"strings"
	"time"
)

// CheckToken returns an error unless a token can stand in a header.
func CheckToken(token string) error {
	if strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return errors.New("the token (--token-file or DITS_TOKEN) must be one line of ASCII letters, digits and punctuation, with no spaces")
	}
	return nil
}

// SetToken replaces the token of a server that has one. On an error the old one stays in force.
func (s *Server) SetToken(token string) error {
	if (token == "") != (s.config.Token == "") {
		return errors.New("a token can be replaced while the node runs, but not added or taken away")
	}
	err := CheckToken(token)
	if err == nil {
		s.token.Store(&token)
	}
	return err
}

// LoadCertificate reads the files for HTTPS, if there are any. On an error the last certificate stays in force.
func (s *Server) LoadCertificate() error {
	if s.config.TLSCert == "" {
		return nil
	}
	pair, err := tls.LoadX509KeyPair(s.config.TLSCert, s.config.TLSKey)
	if err != nil {
		return fmt.Errorf("load --tls-cert %s and --tls-key %s: %w", s.config.TLSCert, s.config.TLSKey, err)
	}
	if old := s.certificate.Load(); old != nil && time.Now().After(pair.Leaf.NotAfter) && pair.Leaf.NotAfter.Before(old.Leaf.NotAfter) {
		return fmt.Errorf("the certificate in %s expired on %s", s.config.TLSCert, pair.Leaf.NotAfter.Format(time.DateOnly))
	}
	s.certificate.Store(&pair)
	return nil
}

// tls returns nil for plain HTTP.
func (s *Server) tls() *tls.Config {
	if s.config.TLSCert == "" {
		return nil
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return s.certificate.Load(), nil }}
}
