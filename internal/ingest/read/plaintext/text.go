// Package plaintext decodes the characters and numbers of text files.
package plaintext

import (
	"bufio"
	"bytes"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\uFEFF"

// NewReader converts UTF-16 and UTF-32 to UTF-8 and removes byte-order marks.
// Other text passes unchanged: every code page in use agrees with ASCII on
// digits and punctuation, so only the few names that are kept need decoding.
func NewReader(r io.Reader) io.Reader {
	in := bufio.NewReader(r)
	head, _ := in.Peek(512) // an error comes again with the first read
	if wide := wideEncoding(head); wide != nil {
		in = bufio.NewReader(wide.NewDecoder().Reader(in))
	}
	for {
		if mark, _ := in.Peek(len(byteOrderMark)); string(mark) != byteOrderMark {
			return in
		}
		_, _ = in.Discard(len(byteOrderMark))
	}
}

// wideEncoding recognises UTF-16 and UTF-32 by their mark or, failing that, by
// the zero byte that comes with each ASCII character.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(side int) bool { return zeros[side] > len(head)/5 && zeros[1-side] <= zeros[side]/8 }
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// CodePages are the legacy encodings worth trying, the most common first.
var CodePages = []encoding.Encoding{
	charmap.Windows1252, simplifiedchinese.GB18030, japanese.ShiftJIS, korean.EUCKR, traditionalchinese.Big5,
	charmap.Windows1251, charmap.Windows1250, charmap.Windows1253, charmap.Windows1254, charmap.Windows1255,
	charmap.Windows1256, charmap.Windows874, japanese.EUCJP, charmap.ISO8859_2, charmap.KOI8R,
	charmap.CodePage866, charmap.CodePage850, charmap.Macintosh,
}

// Decode returns b as valid UTF-8: unchanged if it is that already, and
// otherwise read in the given code page.
func Decode(b []byte, page encoding.Encoding) string {
	if !utf8.Valid(b) {
		if decoded, err := page.NewDecoder().Bytes(b); err == nil {
			b = decoded
		}
	}
	return strings.ToValidUTF8(string(b), "\uFFFD")
}

// String is Decode with the most common code page, Windows-1252.
func String(b []byte) string { return Decode(b, CodePages[0]) }

// Label makes a name or title fit for one line: valid UTF-8, with each run of
// white space and control characters turned into one space.
func Label(s string) string {
	return strings.Join(strings.FieldsFunc(String([]byte(s)), func(r rune) bool {
		return r <= ' ' || 0x7f <= r && r <= 0xa0
	}), " ")
}

// Excerpt is the Label of the start of b, for quoting in a message.
func Excerpt(b []byte) string {
	const most = 60
	if len(b) <= most {
		return Label(string(b))
	}
	end := most
	for end > most-utf8.UTFMax && !utf8.RuneStart(b[end]) {
		end--
	}
	return Label(string(b[:end])) + "…"
}

// List joins names for a message, and counts those past the first few.
func List(names []string) string {
	const most = 30
	if len(names) > most {
		return strings.Join(names[:most], ", ") + " and " + strconv.Itoa(len(names)-most) + " more"
	}
	return strings.Join(names, ", ")
}
