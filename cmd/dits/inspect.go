package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/index/cells"
	"github.com/dits-federation/dits/internal/ingest/folder"
	"github.com/dits-federation/dits/internal/ingest/portal"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/serve/terminal"
	"github.com/dits-federation/dits/internal/text"
)

type inspection struct {
	Resolution int                `json:"resolution"`
	Datasets   []inspectedDataset `json:"datasets"`
	Skipped    []skippedFile      `json:"skipped"`
	// Warnings are those of the folder's catalog.
	Warnings []string `json:"warnings,omitempty"`

	catalog folder.Catalog
	// names are those of all files and datasets.
	names map[string]bool
}

type inspectedDataset struct {
	Name     string     `json:"dataset"`
	Title    string     `json:"title,omitempty"`
	Format   string     `json:"format"`
	Features int64      `json:"features"`
	Vertices int64      `json:"vertices"`
	Dropped  int64      `json:"dropped"`
	Cells    int64      `json:"cells"`
	BBox     [4]float64 `json:"bbox"`
	CRS      string     `json:"crs"`
	Detected string     `json:"detected,omitempty"`
	Warnings []string   `json:"warnings,omitempty"`
	// The format and the features above take the place of those among the facts.
	index.Facts
	Stops *int64 `json:"stop_cells,omitempty"`
}

type skippedFile struct {
	Path   string `json:"path"`
	Reason string `json:"reason"`
}

func newInspectCommand(a *app) *cobra.Command {
	options := read.Options{Resolution: cells.DefaultResolution}
	var rules read.Rules
	var config string
	var harvest portalFlags
	cmd := &cobra.Command{
		Use:   "inspect PATH",
		Short: "Show how a file or folder is read",
		Long: `Show the datasets in a file or folder as a source would read them: their facts,
what was detected, what was dropped, and what was skipped and why. PATH may be -
for standard input, or the URL of a portal, service, bucket or database. A
single file or URL that gives no dataset is an error.`,
		Example: `  dits inspect open-data
  dits inspect trees.csv --lon easting --lat northing --crs EPSG:27700
  dits inspect bus-routes.geojson --split LINE
  dits inspect https://data.example.org
  dits inspect open-data --config node.yaml --format json`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("give one PATH: a file, a folder or a URL")
			}
			return nil
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	format := formatFlag(flags, "json")
	readFlags(flags, &options)
	harvest.add(flags)
	flags.StringVar(&config, "config", "", "read as the node with this YAML `FILE` would")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if config != "" {
			if err := applyNodeFile(flags, config, &rules); err != nil {
				return err
			}
		}
		var found *inspection
		var err error
		name := args[0]
		if portal.IsURL(name) {
			name, found, err = a.inspectPortal(cmd.Context(), name, harvest, options, rules)
		} else {
			found, err = a.inspect(cmd.Context(), name, options, rules)
		}
		if err != nil {
			return err
		}
		if *format == "json" {
			err = a.printJSON(found)
		} else {
			err = a.printInspection(found)
		}
		if info, _ := os.Stat(args[0]); err == nil && len(found.Datasets) == 0 && (info == nil || !info.IsDir()) {
			return found.whyNothing(name)
		}
		return err
	}
	return cmd
}

func newInspection(options read.Options) *inspection {
	return &inspection{Resolution: options.Resolution, Datasets: []inspectedDataset{}, Skipped: []skippedFile{}, names: map[string]bool{}}
}

