package layer

import (
	"io"
	"path"
	"regexp"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/crs"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// ReadPRJ returns the coordinate system in a .prj sidecar, which may be none.
func ReadPRJ(f File) (system string, err error) {
	err = f.Read(func(r io.Reader) error {
		content, err := io.ReadAll(io.LimitReader(plaintext.NewReader(r), 1<<20))
		system = plaintext.Label(string(content))
		return err
	})
	if err != nil {
		return "", Damaged("%s: %w", path.Base(f.Name), err)
	}
	return Stated("", system), nil
}

// undefined matches the definitions that only say "unknown". The last is the identifier that ArcGIS writes.
var undefined = regexp.MustCompile(`^(?:$|UNDEFINED|GEOGCS\["UNDEFINED|(?:LOCAL_CS|ENGCRS)\[\s*"(?:"|UNDEFINED|UNKNOWN|UNNAMED)|\{B286C06B-)`)

// Stated picks the better of a file's two statements of its system: the code,
// if that is known, or else the definition. It returns "" if they only say that
// the system is undefined.
func Stated(code, definition string) string {
	upper := strings.ToUpper(strings.TrimSpace(definition))
	if _, err := crs.Parse(code); err == nil || undefined.MatchString(upper) {
		return code
	}
	return definition
}
