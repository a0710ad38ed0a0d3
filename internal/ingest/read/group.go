package read

import (
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/read/filegdb"
	"github.com/dits-federation/dits/internal/ingest/read/gtfs"
	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// bundle is a file with its sidecars, or a feed or a geodatabase with its tables.
type bundle struct {
	layer.File
	feed, geodatabase bool
}

// sidecars are the extensions of files that only describe another. Those that
// a reader needs are listed by the extension of the file that they describe.
var (
	sidecars = strings.Fields(`.shx .dbf .prj .cpg .cst .qpj .sbn .sbx .qix .fix .fbn .fbx .ain .aih .atx .ixs .mxs .qmd
		.qml .sld .lyr .lyrx .csvt .gfs .xsd .gpkg-wal .gpkg-shm .gpkg-journal .sqlite-wal .sqlite-shm .sqlite-journal
		.db-wal .db-shm .db-journal .tfw .tifw .ovr .msk .lock .md5 .sha256 .crc`)
	neededSidecars = map[string][]string{
		".shp": {".shx", ".dbf", ".prj", ".cpg"}, ".csv": {".prj"}, ".tsv": {".prj"}, ".gpkg": {".gpkg-wal", ".gpkg-journal"},
		".sqlite": {".sqlite-wal", ".sqlite-journal"}, ".db": {".db-wal", ".db-journal"},
		".tif": {".tfw", ".prj"}, ".tiff": {".tfw", ".prj"},
	}
	geodatabaseFile = regexp.MustCompile(`^(?:a[0-9a-f]{8}\.|gdb$|timestamps$)`)
	documents       = strings.Fields("readme read_me license licence copying credits changelog version wfsrequest")
)

// isHidden reports whether a file or folder is one that a system or an editor
// left, and that its owner does not see.
func isHidden(base string) bool {
	lower := strings.ToLower(base)
	return strings.HasPrefix(base, ".") || strings.HasPrefix(base, "~$") || strings.HasSuffix(base, "~") ||
		slices.Contains([]string{"__macosx", "thumbs.db", "desktop.ini", "icon\r", "$recycle.bin", "lost+found", "@eadir", "_success"}, lower)
}

// isCompanion reports whether a file is a sidecar or a README.
func isCompanion(stem, ext string) bool {
	if slices.Contains(sidecars, ext) || ext == ".xml" && slices.Contains([]string{".shp", ".aux", ".iso", ".dbf", ".gpkg", ".csv", ".tif", ".tiff"}, path.Ext(stem)) {
		return true
	}
	if !slices.Contains([]string{"", ".txt", ".md", ".rst", ".html", ".htm", ".pdf"}, ext) {
		return false
	}
	return strings.Contains(stem, "readme") || slices.Contains(documents, stem[strings.LastIndexByte(stem, '.')+1:])
}

// splitName returns a file's base name in lower case, as stem and extension,
// and without the extension of a compressor.
func splitName(name string) (stem, ext string) {
	base := strings.ToLower(uncompressedName(path.Base(name)))
	ext = path.Ext(base)
	return strings.TrimSuffix(base, ext), ext
}

func uncompressedName(name string) string {
	if ext := path.Ext(name); slices.Contains([]string{".gz", ".gzip", ".bz2", ".zst", ".tgz"}, strings.ToLower(ext)) {
		return strings.TrimSuffix(name, ext)
	}
	return name
}

// group sorts the files of one folder, on disk or in an archive, into bundles.
func group(files []layer.File, folder string) (bundles []bundle) {
	byName := map[string]layer.File{}
	for _, f := range files {
		stem, ext := splitName(f.Name)
		byName[stem+ext] = f
	}
	has := func(name string) bool { _, ok := byName[name]; return ok }
	isFeed, isGeodatabase := gtfs.IsFeed(has), has(filegdb.Catalog)
	tables := map[string]layer.File{}
	for _, f := range files {
		stem, ext := splitName(f.Name)
		switch {
		case isGeodatabase && geodatabaseFile.MatchString(stem+ext):
			tables[stem+ext] = f
		case isFeed && (ext == ".txt" || stem+ext == "locations.geojson"):
			tables[stem+ext] = f
		case ext == ".shx" && !has(stem+".shp"): // worth a reason: the shapes were left behind
			bundles = append(bundles, bundle{File: f})
		case isCompanion(stem, ext), ext == ".xml" && has(stem+".shp"):
		default:
			f.Parts = map[string]layer.File{}
			for _, sidecar := range neededSidecars[ext] {
				// A .prj beside both a shapefile and a table is the shapefile's.
				if part, ok := byName[stem+sidecar]; ok && (sidecar != ".prj" || ext == ".shp" || !has(stem+".shp")) {
					f.Parts[sidecar] = part
				}
			}
			bundles = append(bundles, bundle{File: f})
		}
	}
	if isFeed || isGeodatabase {
		bundles = append(bundles, bundle{layer.File{Name: folder, Parts: tables}, isFeed, isGeodatabase})
	}
	return bundles
}

// unique returns name, with a number added if it is taken, and takes it.
func unique(name string, taken map[string]int) string {
	free := name
	for taken[free] > 0 {
		taken[name]++
		free = name + " (" + strconv.Itoa(taken[name]) + ")"
	}
	taken[free] = 1
	return free
}
