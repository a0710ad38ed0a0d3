package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf16"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/dits-federation/dits/internal/text"
)

// printJSON also escapes the control codes that JSON allows, since it may be going to a terminal.
func (a *app) printJSON(value any) error {
	var plain, escaped strings.Builder
	encoder := json.NewEncoder(&plain)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(value); err != nil {
		return err
	}
	for _, r := range plain.String() {
		if r >= 0x7f && unicode.In(r, unicode.Cc, unicode.Bidi_Control) && utf16.RuneLen(r) == 1 {
			fmt.Fprintf(&escaped, `\u%04x`, r)
		} else {
			escaped.WriteRune(r)
		}
	}
	return a.printf("%s", escaped.String())
}

func (a *app) printReport(format *string, report interface{ WriteTable(io.Writer) error }) error {
	if *format == "json" {
		return a.printJSON(report)
	}
	return report.WriteTable(a.stdout)
}

func (a *app) printf(format string, args ...any) error {
	_, err := fmt.Fprintf(a.stdout, format, args...)
	return err
}

// oneLine joins the lines of an error that has several.
func oneLine(err error) string {
	var joined strings.Builder
	for line := range strings.Lines(err.Error()) {
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		if sofar := joined.String(); strings.HasSuffix(sofar, ":") || strings.HasSuffix(sofar, "?") {
			joined.WriteString(" ")
		} else if sofar != "" {
			joined.WriteString("; ")
		}
		joined.WriteString(line)
	}
	return joined.String()
}

// area returns square kilometres with about three digits that matter.
func area(km2 float64) string {
	if km2 >= 100 || km2 <= 0 {
		return text.Number(int64(math.Round(km2)))
	}
	return strconv.FormatFloat(km2, 'f', 2-int(math.Floor(math.Log10(km2))), 64)
}

// percent never rounds a part up to the whole, or down to nothing.
func percent(share float64) string {
	switch {
	case share > 0 && share < 0.001:
		return "<0.1%"
	case share < 1:
		share = min(share, 0.999)
	}
	return strconv.FormatFloat(100*share, 'f', 1, 64) + "%"
}

// progress returns a function that draws a bar while files are read, or nil if standard error is no terminal.
func (a *app) progress(what string) func(done, total int64) {
	if file, ok := a.stderr.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) {
		return nil
	}
	var bar *progressbar.ProgressBar
	return func(done, total int64) {
		if total == 0 {
			return
		}
		if bar == nil {
			// The bar reads square brackets as colours only if told to, and it is not.
			bar = progressbar.NewOptions64(total,
				progressbar.OptionSetWriter(a.stderr), progressbar.OptionSetDescription("indexing "+text.Terminal(text.Clip(what, 30))),
				progressbar.OptionSetWidth(20), progressbar.OptionShowBytes(true), progressbar.OptionThrottle(50*time.Millisecond),
				progressbar.OptionSetRenderBlankState(true), progressbar.OptionClearOnFinish())
		}
		_ = bar.Set64(done) // a bar that cannot be drawn is no reason to stop
	}
}
