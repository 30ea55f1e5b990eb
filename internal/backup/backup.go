// Package backup is the format of a backup: a gzipped tar of a manifest, and then the files that it lists.
package backup

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/keyward/keyward/internal/store"
)

const (
	format       = 1
	manifestName = "manifest.json"
)

// contents are the files of a backup, in their order.
var contents = []string{store.MainFile, store.TrailFile}

// Manifest describes a backup.
type Manifest struct {
	Format int `json:"format"`
	// CreatedAt is when the backup began. It holds every change that was answered before.
	CreatedAt time.Time `json:"created_at"`
	// Version is that of the program that wrote it.
	Version string `json:"version"`
	// SHA256 is each file's checksum, by its name.
	SHA256 map[string]string `json:"sha256"`
}

// Pack writes a backup of the store's files in dir, which nothing may be changing. It fills in the
// manifest's format and checksums.
func Pack(ctx context.Context, to io.Writer, dir string, m Manifest) error {
	m.Format, m.SHA256 = format, map[string]string{}
	for _, name := range contents {
		err := withFile(filepath.Join(dir, name), func(f io.Reader, _ int64) (err error) {
			m.SHA256[name], err = copyAndSum(ctx, io.Discard, f)
			return err
		})
		if err != nil {
			return err
		}
	}
	manifest, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	zipped, err := gzip.NewWriterLevel(to, gzip.BestSpeed)
	if err != nil {
		return err
	}
	archive := tar.NewWriter(zipped)
	add := func(name string, content io.Reader, size int64) error {
		if err := archive.WriteHeader(&tar.Header{Name: name, Mode: 0o600, Size: size, ModTime: m.CreatedAt}); err != nil {
			return err
		}
		_, err := io.Copy(archive, interruptible{ctx, content})
		return err
	}
	if err := add(manifestName, bytes.NewReader(manifest), int64(len(manifest))); err != nil {
		return err
	}
	for _, name := range contents {
		if err := withFile(filepath.Join(dir, name), func(f io.Reader, size int64) error {
			return add(name, f, size)
		}); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), zipped.Close())
}

func withFile(path string, fn func(content io.Reader, size int64) error) error {
	f, err := os.Open(path) //nolint:gosec // a file of the store
	if err != nil {
		return err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	return fn(f, info.Size())
}

func copyAndSum(ctx context.Context, to io.Writer, from io.Reader) (string, error) {
	hash := sha256.New()
	_, err := io.Copy(io.MultiWriter(to, hash), interruptible{ctx, from})
	return hex.EncodeToString(hash.Sum(nil)), err
}

type interruptible struct {
	ctx  context.Context
	from io.Reader
}

func (r interruptible) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.from.Read(p)
}
