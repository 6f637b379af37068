// Command fetch gets GraphiQL's pinned files with npm, so that the next build embeds them and
// the page works with no internet. Run it from the root of the repository.
package main

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"canopy/internal/graphiql/pinned"
)

const assetsDir = "internal/graphiql/assets"

func main() {
	if err := fetchAll(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "fetch:", err)
		os.Exit(1)
	}
	fmt.Printf("GraphiQL's files are in %s. Build Canopy again to embed them.\n", assetsDir)
}

// fetchAll writes each pinned file into the assets folder, unless it is already there with the right hash.
func fetchAll(ctx context.Context) error {
	if _, err := os.Stat(assetsDir); err != nil {
		return fmt.Errorf("run this from the root of the repository: %w", err)
	}
	scratch, err := os.MkdirTemp("", "canopy-graphiql-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()

	for _, file := range pinned.Files() {
		destination := filepath.Join(assetsDir, file.Name())
		if content, err := os.ReadFile(destination); err == nil && file.Matches(content) {
			continue
		}
		archive, err := download(ctx, file.Package, scratch)
		if err != nil {
			return err
		}
		content, err := extract(archive, "package/"+file.Path)
		if err != nil {
			return fmt.Errorf("reading %s from %s: %w", file.Path, file.Package, err)
		}
		if !file.Matches(content) {
			return fmt.Errorf("%s in %s does not have its pinned hash", file.Path, file.Package)
		}
		if err := os.WriteFile(destination, content, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// download fetches an npm package's archive into folder, and returns its path. It runs npm itself, so that npm's
// registry and proxy settings apply.
func download(ctx context.Context, npmPackage, folder string) (string, error) {
	archive := filepath.Join(folder, strings.Replace(npmPackage, "@", "-", 1)+".tgz")
	if _, err := os.Stat(archive); err == nil {
		return archive, nil
	}
	npm := exec.CommandContext(ctx, "npm", "pack", "--ignore-scripts", "--loglevel=error", npmPackage)
	npm.Dir, npm.Stderr = folder, os.Stderr
	if err := npm.Run(); err != nil {
		return "", fmt.Errorf("npm pack %s: %w", npmPackage, err)
	}
	return archive, nil
}

// extract returns one file of a gzipped tar archive.
func extract(archive, name string) ([]byte, error) {
	file, err := os.Open(archive)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		return nil, err
	}
	entries := tar.NewReader(unzipped)
	for {
		entry, err := entries.Next()
		if err != nil {
			return nil, err
		}
		if entry.Name == name {
			return io.ReadAll(entries)
		}
	}
}
