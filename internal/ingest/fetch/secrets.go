package fetch

import (
	"cmp"
	"encoding/base64"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/dits-federation/dits/internal/text"
)

// secretParameter matches the names under which services take a key in a URL.
var secretParameter = regexp.MustCompile(`(?i)(?:token|^key|(?:api|auth|access|subscription)[-_]?key|secret|password|signature|credential|^sig|^auth|^jwt)$`)

// Secrets are a source's credentials.
type Secrets struct {
	origin *url.URL
	user   *url.Userinfo
	// parameters are name=value, as they stood in the URL.
	parameters []string
	// spellings has each secret in every form in which a server could echo it.
	spellings []string
	mu        sync.RWMutex // guards spellings
}

// takeSecrets returns a URL without its credentials, and those, or else the ones that netrc has for its host.
func takeSecrets(source *url.URL, getenv func(string) string) (*url.URL, *Secrets) {
	bare := *source
	s := &Secrets{origin: &bare, user: source.User}
	if s.user == nil {
		s.user = netrcLogin(source.Hostname(), getenv)
	}
	if s.user != nil {
		password, _ := s.user.Password()
		s.Add(cmp.Or(password, s.user.Username())) // a name alone is a key
		s.Add(base64.StdEncoding.EncodeToString([]byte(s.user.Username() + ":" + password)))
	}
	var rest []string
	for pair := range strings.SplitSeq(source.RawQuery, "&") {
		name, value, _ := strings.Cut(pair, "=")
		if !secretParameter.MatchString(name) {
			rest = append(rest, pair)
			continue
		}
		s.parameters = append(s.parameters, pair)
		plain, _ := url.QueryUnescape(value) // if it is malformed, it is only ever seen as it stands
		s.Add(value, plain)
	}
	bare.User, bare.RawQuery, bare.Fragment, bare.RawFragment = nil, strings.Join(rest, "&"), "", ""
	return &bare, s
}

// Add makes more secrets known.
func (s *Secrets) Add(secrets ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, secret := range secrets {
		if secret != "" {
			s.spellings = append(s.spellings, secret, url.QueryEscape(secret), url.PathEscape(secret))
		}
	}
	slices.SortFunc(s.spellings, func(a, b string) int { return cmp.Or(len(b)-len(a), strings.Compare(a, b)) })
	s.spellings = slices.Compact(s.spellings)
}

// Scrub returns a message without the secrets.
func (s *Secrets) Scrub(message string) string {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for _, secret := range s.spellings {
		message = strings.ReplaceAll(message, secret, "***")
	}
	return message
}

// Public returns a link that may be shown to anyone, or nothing if it is not http or https.
func (s *Secrets) Public(link string) string {
	u, err := url.Parse(text.Link(link))
	if err != nil || u.Host == "" {
		return ""
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	pairs := slices.DeleteFunc(strings.Split(u.RawQuery, "&"), func(pair string) bool {
		_, value, _ := strings.Cut(pair, "=")
		return slices.Contains(s.spellings, value)
	})
	u.User, u.RawQuery = nil, strings.Join(pairs, "&")
	return u.String()
}

// sign adds the credentials to a request for the source's own host and port, and keeps them from any other.
func (s *Secrets) sign(r *http.Request) {
	pairs := slices.DeleteFunc(strings.Split(r.URL.RawQuery, "&"), func(pair string) bool { return pair == "" })
	if !s.owns(r.URL) {
		// A redirect or a link may have copied the query.
		if kept := slices.DeleteFunc(slices.Clone(pairs), func(pair string) bool { return slices.Contains(s.parameters, pair) }); len(kept) < len(pairs) {
			r.URL.RawQuery = strings.Join(kept, "&")
		}
		return
	}
	if s.user != nil && r.Header.Get("Authorization") == "" {
		password, _ := s.user.Password()
		r.SetBasicAuth(s.user.Username(), password)
	}
	for _, pair := range s.parameters {
		name, _, _ := strings.Cut(pair, "=")
		if !slices.ContainsFunc(pairs, func(other string) bool { return strings.HasPrefix(other, name+"=") }) {
			pairs = append(pairs, pair)
			r.URL.RawQuery = strings.Join(pairs, "&")
		}
	}
}

// owns allows the step from http to https, and never the step back.
func (s *Secrets) owns(u *url.URL) bool {
	port := func(u *url.URL) string {
		return cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
	}
	same := u.Scheme == s.origin.Scheme && port(u) == port(s.origin)
	upgraded := u.Scheme == "https" && port(u) == "443" && port(s.origin) == "80"
	return strings.EqualFold(u.Hostname(), s.origin.Hostname()) && (same || upgraded)
}

// Home returns the user's home folder, or nothing.
func Home(getenv func(string) string) string { return cmp.Or(getenv("HOME"), getenv("USERPROFILE")) }

// netrcLogin passes over the entry "default", which would send its password to any host.
func netrcLogin(host string, getenv func(string) string) *url.Userinfo {
	path := getenv("NETRC")
	if home := Home(getenv); path == "" && home != "" {
		path = filepath.Join(home, ".netrc")
	}
	data, _ := os.ReadFile(path) // most users have none
	var machine, login, password string
	for words := strings.Fields(string(data)); len(words) > 1; words = words[1:] {
		switch ours := strings.EqualFold(machine, host); {
		case words[0] == "default":
			machine = ""
		case words[0] == "machine":
			machine, words = words[1], words[1:]
		case words[0] == "login" && ours:
			login, words = words[1], words[1:]
		case words[0] == "password" && ours:
			password, words = words[1], words[1:]
		}
	}
	if login+password == "" {
		return nil
	}
	return url.UserPassword(login, password)
}
