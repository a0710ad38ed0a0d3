package connect

import (
	"fmt"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/dits-federation/dits/internal/text"
)

// parameter returns the value of the first of these names that a URL has, in any case, as OGC services take them.
func parameter(u *url.URL, names ...string) string {
	query := u.Query()
	for _, wanted := range names {
		for name, values := range query {
			if strings.EqualFold(name, wanted) {
				return values[0]
			}
		}
	}
	return ""
}

// with returns a URL with these pairs of name and value in place of its own. An empty value only removes.
func with(u *url.URL, pairs ...string) *url.URL {
	query := strings.FieldsFunc(u.RawQuery, func(r rune) bool { return r == '&' })
	for pair := range slices.Chunk(pairs, 2) {
		query = slices.DeleteFunc(query, func(old string) bool {
			name, _, _ := strings.Cut(old, "=")
			name, _ = url.QueryUnescape(name) // a malformed name is none of ours
			return strings.EqualFold(name, pair[0])
		})
		if pair[1] != "" {
			query = append(query, pair[0]+"="+strings.ReplaceAll(url.QueryEscape(pair[1]), "+", "%20"))
		}
	}
	changed := *u
	changed.RawQuery = strings.Join(query, "&")
	return &changed
}

// onPath returns a URL with another path, and no query.
func onPath(u *url.URL, path string) *url.URL {
	return &url.URL{Scheme: u.Scheme, Host: u.Host, Path: path}
}

// resolve returns where a link in a document leads.
func resolve(base *url.URL, link string) (*url.URL, error) {
	u, err := base.Parse(strings.TrimSpace(link))
	if err != nil {
		return nil, fmt.Errorf("a link in %s is malformed", base.Host+base.Path)
	}
	u.Fragment, u.RawFragment = "", ""
	return u, nil
}

func extension(name string) string { return strings.ToLower(path.Ext(name)) }

func stem(name string) string { return strings.TrimSuffix(path.Base(name), path.Ext(name)) }

// fileName makes a stranger's name safe for a file in a folder of ours, on any system.
func fileName(name string) string {
	name = strings.Trim(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(" .-_()", r) {
			return r
		}
		return '_'
	}, name), ". ")
	if ext := path.Ext(name); len(name) > 150 {
		name = text.Clip(name, 130) + text.Clip(ext, 20)
	}
	if name == "" || !filepath.IsLocal(name) { // Windows reserves names such as NUL
		name = "data" + name
	}
	return name
}

// words returns the words of a title or a path, without case and accents.
func words(s string) []string {
	return strings.FieldsFunc(text.Fold(s), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !unicode.IsMark(r) })
}

func slug(s string) string { return text.Clip(strings.Join(words(s), "-"), 200) }
