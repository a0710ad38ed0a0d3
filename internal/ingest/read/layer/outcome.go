package layer

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"strings"

	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/crs"
)

// ErrEmpty is wrapped by the error of a layer with no geometry at all.
var ErrEmpty = errors.New("no geometry")

func (l *Layer) outcome(file string) Outcome {
	set, err := l.finish()
	if err != nil {
		return Outcome{Spec: l.Spec, Err: l.advise(err, file)}
	}
	system := l.system
	if l.own != nil {
		system = l.own
	}
	for _, doubt := range []string{l.Warning, system.Warning()} {
		if doubt != "" {
			l.Warn(doubt)
		}
	}
	if l.swap {
		l.Warn("latitude and longitude were swapped, as their ranges prove; they were swapped back")
	}
	if !l.stated() && l.Trust == Doubtful {
		l.Warn("no coordinate system is stated; WGS84 was assumed because all values fit degrees (set --crs if it is another)")
	}
	if !system.Geographic() && l.unlikeDegrees == 0 {
		l.Warn(fmt.Sprintf("the system is %s, but all values fit degrees; if they are degrees, set --crs EPSG:4326", system.Name()))
	}
	if l.fitOnlySwapped > 0 && l.fitOnlyAsIs == 0 && !l.swap {
		l.Warn("some latitudes are past 90°; check that latitude and longitude are not swapped")
	}
	return Outcome{
		Spec: l.Spec, Cells: set, Features: l.features, Vertices: l.vertices, Dropped: l.dropped(),
		BBox: l.box, System: system.Name(), Warnings: append(l.warnings, l.dropWarnings()...),
	}
}

func (l *Layer) stated() bool { return l.CRS != "" || l.own != nil }

func (l *Layer) finish() (*cells.Set, error) {
	if err := cmp.Or(l.err, l.checkRange()); err != nil {
		return nil, err
	}
	if l.features == 0 {
		if drops := l.dropWarnings(); len(drops) > 0 {
			return nil, fmt.Errorf("%w: %s", ErrEmpty, strings.Join(drops, "; "))
		}
		return nil, fmt.Errorf("%w: there are no %ss", ErrEmpty, l.item())
	}
	return l.cells()
}

// checkRange refuses a layer with so many coordinates out of range that the
// rest cannot be trusted either.
func (l *Layer) checkRange() error {
	tolerated := l.seen / 2
	switch {
	case l.stated():
	case l.Trust == Likely:
		tolerated = min(tolerated, max(1, l.seen/10))
	case l.Trust == Doubtful:
		tolerated = 0
	}
	// Where degrees are certain, rows of placeholders such as 999 may be the
	// majority; projected values would leave next to none in range.
	if placed := l.seen - l.strays; l.Trust == Degrees && l.fitOnlySwapped == 0 && 4*placed >= l.seen {
		return nil
	}
	if l.strays <= tolerated {
		return nil
	}
	example := fmt.Sprintf("%.10g, %.10g", l.firstStray.Lon, l.firstStray.Lat)
	if 2*l.fitOnlySwapped > l.strays && l.fitOnlyAsIs == 0 {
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

func (l *Layer) dropWarnings() (warnings []string) {
	for fault, d := range l.drops {
		if d.count == 0 {
			continue
		}
		item := l.item()
		if l.Item == "" && (Fault(fault) == OutOfRange || Fault(fault) == AtZero) {
			item = "point or polygon"
		}
		if d.count > 1 {
			item = strings.Replace(item, " or ", "s or ", 1) + "s"
		}
		warning := fmt.Sprintf("dropped %d %s with %s", d.count, item, faultTexts[fault])
		if d.first > 0 {
			warning += fmt.Sprintf(" (first at %s %d)", l.item(), d.first)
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
	if _, ok := errors.AsType[*crs.UnsupportedError](err); ok {
		source := ""
		if l.job.CRS != "" && len(l.job.CRS) < 40 {
			source = "-s_srs " + l.job.CRS + " "
		}
		return fmt.Errorf("%w; convert the file with: ogr2ogr %s-t_srs EPSG:4326 converted.gpkg %q",
			err, source, path.Base(cmp.Or(file, "FILE")))
	}
	return err
}
