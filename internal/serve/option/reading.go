package option

import (
	"github.com/dits-federation/dits/internal/ingest/read"
)

// Reading has the options that say how a file becomes cells, apart from the resolution.
var Reading = Table[read.Options]{{
	Name: "shape", Default: "area",
	Help:  "which cells a geometry stands for",
	Value: func(o *read.Options) Value { return Parsed(&o.Shape, "area|outline|points|stops") },
}, {
	Name:  "lon",
	Help:  "longitude or x `COLUMN`, if not the one detected",
	Value: func(o *read.Options) Value { return Text(&o.Lon) },
}, {
	Name:  "lat",
	Help:  "latitude or y `COLUMN`, if not the one detected",
	Value: func(o *read.Options) Value { return Text(&o.Lat) },
}, {
	Name:  "geometry",
	Help:  "geometry `COLUMN`, if not the one detected",
	Value: func(o *read.Options) Value { return Text(&o.Geometry) },
}, {
	Name:  "crs",
	Help:  "coordinate `SYSTEM`, such as EPSG:27700, if not the one stated",
	Value: func(o *read.Options) Value { return Text(&o.CRS) },
}, {
	Name:  "split",
	Help:  "make a dataset, named FILE#VALUE, of each value in this `COLUMN`",
	Value: func(o *read.Options) Value { return Text(&o.Split) },
}, {
	Name:  "track",
	Help:  "join a table's rows, in their order, into a line",
	Value: func(o *read.Options) Value { return Switch(&o.Track) },
}, {
	Name:  "keep-strays",
	Help:  "keep positions such as 0,0 and far-off fixes, which are otherwise dropped",
	Value: func(o *read.Options) Value { return Switch(&o.KeepStrays) },
}}
