package layer

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/crs"
)

// ErrEmpty is wrapped by the error of a layer with no geometry at all.
var ErrEmpty = errors.New("no geometry")

// conclude draws what had to wait until all features were known.
func (l *Layer) conclude() {
	l.settle()
	all := append([]*Layer{l}, l.parts.all...)
	others := *l.whole()
	for _, part := range all {
		part.release(&others)
		part.drawTrack()
		l.Fail(part.err)
	}
	if l.stops != nil {
		l.stops.conclude()
		l.Fail(l.stops.err)
	}
}

// outcomes returns the layer, or its parts if it was split. Whether it can be
// trusted is decided for the whole.
func (l *Layer) outcomes(file string) (outcomes []Outcome) {
	whole := l.whole()
	if err := cmp.Or(l.err, l.checkRange(whole), l.checkFeatures(whole), l.checkColumn()); err != nil {
		return []Outcome{{Spec: l.Spec, Err: l.advise(err, file)}}
	}
	parts, doubts := l.parts.all, l.doubts(whole)
	switch {
	case len(parts) == 0:
		parts = []*Layer{l}
	case l.features > 0:
		l.value, parts = EmptyValue, append(parts, l)
	default:
		first := parts[slices.IndexFunc(parts, func(part *Layer) bool { return part.features > 0 })]
		for fault, d := range l.drops {
			first.drops[fault].merge(d)
		}
	}
	for i, part := range parts {
		o := Outcome{Spec: l.Spec, Value: part.value, Later: i > 0, System: cmp.Or(l.own, l.system).Name(), Warnings: slices.Clone(doubts)}
		o.Err = l.advise(l.describe(part, &o), file)
		outcomes = append(outcomes, o)
	}
	return outcomes
}

// describe fills in what came of l, or of one of its parts.
func (l *Layer) describe(part *Layer, o *Outcome) (err error) {
	if err := l.checkFeatures(&part.tally); err != nil {
		return err
	}
	o.Features, o.Vertices, o.Dropped, o.BBox = part.features, part.vertices, part.dropped(), part.box
	var dateDoubt string
	o.Facts, dateDoubt = part.facts(&l.Spec, l.attributes.columns)
	o.Warnings = append(o.Warnings, l.dropWarnings(&part.tally)...)
	if o.Cells, err = part.cells(); err != nil {
		return err
	}
	if l.spreader != nil {
		o.Warnings, o.Numeric = append(o.Warnings, l.weightWarnings()...), l.attributes.numericColumns()
		o.Weights, err = l.spreader.Weights()
		return err
	}
	if dateDoubt != "" {
		o.Warnings = append(o.Warnings, dateDoubt)
	}
	if l.stops == nil {
		return nil
	}
	o.Warnings = append(o.Warnings, l.stops.dropWarnings(&l.stops.tally)...)
	if o.Stops, err = l.stops.cells(); err != nil || l.job.Shape != cells.Stops {
		return err
	}
	if l.stops.features == 0 {
		return fmt.Errorf("%w: the route has no stop where one may board or leave", ErrEmpty)
	}
	o.Cells, o.Vertices, o.BBox = o.Stops, l.stops.vertices, l.stops.box
	return nil
}

// doubts returns the warnings that concern all of a layer.
func (l *Layer) doubts(whole *tally) []string {
	system := cmp.Or(l.own, l.system)
	doubts := append(slices.Clone(l.warnings), l.Warning, system.Warning())
	note := func(when bool, doubt string) {
		if when {
			doubts = append(doubts, doubt)
		}
	}
	note(l.swap && system.Geographic(), "latitude and longitude were swapped, as their ranges prove; they were swapped back")
	note(l.swap && !system.Geographic(), "the northing came before the easting, as the zone of the system proves; they were swapped back")
	note(!l.stated() && l.Trust == Doubtful, "no coordinate system is stated; WGS84 was assumed because all values fit degrees (set --crs if it is another)")
	note(!system.Geographic() && whole.unlikeDegrees == 0 && whole.seen > 0,
		fmt.Sprintf("the system is %s, but all values fit degrees; if they are degrees, set --crs EPSG:4326", system.Name()))
	note(whole.fitOnlySwapped > 0 && whole.fitOnlyAsIs == 0 && !l.swap, "some latitudes are past 90°; check that latitude and longitude are not swapped")
	note(whole.northingFirst > 0 && !l.swap, "some positions lie far outside the zone of the system; check that easting and northing are not swapped")
	note(whole.diagonal >= 3 && 2*whole.diagonal > whole.features, "most points have the same value for both coordinates; check that one was not copied over the other")
	note(whole.shortWay > 0, "a box that spans over 180° was drawn the short way, across the antimeridian; if the long way is meant, add a vertex to the middle of its long sides")
	note(!l.job.KeepStrays, whole.crowd.warning())
	return slices.DeleteFunc(doubts, func(doubt string) bool { return doubt == "" })
}

