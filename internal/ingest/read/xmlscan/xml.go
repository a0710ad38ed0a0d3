// Package xmlscan streams XML for the formats that are written in it.
package xmlscan

import (
	"bufio"
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// Handler is told of elements by their path: the lower-case names, without
// prefixes, from the root down to the element itself.
type Handler interface {
	// Start gets the tag as written: its Space is the prefix, not the namespace.
	Start(path []string, tag xml.StartElement) error
	// End gets the text since the last tag, valid during the call.
	End(path []string, content []byte) error
}

// mixedHandler is a Handler that also wants the text before each start tag, with the path of the element that holds it.
type mixedHandler interface {
	Text(path []string, content []byte)
}

// Walk streams a document to h. It bears the faults of hand-made XML: unknown
// entities, bare ampersands, and HTML in descriptions that is never closed.
func Walk(f layer.File, limits layer.Limits, h Handler) error {
	return f.Read(func(r io.Reader) error {
		in := &mender{in: decode(r), limits: limits}
		decoder := xml.NewDecoder(in)
		decoder.Strict, decoder.Entity = false, xml.HTMLEntity
		decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
		mixed, _ := h.(mixedHandler)
		var path []string
		var content []byte
		for closed := false; ; {
			token, err := decoder.RawToken()
			if err != nil {
				if _, syntax := errors.AsType[*xml.SyntaxError](err); closed && len(path) == 0 && (syntax || errors.Is(err, io.EOF)) {
					return nil
				}
				if errors.Is(err, io.EOF) {
					return layer.Damaged("the XML ends early, at offset %d", decoder.InputOffset())
				}
				return layer.Damaged("%w", err)
			}
			switch token := token.(type) {
			case xml.CharData:
				content = append(content, token...)
				continue
			case xml.StartElement:
				if mixed != nil {
					mixed.Text(path, content)
				}
				path, content = append(path, strings.ToLower(token.Name.Local)), content[:0]
				if err = limits.CheckNesting(len(path)); err == nil {
					err = h.Start(path, token)
				}
				if slices.Contains(voidElements, path[len(path)-1]) {
					path = path[:len(path)-1]
				}
			case xml.EndElement:
				open := lastIndex(path, strings.ToLower(token.Name.Local))
				for ; open >= 0 && len(path) > open && err == nil; path = path[:len(path)-1] {
					err = h.End(path, content)
					content, closed = content[:0], len(path) == 1
				}
			}
			if in.taken = len(content); err != nil {
				return err
			}
		}
	})
}

// voidElements are those of HTML that have no end tag.
var voidElements = []string{"br", "hr", "img"}

func lastIndex(path []string, name string) int {
	for i, element := range slices.Backward(path) {
		if element == name {
			return i
		}
	}
	return -1
}

// Parent returns the name of the element above the last, if any.
func Parent(path []string) string {
	if len(path) < 2 {
		return ""
	}
	return path[len(path)-2]
}

// Attribute returns the value of the attribute with the given name in any case and with any prefix, or "".
func Attribute(tag xml.StartElement, name string) string {
	for _, attribute := range tag.Attr {
		if len(attribute.Name.Local) == len(name) && strings.EqualFold(attribute.Name.Local, name) {
			return attribute.Value
		}
	}
	return ""
}

var (
	declaration      = regexp.MustCompile(`^\s*<\?xml[^>]*>`)
	declaredEncoding = regexp.MustCompile(`encoding\s*=\s*["']([\w-]+)`)
	// controlReference matches what follows the & in a reference to a control character.
	controlReference = regexp.MustCompile(`^#(?:0*(?:[12]?\d|3[01])|x0*1?[[:xdigit:]]);`)
)

// decode acts on the XML declaration and removes it, since encoding/xml refuses
// versions other than 1.0. Text that is UTF-8 is so whatever it declares.
func decode(r io.Reader) *bufio.Reader {
	in := bufio.NewReaderSize(plaintext.NewReader(r), 64<<10)
	head, _ := in.Peek(in.Size()) // an error comes again later
	declared := declaration.Find(head)
	name := declaredEncoding.FindSubmatch(declared)
	isUTF8 := utf8.Valid(head) && slices.ContainsFunc(head, func(c byte) bool { return c >= utf8.RuneSelf })
	_, _ = in.Discard(len(declared))
	if name != nil && !isUTF8 && !strings.HasPrefix(strings.ToLower(string(name[1])), "u") {
		if page, err := htmlindex.Get(string(name[1])); err == nil {
			return bufio.NewReader(page.NewDecoder().Reader(in))
		}
	}
	return in
}

// mender hands the decoder only characters that XML allows. A byte that is not
// UTF-8 is taken for Windows-1252, and a "<" that opens no tag becomes a space.
type mender struct {
	in      *bufio.Reader
	limits  layer.Limits
	pending []byte
	buffer  [utf8.UTFMax]byte
	taken   int // since the last tag
}

func (m *mender) ReadByte() (byte, error) {
	if m.taken++; m.taken > m.limits.FieldBytes {
		return 0, m.limits.CheckField(int64(m.taken))
	}
	if len(m.pending) == 0 {
		if c, err := m.in.ReadByte(); err != nil || c >= ' ' && c < utf8.RuneSelf && c != '<' && c != '&' {
			return c, err
		}
		_ = m.in.UnreadByte()
		r, size, err := m.in.ReadRune()
		switch {
		case err != nil:
			return 0, err
		case r == '<':
			if next, _ := m.in.Peek(1); len(next) == 1 && next[0] < '?' && next[0] != '/' && next[0] != '!' {
				return ' ', nil
			}
		case r == '&':
			if next, _ := m.in.Peek(len("#x001F;")); len(next) > 0 && next[0] == '#' {
				if n := len(controlReference.Find(next)); n > 0 {
					_, _ = m.in.Discard(n)
					return ' ', nil
				}
			}
		case r < ' ' && r != '\n', r == 0xfffe, r == 0xffff:
			return ' ', nil
		case r == utf8.RuneError && size == 1:
			_ = m.in.UnreadRune()
			c, _ := m.in.ReadByte()
			r = charmap.Windows1252.DecodeByte(c)
		}
		m.pending = utf8.AppendRune(m.buffer[:0], r)
	}
	c := m.pending[0]
	m.pending = m.pending[1:]
	return c, nil
}

// Read makes a mender an io.Reader, though the decoder prefers ReadByte.
func (m *mender) Read(p []byte) (n int, err error) {
	for ; n < len(p); n++ {
		if p[n], err = m.ReadByte(); err != nil {
			break
		}
	}
	return n, err
}
