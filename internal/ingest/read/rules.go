package read

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/crs"
)

// Rule overrides the Options for some files of a source.
type Rule struct {
	// Pattern is matched, in any case, against a unit's name and each folder
	// above it; ** spans folders. Without a slash it matches the base name.
	Pattern  string       `yaml:"pattern"`
	Exclude  bool         `yaml:"exclude,omitempty"`
	Lon      string       `yaml:"lon,omitempty"`
	Lat      string       `yaml:"lat,omitempty"`
	Geometry string       `yaml:"geometry,omitempty"`
	CRS      string       `yaml:"crs,omitempty"`
	Shape    *cells.Shape `yaml:"shape,omitempty"`
	// Split may be empty, for a file that is to stay whole.
	Split      *string `yaml:"split,omitempty"`
	Track      *bool   `yaml:"track,omitempty"`
	KeepStrays *bool   `yaml:"keep-strays,omitempty"`
}

// Rules all apply, in order, so a later one overrides an earlier one.
type Rules []Rule

// Validate returns the first fault in the rules.
func (r Rules) Validate() error {
	for i, rule := range r {
		if err := rule.validate(); err != nil {
			return fmt.Errorf("rule %d (%q): %w", i+1, rule.Pattern, err)
		}
	}
	return nil
}

func (r Rule) validate() error {
	switch {
	case r.Pattern == "":
		return errors.New("the pattern is missing")
	case !doublestar.ValidatePattern(r.Pattern):
		return errors.New("the pattern is malformed")
	case (r.Lon == "") != (r.Lat == ""):
		return errors.New("lon and lat must be set together")
	case r.Lon != "" && r.Geometry != "":
		return errors.New("set either lon and lat, or geometry")
	case r.CRS != "":
		_, err := crs.Parse(r.CRS)
		return err
	}
	return nil
}

// Apply returns the options for the unit with the given name.
func (r Rules) Apply(name string, base Options) (o Options, excluded bool) {
	o = base
	for _, rule := range r {
		if !rule.matches(name) {
			continue
		}
		excluded = excluded || rule.Exclude
		if rule.Lon != "" || rule.Geometry != "" {
			o.Lon, o.Lat, o.Geometry = rule.Lon, rule.Lat, rule.Geometry
		}
		o.CRS = cmp.Or(rule.CRS, o.CRS)
		override(&o.Shape, rule.Shape)
		override(&o.Split, rule.Split)
		override(&o.Track, rule.Track)
		override(&o.KeepStrays, rule.KeepStrays)
	}
	return o, excluded
}

func override[T any](option, given *T) {
	if given != nil {
		*option = *given
	}
}

func (r Rule) matches(name string) bool {
	pattern := strings.TrimSuffix(strings.ToLower(r.Pattern), "/")
	if !strings.Contains(pattern, "/") {
		pattern = "**/" + pattern
	}
	pattern = strings.TrimPrefix(strings.TrimPrefix(pattern, "./"), "/")
	for name = strings.ToLower(name); name != "." && name != "/"; name = path.Dir(name) {
		if doublestar.MatchUnvalidated(pattern, name) {
			return true
		}
	}
	return false
}
