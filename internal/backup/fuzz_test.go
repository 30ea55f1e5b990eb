package backup

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// The damage is done to the file, and also beneath its compression, where gzip's checksum cannot catch it.
func FuzzADamagedBackupIsRefusedOrYieldsItsOwnFiles(f *testing.F) {
	must := func(err error) {
		if err != nil {
			f.Fatal(err)
		}
	}
	source := f.TempDir()
	for _, name := range contents {
		must(os.WriteFile(filepath.Join(source, name), []byte("all of "+name), 0o600))
	}
	var packed bytes.Buffer
	must(Pack(f.Context(), &packed, source, Manifest{}))
	unzipped, err := gzip.NewReader(bytes.NewReader(packed.Bytes()))
	must(err)
	archive, err := io.ReadAll(unzipped)
	must(err)

	f.Add(false, uint16(0), uint16(0), []byte{})
	f.Add(false, uint16(100), uint16(9999), []byte{})
	f.Add(true, uint16(1024), uint16(3), []byte("../"))
	f.Add(true, uint16(1536), uint16(1), []byte("b"))
	f.Fuzz(func(t *testing.T, beneath bool, at, length uint16, with []byte) {
		damage := func(whole []byte) []byte {
			start := int(at) % len(whole)
			return slices.Concat(whole[:start], with, whole[min(start+int(length), len(whole)):])
		}
		file := bytes.NewBuffer(damage(packed.Bytes()))
		if beneath {
			file.Reset()
			zipped, _ := gzip.NewWriterLevel(file, gzip.NoCompression)
			_, _ = zipped.Write(damage(archive))
			_ = zipped.Close()
		}
		dir := t.TempDir()
		_, refused := Unpack(t.Context(), file, dir)
		written, _ := os.ReadDir(dir)
		if slices.ContainsFunc(written, func(e os.DirEntry) bool { return !slices.Contains(contents, e.Name()) }) {
			t.Fatalf("it wrote %v", written)
		}
		if refused != nil {
			if length == 0 && len(with) == 0 {
				t.Fatalf("a whole backup is refused: %v", refused)
			}
			return
		}
		for _, name := range contents {
			if content, _ := os.ReadFile(filepath.Join(dir, name)); string(content) != "all of "+name {
				t.Fatalf("%s came out as %q", name, content)
			}
		}
	})
}
