// Package wire has what the HTTP server and its client must agree on.
package wire

import (
	"net/http"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/read"
)

// Media types.
const (
	Cells       = "application/vnd.dits.cells"
	Weights     = "application/vnd.dits.weights"
	JSON        = "application/json"
	GeoJSON     = "application/geo+json"
	CSV         = "text/csv"
	ProblemJSON = "application/problem+json"
)

// Headers of responses.
const (
	// VersionHeader is on every response, and so tells a dits server from any other.
	VersionHeader = "Dits-Version"
	// PartialHeader and WarningHeader serve the formats that have no place for them.
	PartialHeader = "Dits-Partial"
	WarningHeader = "Dits-Warning"
	// KindHeader has the kind of a query whose cells are sent.
	KindHeader = "Dits-Kind"
)

// The fields of a multipart body.
const (
	QueryField   = "file"
	WithinField  = "within"
	WeightsField = "weights"
)

// Members is the answer of GET /v1/members.
type Members struct {
	Members []actors.Member `json:"members"`
}

// Code names a kind of error for programs.
type Code string

// The codes.
const (
	Invalid        Code = "invalid"
	Unauthorised   Code = "unauthorized" //nolint:misspell // HTTP spells it so.
	Forbidden      Code = "forbidden"
	NotFound       Code = "not_found"
	NotCenter      Code = "not_center"
	UnknownSource  Code = "unknown_source"
	UnknownDataset Code = "unknown_dataset"
	WrongMethod    Code = "wrong_method"
	TooLarge       Code = "too_large"
	Busy           Code = "busy"
	Internal       Code = "internal"
	Stopping       Code = "stopping"
	Unavailable    Code = "unavailable"
)

// Statuses has the HTTP status of each code.
var Statuses = map[Code]int{
	Invalid: http.StatusBadRequest, Unauthorised: http.StatusUnauthorized, Forbidden: http.StatusForbidden,
	NotFound: http.StatusNotFound, NotCenter: http.StatusNotFound, UnknownSource: http.StatusNotFound, UnknownDataset: http.StatusNotFound,
	WrongMethod: http.StatusMethodNotAllowed, TooLarge: http.StatusRequestEntityTooLarge, Busy: http.StatusTooManyRequests,
	Internal: http.StatusInternalServerError, Stopping: http.StatusServiceUnavailable, Unavailable: http.StatusServiceUnavailable,
}

// Causes pairs errors with their codes, the most telling first, so that [errors.Is] works across HTTP.
var Causes = []struct {
	Err  error
	Code Code
}{
	{actors.ErrBusy, Busy},
	{actors.ErrClosed, Stopping},
	{actors.ErrUnavailable, Unavailable},
	{actors.ErrUnknownSource, UnknownSource},
	{actors.ErrUnknownDataset, UnknownDataset},
	{cells.ErrTooLarge, TooLarge},
	{read.ErrLimit, TooLarge},
	{actors.ErrInvalid, Invalid},
}

// Problem is an error in the form of RFC 9457.
type Problem struct {
	Title  string `json:"title"`
	Status int    `json:"status"`
	Detail string `json:"detail"`
	Code   Code   `json:"code"`
}

// NewProblem returns a problem with the status that belongs to its code.
func NewProblem(code Code, detail string) *Problem {
	return &Problem{Title: http.StatusText(Statuses[code]), Status: Statuses[code], Detail: detail, Code: code}
}

// Error returns the detail.
func (p *Problem) Error() string { return p.Detail }

// Unwrap returns the error that the code stands for, if any.
func (p *Problem) Unwrap() error {
	for _, cause := range Causes {
		if cause.Code == p.Code {
			return cause.Err
		}
	}
	return nil
}