func (a *app) inspect(ctx context.Context, path string, options read.Options, rules read.Rules) (*inspection, error) {
	found := newInspection(options)
	if path == "-" {
		result, err := read.Stream(ctx, "", a.stdin, options)
		found.add(result)
		return found, err
	}
	units, unreadable, err := read.Scan(path)
	if err != nil {
		return nil, err
	}
	found.add(read.Result{Skipped: unreadable})
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		if found.catalog, err = folder.ReadCatalog(path); err != nil {
			found.Warnings = []string{folder.CatalogName + ": " + err.Error()}
		}
	}
	var done, total int64
	for _, unit := range units {
		if _, excluded := rules.Apply(unit.Name, options); !excluded {
			total += unit.Size
		}
	}
	progress := a.progress(path)
	err = read.All(ctx, units, options, rules, func(unit read.Unit, result read.Result) {
		found.addFile(unit.Name, result)
		if done += unit.Size; progress != nil {
			progress(done, total)
		}
	})
	found.Warnings = append(found.Warnings, found.catalog.Warnings(func(name string) bool { return found.names[name] })...)
	slices.SortFunc(found.Datasets, func(a, b inspectedDataset) int { return cmp.Compare(a.Name, b.Name) })
	slices.SortStableFunc(found.Skipped, func(a, b skippedFile) int { return cmp.Compare(a.Path, b.Path) })
	return found, err
}

func (i *inspection) add(result read.Result) { i.addFile("", result) }

// addFile adds what came of a file, as the catalog describes it.
func (i *inspection) addFile(name string, result read.Result) {
	i.names[name] = true
	for _, d := range result.Datasets {
		described := d.Indexed()
		i.catalog.Describe(name, described)
		shown := inspectedDataset{
			Name: d.Name, Title: described.Title, Format: d.Format, Features: described.Features, Vertices: d.Vertices, Dropped: d.Dropped,
			Cells: d.Cells.Len(), BBox: d.BBox, CRS: d.CRS, Detected: d.Detected, Warnings: d.Warnings, Facts: described.Facts,
		}
		if described.Format != d.Facts.Format {
			shown.Format = described.Format
		}
		if d.Stops != nil {
			shown.Stops = new(d.Stops.Len())
		}
		i.Datasets, i.names[d.Name] = append(i.Datasets, shown), true
	}
	for _, s := range result.Skipped {
		i.Skipped = append(i.Skipped, skippedFile(s))
	}
}

func (i *inspection) whyNothing(path string) error {
	if len(i.Skipped) == 0 {
		return fmt.Errorf("%s has no datasets", path)
	}
	return fmt.Errorf("%s has no datasets: %s", path, i.Skipped[0].Reason)
}

func (a *app) printInspection(found *inspection) error {
	var out strings.Builder
	rows := terminal.NewTable("DATASET", "FORMAT", ">FEATURES", ">VERTICES", ">DROPPED", ">CELLS", "CRS", "WEST,SOUTH,EAST,NORTH", "DETECTED")
	var notes []string
	for _, d := range found.Datasets {
		dropped := ""
		if d.Dropped > 0 {
			dropped = text.Number(d.Dropped)
		}
		rows.Add(d.Name, d.Format, text.Number(d.Features), text.Number(d.Vertices), dropped, text.Number(d.Cells), d.CRS,
			fmt.Sprintf("%.4f,%.4f,%.4f,%.4f", d.BBox[0], d.BBox[1], d.BBox[2], d.BBox[3]), d.Detected)
		for _, warning := range d.Warnings {
			notes = append(notes, "warning: "+d.Name+": "+warning)
		}
	}
	for _, warning := range found.Warnings {
		notes = append(notes, "warning: "+warning)
	}
	for _, s := range found.Skipped {
		notes = append(notes, "skipped: "+s.Path+": "+s.Reason)
	}
	if len(found.Datasets) > 0 {
		_ = rows.Write(&out) // a Builder never fails
		out.WriteString("\n")
		_ = factsTable(found.Datasets).Write(&out)
		out.WriteString("\n")
	}
	for _, note := range notes {
		out.WriteString(text.Terminal(note) + "\n")
	}
	return a.printf("%s%s at resolution %d, %d skipped\n", out.String(), text.Count(len(found.Datasets), "dataset"), found.Resolution, len(found.Skipped))
}
