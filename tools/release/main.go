// Command release builds the archives of a release into dist/.
//
//	go -C tools run ./release v1.0.0
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
)

var completions = map[string]string{"bash": "dits.bash", "zsh": "_dits", "fish": "dits.fish", "powershell": "dits.ps1"}

func main() {
	if len(os.Args) != 2 || !regexp.MustCompile(`^v\d+\.\d+\.\d+[\w.-]*$`).MatchString(os.Args[1]) {
		fmt.Fprintln(os.Stderr, "usage: go -C tools run ./release v1.2.3")
		os.Exit(2)
	}
	if err := release(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

func release(version string) error {
	scratch, err := os.MkdirTemp("", "dits-release-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	common := filepath.Join(scratch, "common")
	if err := errors.Join(os.Chdir(".."), os.MkdirAll("dist", 0o755), gather(common)); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, system := range []string{"linux", "darwin", "windows"} {
		for _, arch := range []string{"amd64", "arm64"} {
			name := fmt.Sprintf("dits_%s_%s_%s", version, system, arch)
			root := filepath.Join(scratch, system+arch)
			if err := os.CopyFS(filepath.Join(root, name), os.DirFS(common)); err != nil {
				return err
			}
			build := []string{"build", "-trimpath", "-ldflags=-s -w -X main.release=" + version, "-o", filepath.Join(root, name), "./cmd/dits"}
			if _, err := runGo(build, "GOOS="+system, "GOARCH="+arch); err != nil {
				return err
			}
			pack, extension := packTar, ".tar.gz"
			if system == "windows" {
				pack, extension = packZip, ".zip"
			}
			var archive bytes.Buffer
			if err := errors.Join(pack(&archive, os.DirFS(root)), os.WriteFile(filepath.Join("dist", name+extension), archive.Bytes(), 0o644)); err != nil {
				return err
			}
			fmt.Fprintf(io.MultiWriter(&sums, os.Stdout), "%x  %s\n", sha256.Sum256(archive.Bytes()), name+extension)
		}
	}
	return os.WriteFile(filepath.Join("dist", "SHA256SUMS"), sums.Bytes(), 0o644)
}

// gather puts into dir what every archive has besides the program.
func gather(dir string) error {
	readme, err := os.ReadFile("README.md")
	err = errors.Join(err, os.MkdirAll(filepath.Join(dir, "completions"), 0o755), os.WriteFile(filepath.Join(dir, "README.md"), readme, 0o644))
	for _, folder := range []string{"docs", "cluster-config"} {
		err = errors.Join(err, os.CopyFS(filepath.Join(dir, folder), os.DirFS(folder)))
	}
	for shell, name := range completions {
		script, runErr := runGo([]string{"run", "-trimpath", "./cmd/dits", "completion", shell})
		err = errors.Join(err, runErr, os.WriteFile(filepath.Join(dir, "completions", name), script, 0o644))
	}
	return err
}

func runGo(args []string, env ...string) ([]byte, error) {
	cmd := exec.Command("go", args...)
	cmd.Env, cmd.Stderr = append(append(os.Environ(), "CGO_ENABLED=0"), env...), os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%v go %v: %w", env, args, err)
	}
	return output, nil
}

func packTar(w io.Writer, files fs.FS) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	return errors.Join(archive.AddFS(files), archive.Close(), compressed.Close())
}

func packZip(w io.Writer, files fs.FS) error {
	archive := zip.NewWriter(w)
	return errors.Join(archive.AddFS(files), archive.Close())
}
