package fetch

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/text"
)

// headBytes is how much of an answer is looked at before it is taken for data.
const headBytes = 16 << 10

// ErrPage says that a link leads to something for people to read.
var ErrPage = errors.New("a web page, not data")

// ErrReported is wrapped by the error for an answer that has status 200, and yet reports a failure.
var ErrReported = errors.New("the server reports an error")

const prologue = `^(?is:\s|<\?.*?\?>|<!--.*?-->)*`

var (
	pageStart      = regexp.MustCompile(prologue + `(?i)<(?:!doctype\s+html|html|head|body)[\s>]`)
	exceptionStart = regexp.MustCompile(prologue + `(?:<![^>]*>\s*)?<(?:\w+:)?(?:ExceptionReport|ServiceExceptionReport|Error)[\s>]`)
	markup         = regexp.MustCompile(`<!\[CDATA\[|\]\]>|<[^>]*>`)
)

// IsPage reports whether bytes start as HTML does.
func IsPage(head []byte) bool { return pageStart.Match(TrimBOM(head)) }

// disguisedError returns the error that an answer with status 200 holds, if it holds one.
func (c *Client) disguisedError(head []byte) error {
	head = TrimBOM(head)
	switch {
	case IsPage(head):
		return ErrPage
	case exceptionStart.Match(head):
		return fmt.Errorf("%w: %s", ErrReported, c.quote(head))
	}
	var short struct {
		Error, Message, Status, Type, Features json.RawMessage
		Success                                *bool
	}
	if json.Unmarshal(head, &short) != nil || short.Features != nil || short.Type != nil && short.Error == nil {
		return nil
	}
	switch status := strings.ToLower(strings.Trim(string(short.Status), `"`)); {
	case !slices.Contains([]string{"", "null", "false", `""`, "{}", "[]"}, string(short.Error)), short.Success != nil && !*short.Success, status == "error", status == "failed":
		return fmt.Errorf("%w: %s", ErrReported, c.quote(head))
	case slices.Contains([]string{"pending", "processing", "inprogress", "exportingdata", "pagingdata"}, status):
		return fmt.Errorf("the server is still preparing it: %s", c.quote(head))
	}
	return nil
}

// quote shortens what a server said. Secrets go first, since half of one would no longer be found.
func (c *Client) quote(said []byte) string {
	if bytes.ContainsRune(said, 0) {
		return ""
	}
	words := strings.Fields(markup.ReplaceAllString(c.Scrub(string(said)), " "))
	return text.Clip(strings.Join(words, " "), 240)
}
