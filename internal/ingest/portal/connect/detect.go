package connect

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/dits-federation/dits/internal/ingest/fetch"
)

// sampleBytes is how much of an answer tells its type.
const sampleBytes = 256 << 10

var (
	wfsCapabilities = regexp.MustCompile(`<(?:\w+:)?WFS_Capabilities[\s>]`)
	dcatArray       = regexp.MustCompile(`^\s*\[(?s:.*)"(?:accessLevel|distribution)"\s*:`)
)

// TypeOfScheme returns the type that a scheme implies, or nothing.
func TypeOfScheme(scheme string) Type {
	return map[string]Type{"s3": S3, "postgres": PostGIS, "postgresql": PostGIS}[scheme]
}

// Detect tells the source's type by its URL, or else by what it answers.
func (s *Source) Detect(ctx context.Context) (Type, error) {
	at := s.Client.URL
	switch f := formOfLabel(extension(at.Path)); {
	case TypeOfScheme(at.Scheme) != "":
		return TypeOfScheme(at.Scheme), nil
	case isWFS(at):
		return WFS, nil
	case arcgisService.MatchString(at.Path) || arcgisDirectory.MatchString(at.Path):
		return ArcGIS, nil
	case strings.Contains(at.Path, "/api/3/action"):
		return CKAN, nil
	case f < asJSON && !ogcCollection.MatchString(at.Path):
		return File, nil
	}
	t, err := s.probe(ctx, at)
	status, refused := errors.AsType[*fetch.StatusError](err)
	if !errors.Is(err, fetch.ErrPage) && !errors.Is(err, fetch.ErrReported) && (!refused || status.Code >= 500) {
		return t, err
	}
	// It is a home page, or an endpoint that wants parameters.
	search, _ := ckanSearch(at)
	guesses := []*url.URL{with(search, "rows", "0"), wfsRequest(at, "GetCapabilities"), with(at, "f", "json")}
	for _, below := range dcatPaths {
		guesses = append(guesses, at.JoinPath(below))
	}
	for _, guess := range guesses {
		if t, err := s.probe(ctx, guess); err == nil && t != File {
			return t, nil
		}
	}
	return "", fmt.Errorf("%w; no catalogue or service was found there either, so check the URL, or give --source-type", err)
}

func (s *Source) probe(ctx context.Context, at *url.URL) (Type, error) {
	head, _, err := s.Client.Head(ctx, fetch.Request{URL: at, Accept: fetch.AcceptJSON}, sampleBytes)
	head = fetch.TrimBOM(head)
	keys := topKeys(head)
	switch {
	case err != nil:
		return "", err
	case wfsCapabilities.Match(head):
		return WFS, nil
	case keys["stac_version"], (keys["features"] || keys["collections"]) && bytes.Contains(head, []byte(`"stac_version"`)):
		return STAC, nil
	case keys["dataset"] || dcatArray.Match(head):
		return DCAT, nil
	case keys["currentVersion"]:
		return ArcGIS, nil
	case keys["result"] && (keys["success"] || keys["help"]), len(keys) == 1 && keys["version"]:
		return CKAN, nil
	case keys["collections"], keys["links"] && !keys["features"] && !keys["geometry"], len(keys) > 0 && ogcCollection.MatchString(at.Path) && (keys["links"] || strings.Contains(at.Path, "/items")):
		return OGCAPI, nil
	}
	return File, nil
}

// topKeys returns the keys of a JSON object, as far as they come before the text ends.
func topKeys(head []byte) map[string]bool {
	keys := map[string]bool{}
	decoder := json.NewDecoder(bytes.NewReader(head))
	if token, _ := decoder.Token(); token != json.Delim('{') {
		return keys
	}
	for {
		token, _ := decoder.Token()
		key, isKey := token.(string)
		if !isKey {
			return keys
		}
		if keys[key] = true; decoder.Decode(new(json.RawMessage)) != nil {
			return keys
		}
	}
}
