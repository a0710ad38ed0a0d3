package web

import (
	"cmp"
	"errors"
	"io"
	"mime"
	"net/http"
	"path"
	"strconv"
	"strings"
	"unicode"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/serve/web/wire"
)

const octetStream = "application/octet-stream"

var fileRouteParameters = []parameter{
	required(ownText("source", "the source of the dataset", sourceName)),
	required(ownText("dataset", "the name of the dataset", datasetName)),
}

func (c *call) file() error {
	return c.downloads.do(c.r.Context(), func() error {
		file, err := c.node.Download(c.r.Context(), c.dataset)
		if errors.Is(err, actors.ErrNotOffered) {
			return problemf(wire.Forbidden, "%v", err)
		} else if err != nil {
			return err
		}
		defer file.Close()
		h := c.w.Header()
		h.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": safeName(file.Name)}))
		h.Set("Content-Security-Policy", "default-src 'none'; sandbox")
		// Over HTTP/1.0, which proxies use, only the length tells a transfer that broke off from a whole one.
		h.Set("Content-Length", strconv.FormatInt(file.Size, 10))
		c.stream(octetStream, func(w io.Writer) error {
			if c.r.Method == http.MethodHead {
				return nil
			}
			_, err := io.Copy(w, file)
			if errors.Is(err, actors.ErrUnavailable) {
				c.log.WithFields(logrus.Fields{"member": c.dataset.Source, "dataset": c.dataset.Name}).WithError(err).Warn("a download broke off")
			}
			return err
		})
		return nil
	})
}

// runnable has the extensions of files that a system or a browser would run when they are opened.
var runnable = strings.Fields(`.app .bat .chm .cmd .com .command .cpl .desktop .dll .exe .hta .htm .html .inf .jar .js .jse .lnk .mht .mhtml .msc .msi
	.pif .ps1 .py .reg .scf .scr .sh .shtml .svg .svgz .url .vbe .vbs .wsf .wsh .xht .xhtml`)

// safeName makes a source's name for a file one that means nothing to a shell, a file system or a browser.
func safeName(name string) string {
	const mostLetters = 60 // of up to four bytes each, where file systems allow 255 bytes
	letters := []rune(strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.L, unicode.N, unicode.M) || strings.ContainsRune(".-_ ", r) {
			return r
		}
		return '_'
	}, name[strings.LastIndexAny(name, `/\`)+1:]))
	if len(letters) > mostLetters {
		letters = append(letters[:mostLetters-16], letters[len(letters)-16:]...)
	}
	name = cmp.Or(strings.Trim(string(letters), ".- "), "download")
	for _, extension := range runnable {
		if strings.EqualFold(path.Ext(name), extension) {
			return name + ".txt"
		}
	}
	return name
}