func (l *Layer) stated() bool { return l.CRS != "" || l.own != nil }

func (l *Layer) checkFeatures(t *tally) error {
	if t.features > 0 {
		return nil
	}
	if drops := l.dropWarnings(t); len(drops) > 0 {
		return fmt.Errorf("%w: %s", ErrEmpty, strings.Join(drops, "; "))
	}
	return fmt.Errorf("%w: there are no %ss", ErrEmpty, l.item())
}

// checkRange refuses a layer with so many coordinates out of range that the
// rest cannot be trusted either.
func (l *Layer) checkRange(t *tally) error {
	tolerated := t.seen / 2
	switch {
	case l.stated():
	case l.Trust == Likely:
		tolerated = min(tolerated, max(1, t.seen/10))
	case l.Trust == Doubtful:
		tolerated = 0
	}
	// Where degrees are certain, rows of placeholders such as 999 may be the
	// majority; projected values would leave next to none in range.
	if placed := t.seen - t.unplaced; l.Trust == Degrees && t.fitOnlySwapped == 0 && 4*placed >= t.seen {
		return nil
	}
	if t.unplaced <= tolerated {
		return nil
	}
	example := fmt.Sprintf("%.10g, %.10g", t.firstUnplaced.Lon, t.firstUnplaced.Lat)
	if 2*t.fitOnlySwapped > t.unplaced && t.fitOnlyAsIs == 0 {
		return fmt.Errorf("coordinates such as %s have a latitude past 90°; if longitude and latitude are swapped, "+
			"choose them with --lon and --lat, and if they are not degrees, name their system with --crs", example)
	}
	if l.stated() {
		return fmt.Errorf("coordinates such as %s do not fit %s; name the right system with --crs",
			example, cmp.Or(l.own, l.system).Name())
	}
	return fmt.Errorf("coordinates such as %s are not degrees, and no coordinate system is stated; "+
		"name it with --crs, as in --crs EPSG:27700", example)
}

func (l *Layer) item() string { return cmp.Or(l.Item, "feature") }

func (l *Layer) dropWarnings(t *tally) (warnings []string) {
	for fault, d := range t.drops {
		if d.count == 0 {
			continue
		}
		item := l.item()
		stray := Fault(fault) == AtZero || Fault(fault) == Placeholder || Fault(fault) == Stray
		switch {
		case l.Item == "" && Fault(fault) == OutOfRange:
			item = "point or polygon"
		case l.Item == "" && stray || Fault(fault) == Stray:
			item = "point"
		case Fault(fault) == LostEnd:
			item = "trip end"
		}
		if d.count > 1 {
			item = strings.Replace(item, " or ", "s or ", 1) + "s"
		}
		warning := fmt.Sprintf("dropped %d %s with %s", d.count, item, faultTexts[fault])
		if d.first > 0 {
			warning += fmt.Sprintf(" (first at %s %d)", l.item(), d.first)
		}
		if stray {
			warning += "; --keep-strays keeps such positions"
		}
		warnings = append(warnings, warning)
	}
	return warnings
}

// advise adds the way out to errors of packages that do not know the file.
func (l *Layer) advise(err error, file string) error {
	if errors.Is(err, cells.ErrTooLarge) {
		return fmt.Errorf("%w at resolution %d (tiles is %d); use a coarser --resolution, or for polygons --shape outline",
			cells.ErrTooLarge, l.job.Resolution, l.job.Limits.Tiles)
	}
	if unsupported, ok := errors.AsType[*crs.UnsupportedError](err); ok {
		if unsupported.Local() {
			return fmt.Errorf("%w; if the coordinates are really in another system, name it with --crs", err)
		}
		source := ""
		if l.job.CRS != "" && len(l.job.CRS) < 40 {
			source = "-s_srs " + l.job.CRS + " "
		}
		return fmt.Errorf("%w; convert the file with: ogr2ogr %s-t_srs EPSG:4326 converted.gpkg %q",
			err, source, path.Base(cmp.Or(file, "FILE")))
	}
	return err
}
