package backup

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

const longestManifest = 1 << 20

// Unpack writes a backup's files into dir, and returns once they are checked and on disk. The names
// come from this program, never from the archive. After an error, dir may hold a part of them.
func Unpack(ctx context.Context, from io.Reader, dir string) (m Manifest, err error) {
	zipped, err := gzip.NewReader(from)
	if err != nil {
		return m, damaged(err)
	}
	archive := tar.NewReader(zipped)
	if err := expect(archive, manifestName); err != nil {
		return m, damaged(err)
	}
	if err := json.NewDecoder(io.LimitReader(archive, longestManifest)).Decode(&m); err != nil {
		return m, damaged(err)
	}
	if m.Format > format {
		return m, fmt.Errorf("the backup has format %d, from a newer Keyward, and this one reads up to %d; upgrade Keyward",
			m.Format, format)
	}
	for _, name := range contents {
		if err := extract(ctx, archive, dir, name, m.SHA256[name]); err != nil {
			return m, damaged(err)
		}
	}
	// The checksum that covers the manifest is at the very end.
	if _, err := io.Copy(io.Discard, interruptible{ctx, zipped}); err != nil {
		return m, damaged(err)
	}
	return m, nil
}

func expect(archive *tar.Reader, name string) error {
	header, err := archive.Next()
	if errors.Is(err, io.EOF) || err == nil && header.Name != name {
		return fmt.Errorf("%s is missing", name)
	}
	return err
}

func extract(ctx context.Context, archive *tar.Reader, dir, name, want string) error {
	if err := expect(archive, name); err != nil {
		return err
	}
	f, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600) //nolint:gosec // the operator names the folder
	if err != nil {
		return err
	}
	sum, err := copyAndSum(ctx, f, archive)
	if err == nil && sum != want {
		err = fmt.Errorf("%s fails its checksum", name)
	}
	return errors.Join(err, f.Sync(), f.Close())
}

// damaged blames the backup, unless the cause is this machine's disk or an interrupt.
func damaged(err error) error {
	if _, disk := errors.AsType[*fs.PathError](err); disk || errors.Is(err, context.Canceled) {
		return err
	}
	// Not wrapped: an early end of this file is not a connection that broke.
	return fmt.Errorf("the file is damaged, or is not a Keyward backup (%s); use another copy", err.Error())
}
