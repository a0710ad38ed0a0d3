package connect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"gopkg.in/ini.v1"

	"github.com/dits-federation/dits/internal/ingest/fetch"
	"github.com/dits-federation/dits/internal/ingest/read"
)

// maxKeys bounds the listing of a bucket, which is held in memory.
const maxKeys = 2_000_000

type object struct {
	key, etag string
	size      int64
}

// awsSettings returns a setting by its variable, or else by its key in the profile of the usual files.
// The chains of SDKs are not used: they go on to ask a cloud's metadata address.
func (s *Source) awsSettings() (func(key string) string, error) {
	profile := cmp.Or(s.Getenv("AWS_PROFILE"), "default")
	values, found := map[string]string{}, false
	for _, file := range [][2]string{{"AWS_CONFIG_FILE", "config"}, {"AWS_SHARED_CREDENTIALS_FILE", "credentials"}} {
		name := s.Getenv(file[0])
		if home := fetch.Home(s.Getenv); name == "" && home != "" {
			name = filepath.Join(home, ".aws", file[1])
		}
		settings, err := ini.LoadSources(ini.LoadOptions{Loose: true, AllowNestedValues: true, SpaceBeforeInlineComment: true}, name)
		if err != nil {
			return nil, fmt.Errorf("the AWS %s file cannot be read, or is malformed", file[1]) // the cause would quote a line of it
		}
		for _, title := range []string{profile, "profile " + profile} {
			if section, err := settings.GetSection(title); err == nil {
				maps.Copy(values, section.KeysHash())
				found = true
			}
		}
	}
	if !found && profile != "default" {
		return nil, fmt.Errorf("the AWS files have no profile %q", profile)
	}
	// Keys are of one piece: a token from the file does not go with a key from a variable.
	if s.Getenv("AWS_ACCESS_KEY_ID") != "" {
		maps.DeleteFunc(values, func(key, _ string) bool { return strings.HasPrefix(key, "aws_") })
	}
	return func(key string) string {
		return cmp.Or(s.Getenv("AWS_"+strings.ToUpper(strings.TrimPrefix(key, "aws_"))), values[key])
	}, nil
}

func (s *Source) bucketClient() (*minio.Core, error) {
	setting, err := s.awsSettings()
	if err != nil {
		return nil, err
	}
	endpoint, err := url.Parse(cmp.Or(setting("endpoint_url_s3"), setting("endpoint_url"), "https://s3.amazonaws.com"))
	if err != nil || endpoint.Scheme != "http" && endpoint.Scheme != "https" {
		return nil, errors.New("AWS_ENDPOINT_URL must start with http:// or https://")
	}
	id, secret, token := setting("aws_access_key_id"), setting("aws_secret_access_key"), setting("aws_session_token")
	s.Client.Add(id, secret, token)
	return minio.NewCore(endpoint.Host, &minio.Options{
		Creds:  credentials.NewStaticV4(id, secret, token), // with no keys, requests are anonymous
		Secure: endpoint.Scheme == "https", Transport: s.Client.Transport, Region: cmp.Or(setting("region"), setting("default_region")),
		MaxRetries: 2, // the transport retries; the second try is for a bucket in another region
	})
}

func (s *Source) listS3(ctx context.Context, at *url.URL, emit func(Entry)) error {
	client, err := s.bucketClient()
	if err != nil {
		return err
	}
	bucket, wanted := at.Host, strings.TrimPrefix(at.Path, "/")
	// The URL names a folder or one file, whose sidecars have its stem.
	inside, beside := map[string]object{}, map[string]object{}
	folder := strings.TrimPrefix(strings.TrimSuffix(wanted, "/")+"/", "/")
	prefix := wanted
	if extension(wanted) == ".shp" {
		prefix = wanted[:len(wanted)-len("shp")]
	}
	for o := range client.ListObjectsIter(ctx, bucket, minio.ListObjectsOptions{Prefix: prefix, Recursive: true}) {
		found := object{o.Key, o.ETag, o.Size}
		switch name, isInside := strings.CutPrefix(o.Key, folder); {
		case o.Err != nil:
			return fmt.Errorf("list the bucket %s: %w", bucket, o.Err)
		case len(inside) > maxKeys:
			return fmt.Errorf("the bucket %s has more than %d keys; name a folder in it", bucket, maxKeys)
		case strings.HasSuffix(o.Key, "/"):
		case isInside:
			inside[name] = found
		case o.Key == wanted || prefix != wanted:
			beside[path.Base(o.Key)] = found
		}
	}
	if _, isFile := beside[path.Base(wanted)]; isFile && len(inside) == 0 {
		inside = beside
	}
	units := read.Group(slices.Sorted(maps.Keys(inside)), path.Base(path.Join(bucket, wanted)))
	for _, name := range slices.Sorted(maps.Keys(units)) {
		entry := Entry{Name: name}
		var objects []object
		for _, part := range units[name] {
			objects, entry.Version = append(objects, inside[part]), fmt.Sprint(entry.Version, inside[part])
		}
		// A bucket may hold terabytes of pictures and reports, which are not fetched to find that out.
		if len(objects) == 1 && formOfLabel(path.Ext(name)) == unread {
			entry.Unreadable = "a " + extension(name) + " file, not spatial data"
		} else {
			entry.Resources = []Resource{s.objects(client, bucket, objects)}
		}
		emit(entry)
	}
	return ctx.Err()
}

func (s *Source) objects(client *minio.Core, bucket string, objects []object) Resource {
	return Resource{Address: &url.URL{Host: bucket, Path: objects[0].key}, Fetch: func(ctx context.Context, dir string, _ fetch.Validators) (Download, error) {
		for _, o := range objects {
			if err := saveObject(ctx, client, bucket, o, filepath.Join(dir, fileName(path.Base(o.key)))); err != nil {
				return Download{}, fmt.Errorf("%s: %w", path.Base(o.key), err)
			}
		}
		return Download{}, nil
	}}
}

// saveObject fails unless it gets the version that was listed, so that the parts of a shapefile or a feed belong together.
func saveObject(ctx context.Context, client *minio.Core, bucket string, o object, name string) error {
	body, info, _, err := client.GetObject(ctx, bucket, o.key, minio.GetObjectOptions{})
	if err != nil {
		return err
	}
	defer body.Close()
	if info.ETag != o.etag && info.ETag != "" && o.etag != "" {
		return errors.New("it changed while it was read")
	}
	return fetch.WriteFile(name, body)
}
