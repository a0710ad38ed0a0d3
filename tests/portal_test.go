package tests

import (
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/dits-federation/dits/internal/testkit/nodetest"
)

func TestANodeHarvestsAPortalThroughAKillAndAnOutage(t *testing.T) {
	m := newMachine(t, map[string]string{"query.geojson": eastward})
	var (
		quickDownloads atomic.Int32
		down           atomic.Bool
		slow           = make(chan struct{})
	)
	portal := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case down.Load() || r.FormValue("api_key") != "hunter2":
			http.Error(w, "refused: "+r.URL.RawQuery, http.StatusForbidden)
		case r.URL.Path == "/data.json":
			_, _ = io.WriteString(w, `{"dataset": [{"identifier": "quick", "modified": "2024", "distribution": [{"downloadURL": "quick.geojson"}]},
				{"identifier": "slow", "modified": "2024", "distribution": [{"downloadURL": "slow.geojson"}]}]}`)
		case r.URL.Path == "/quick.geojson":
			quickDownloads.Add(1)
			_, _ = io.WriteString(w, eastward)
		default:
			<-slow
			_, _ = io.WriteString(w, onward)
		}
	}))
	release := sync.OnceFunc(func() { close(slow) })
	defer portal.Close()
	defer release()
	m.write("node.yaml", fmt.Sprintf("source: %s/data.json?api_key=hunter2\ncenter: true\nname: city\nstate: state\nrefresh: 200ms\n", portal.URL))
	const search = "overlap query.geojson --format csv --server "

	first := m.node("--config node.yaml")
	m.awaitStatus(3, search+first.url(), `\n1,city,quick,`)
	first.signal(syscall.SIGKILL)
	release()
	second := m.node("--config node.yaml")
	m.await(search+second.url(), `\n1,city,quick,.*\n2,city,slow,`)
	nodetest.Eventually(t, func() error {
		if harvests := strings.Count(second.stderr.String(), "harvested"); harvests < 3 {
			return fmt.Errorf("only %d harvests have ended", harvests)
		}
		return nil
	})
	if quickDownloads.Load() != 1 {
		t.Errorf("a file that never changed was downloaded %d times", quickDownloads.Load())
	}

	down.Store(true)
	second.logged(`status 403.*nothing was removed, and the last whole listing is of 20`)
	m.await(search+second.url(), `\n2,city,slow,`)
	m.await("overlap query.geojson --format json --server "+second.url(), `could not be refreshed, and is as it was on 20`)
	members, _ := m.run(0, "members --format json --server "+second.url())
	second.signal(syscall.SIGTERM)
	shown := members + first.stderr.String() + second.stderr.String()
	check(t, filepath.WalkDir(filepath.Join(m.dir, "state"), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			shown += string(must(os.ReadFile(path))(t))
		}
		return err
	}))
	if at := strings.Index(shown, "hunter2"); at >= 0 {
		t.Errorf("the key is in %.300q", shown[max(0, at-200):])
	}
}
