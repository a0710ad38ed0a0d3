package web

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"net/http"
	"path"
	"time"
)

//go:embed page
var page embed.FS

// pageTypes does not leave it to the system, whose table may give scripts a type that browsers refuse.
var pageTypes = map[string]string{
	".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml",
}

// pageFiles returns the files of the map page, by the pattern that serves each.
func pageFiles() map[string]pageFile {
	files := map[string]pageFile{}
	// Embedded files cannot fail to be read.
	entries, _ := page.ReadDir("page")
	for _, entry := range entries {
		content, _ := page.ReadFile("page/" + entry.Name())
		pattern := "/page/" + entry.Name()
		if entry.Name() == "index.html" {
			pattern = "/{$}"
		}
		files[pattern] = pageFile{content, pageTypes[path.Ext(entry.Name())], fmt.Sprintf(`"%.12x"`, sha256.Sum256(content))}
	}
	return files
}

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
