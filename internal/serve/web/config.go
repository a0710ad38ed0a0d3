package web

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/ingest/read"
	"github.com/dits-federation/dits/internal/text"
)

// DefaultMaxUploadBytes is the most that the body of a request may hold.
const DefaultMaxUploadBytes = 64 << 20

// The street map that the page offers, and loads only once it is switched on.
const (
	DefaultTileURL         = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
	DefaultTileAttribution = "© OpenStreetMap contributors"
	// NoTiles, as the TileURL, takes the switch off the page.
	NoTiles = "none"
)

// uploadGrowth is how many times the size limit an upload may unpack to, unless Limits say otherwise.
const uploadGrowth = 16

// Config describes a server.
type Config struct {
	// Token, if not empty, is the bearer token that the API asks for.
	Token string
	// Public lets anyone search. Changes still need the Token.
	Public bool
	// Insecure lets any source open a tunnel to a public data center that has no keys.
	Insecure bool
	// PublicURL, if not empty, is where people reach the server through a proxy. It may have a path.
	PublicURL string
	// TLSCert and TLSKey name PEM files. With them the server speaks HTTPS.
	TLSCert, TLSKey string
	// TileURL has {z}, {x} and {y} in it, or is [NoTiles]. Empty means [DefaultTileURL].
	TileURL, TileAttribution string
	// MaxUploadBytes limits a request's body. Zero means [DefaultMaxUploadBytes].
	MaxUploadBytes int64
	// Limits bound what reading an upload may cost.
	Limits read.Limits
	// Stuck, if not nil, returns why the node is not ready although it takes itself to be.
	Stuck func(now time.Time) error
	// Version is the program's.
	Version string
	// Log, if not nil, gets the server's logs.
	Log *logrus.Logger
	// Example, if not nil, is the query that the page offers. Otherwise the page picks one.
	Example *actors.DatasetID
	// ExamplePeople, if not nil, is a CSV table that the page offers as weights, and ExampleColumn has their values.
	ExamplePeople []byte
	ExampleColumn string
}

func (c Config) withDefaults() Config {
	c.MaxUploadBytes = cmp.Or(c.MaxUploadBytes, DefaultMaxUploadBytes)
	c.Limits.UnpackedBytes = cmp.Or(c.Limits.UnpackedBytes, uploadGrowth*c.MaxUploadBytes)
	c.PublicURL = strings.TrimRight(c.PublicURL, "/")
	c.Version = cmp.Or(c.Version, "unknown")
	switch c.TileURL {
	case "", DefaultTileURL:
		c.TileURL, c.TileAttribution = DefaultTileURL, cmp.Or(c.TileAttribution, DefaultTileAttribution)
	case NoTiles:
		c.TileURL, c.TileAttribution = "", ""
	}
	if c.Log == nil {
		c.Log = logrus.New()
		c.Log.SetOutput(io.Discard)
	}
	return c
}

func (c Config) check() error {
	switch {
	case c.MaxUploadBytes < 0 || c.MaxUploadBytes > 1<<40:
		return fmt.Errorf("the upload limit is %d bytes, but must be above zero and at most a terabyte", c.MaxUploadBytes)
	case CheckToken(c.Token) != nil:
		return CheckToken(c.Token)
	case (c.TLSCert == "") != (c.TLSKey == ""):
		return errors.New("HTTPS needs both --tls-cert and --tls-key")
	case c.PublicURL != "" && (text.Link(c.PublicURL) == "" || strings.ContainsAny(c.PublicURL, "?#@")):
		return fmt.Errorf("--public-url %.200q must be a plain http or https URL, such as https://hub.example.org", c.PublicURL)
	case c.TileURL != "" && tileOrigin(c.TileURL) == "":
		return fmt.Errorf("the tile URL %q must be http or https, with {z}, {x} and {y} after the host, such as %s", c.TileURL, DefaultTileURL)
	}
	return c.Limits.Validate()
}

// plainOrigin is what may safely stand in a Content-Security-Policy.
var plainOrigin = regexp.MustCompile(`^https?://[\w.-]+(:\d+)?$`)

// tileOrigin returns the scheme and host of a tile URL, or nothing if it is no such URL.
func tileOrigin(template string) string {
	u, err := url.Parse(template)
	if err != nil || !strings.Contains(template, "{z}") || !strings.Contains(template, "{x}") || !strings.Contains(template, "{y}") {
		return ""
	}
	return plainOrigin.FindString(u.Scheme + "://" + u.Host)
}
