package web

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"unicode/utf16"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/internal/text"
)

func problemf(code wire.Code, format string, args ...any) *wire.Problem {
	return wire.NewProblem(code, fmt.Sprintf(format, args...))
}

// problemOf returns an error as the API shows it. One of no known kind gets the given code.
func problemOf(err error, otherwise wire.Code) *wire.Problem {
	if known, ok := errors.AsType[*wire.Problem](err); ok {
		return wire.NewProblem(known.Code, err.Error())
	}
	for _, cause := range wire.Causes {
		if errors.Is(err, cause.Err) {
			return wire.NewProblem(cause.Code, err.Error())
		}
	}
	return wire.NewProblem(otherwise, err.Error())
}

func (s *Server) fail(w http.ResponseWriter, r *http.Request, err error) {
	problem, level := problemOf(err, wire.Internal), logrus.DebugLevel
	switch {
	case r.Context().Err() != nil && problem.Code == wire.Internal:
		problem = problemf(wire.Unavailable, "the request was cancelled")
	case problem.Code == wire.Internal:
		level = logrus.ErrorLevel
	case problem.Code == wire.Busy, problem.Status == http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", "1")
	case problem.Code == wire.Unauthorised:
		w.Header().Set("WWW-Authenticate", `Bearer realm="dits"`)
	}
	problem.Detail = text.Clip(problem.Detail, 4096)
	s.log.WithFields(logrus.Fields{"route": r.Pattern, "status": problem.Status, "cause": text.Terminal(problem.Detail)}).Log(level, "request failed")
	s.metrics.problems.WithLabelValues(string(problem.Code)).Inc()
	w.Header().Set("Content-Type", wire.ProblemJSON)
	w.WriteHeader(problem.Status)
	// A failure here means that the caller has gone, and there is nobody left to tell.
	_ = json.NewEncoder(w).Encode(problem)
}

func (c *call) sendJSON(value any) error {
	body, err := json.Marshal(value)
	if err == nil {
		c.send(wire.JSON, append(body, '\n'))
	}
	return err
}

func (c *call) send(mediaType string, body []byte) {
	c.stream(mediaType, func(w io.Writer) error {
		_, err := w.Write(body)
		return err
	})
}

// stream sends what write writes. If that fails it breaks the connection, so
// that half a file is never taken for a whole one.
func (c *call) stream(mediaType string, write func(io.Writer) error) {
	h := c.w.Header()
	h.Set("Content-Type", mediaType)
	var err error
	out := pacedWriter{c}
	// Polygons shrink to a fifth, and the other answers are small.
	if mediaType == wire.GeoJSON && acceptsGzip(c.r) {
		h.Set("Content-Encoding", "gzip")
		packed, _ := gzip.NewWriterLevel(out, gzip.BestSpeed) // The level is valid.
		if err = write(packed); err == nil {
			err = packed.Close()
		}
	} else {
		err = write(out)
	}
	if err != nil {
		panic(http.ErrAbortHandler)
	}
}

func acceptsGzip(r *http.Request) bool {
	for coding := range strings.SplitSeq(r.Header.Get("Accept-Encoding"), ",") {
		if strings.TrimSpace(coding) == "gzip" {
			return true
		}
	}
	return false
}

// warn puts the readers' warnings in headers, as JSON strings in ASCII since they hold text from the file.
func (c *call) warn(warnings []string) {
	for _, warning := range warnings {
		quoted := []byte{'"'}
		for _, unit := range utf16.Encode([]rune(text.Clip(warning, 300))) {
			if unit < ' ' || unit > '~' || unit == '"' || unit == '\\' {
				quoted = fmt.Appendf(quoted, `\u%04x`, unit)
			} else {
				quoted = append(quoted, byte(unit))
			}
		}
		c.w.Header().Add(wire.WarningHeader, string(append(quoted, '"')))
	}
}
