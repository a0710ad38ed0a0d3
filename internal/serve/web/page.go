package web

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"sync"
	"time"

	"github.com/dits-federation/dits/internal/serve/atlas"
)

//go:embed page
var page embed.FS

// pageTypes does not leave it to the system, whose table may give scripts a type that browsers refuse.
var pageTypes = map[string]string{
	".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml",
	".gz": "application/gzip",
}

// pageFiles returns the files of the map page and of its base map, by the pattern that serves each.
var pageFiles = sync.OnceValue(func() map[string]pageFile {
	files := map[string]pageFile{}
	for prefix, folder := range map[string]embed.FS{"/": page, "/page/atlas/": atlas.Tables} {
		// Embedded files cannot fail to be read.
		_ = fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, _ error) error {
			if content, _ := folder.ReadFile(name); !entry.IsDir() {
				files[prefix+name] = pageFile{content, pageTypes[path.Ext(name)], fmt.Sprintf(`"%.12x"`, sha256.Sum256(content))}
			}
			return nil
		})
	}
	files["/{$}"] = files["/page/index.html"]
	delete(files, "/page/index.html")
	return files
})

type pageFile struct {
	content        []byte
	mediaType, tag string
}

// ServeHTTP lets browsers keep the file, but has them ask whether a new release has changed it.
func (f pageFile) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", f.mediaType)
	w.Header().Set("Cache-Control", "no-cache")
	w.Header().Set("ETag", f.tag)
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(f.content))
}
