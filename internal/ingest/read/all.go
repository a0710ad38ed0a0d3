package read

import (
	"cmp"
	"context"
	"maps"
	"os"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/dits-federation/dits/internal/ingest/read/layer"
)

// OnOneCore returns a context under which even a large file is read on one core, as a server needs that has other work.
func OnOneCore(ctx context.Context) context.Context { return layer.OnOneCore(ctx) }

// All reads the units that the rules do not exclude, on all cores. It calls
// each for one unit at a time, and never with a result that ctx cut short.
func All(ctx context.Context, units []Unit, o Options, rules Rules, each func(Unit, Result)) error {
	// A large file started last would leave the other cores idle.
	units = slices.Clone(units)
	slices.SortStableFunc(units, func(a, b Unit) int { return cmp.Compare(b.Size, a.Size) })
	var group errgroup.Group
	var calling sync.Mutex
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, u := range units {
		options, excluded := rules.Apply(u.Name, o)
		if excluded || ctx.Err() != nil {
			continue
		}
		group.Go(func() error {
			result := u.readCached(ctx, options)
			calling.Lock()
			defer calling.Unlock()
			if ctx.Err() == nil {
				each(u, result)
			}
			return nil
		})
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// readPath reads a file or a folder as one Result.
func readPath(ctx context.Context, path string, o Options) (Result, error) {
	if info, err := os.Stat(path); err == nil && info.Mode()&(os.ModeNamedPipe|os.ModeCharDevice) != 0 {
		// The user named it, as a shell does for <(command).
		pipe, err := os.Open(path)
		if err != nil {
			return Result{}, err
		}
		defer func() { _ = pipe.Close() }()
		return Stream(ctx, path, pipe, o)
	}
	units, unreadable, err := Scan(path)
	if err != nil {
		return Result{}, err
	}
	if len(units) == 0 {
		unreadable = append(unreadable, Skipped{path, "the folder has no files to read"})
	}
	results := map[string]Result{}
	if err := All(ctx, units, o, nil, func(u Unit, r Result) { results[u.Name] = r }); err != nil {
		return Result{}, err
	}
	if len(units) == 1 && len(unreadable) == 0 {
		return results[units[0].Name], nil
	}
	all := Result{Skipped: unreadable, causes: map[string]error{}}
	for _, u := range units {
		r := results[u.Name]
		all.Datasets, all.Skipped = append(all.Datasets, r.Datasets...), append(all.Skipped, r.Skipped...)
		all.Incomplete = all.Incomplete || r.Incomplete
		maps.Copy(all.causes, r.causes)
	}
	return all, nil
}
