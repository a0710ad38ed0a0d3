package main

import (
	"os"
	"path/filepath"

	"github.com/dits-federation/dits/internal/ingest/cache"
)

const maxCacheBytes = 512 << 20

// cacheFolder lies beside the states of nodes. It is hidden, so that a search
// of a folder above it passes over it. It is empty for a user with no home.
func cacheFolder() string {
	dir, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "dits", ".cells")
}

// openCache returns nil if the search is to do without.
func (s *search) openCache() *cache.Cache {
	if s.noCache || s.cacheDir == "" || len(s.target.dirs) == 0 {
		return nil
	}
	return cache.New(s.cacheDir, maxCacheBytes)
}
