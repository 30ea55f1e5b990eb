// Package spool holds data that is written once and read back, and may be too large for memory.
package spool

import (
	"bufio"
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"fmt"
	"io"
	"os"
)

// inMemory is how much a Buffer holds before it moves to a file.
const inMemory = 4 << 20

const filePattern = ".keyward-spool-"

// Folder returns the first of some folders in which a file can be made, or "" if there is none.
func Folder(choices ...string) string {
	for _, dir := range choices {
		if file, err := os.CreateTemp(dir, filePattern); err == nil {
			(&Buffer{file: file}).Close()
			return dir
		}
	}
	return ""
}

// Buffer is kept in memory while it is small, and then in a temporary file.
type Buffer struct {
	// Folder is where the file is made. With none, everything stays in memory.
	Folder string

	small []byte
	file  *os.File
	large *bufio.Writer
	size  int64
}

// Size is how many bytes have been written.
func (b *Buffer) Size() int64 { return b.size }

func (b *Buffer) Write(p []byte) (n int, err error) {
	if b.file == nil && (b.Folder == "" || len(b.small)+len(p) <= inMemory) {
		b.small = append(b.small, p...)
		b.size += int64(len(p))
		return len(p), nil
	}
	if b.file == nil {
		if err := b.moveToFile(); err != nil {
			return 0, noRoom(err)
		}
	}
	n, err = b.large.Write(p)
	b.size += int64(n)
	return n, noRoom(err)
}

func (b *Buffer) moveToFile() (err error) {
	if b.file, err = os.CreateTemp(b.Folder, filePattern); err != nil {
		return err
	}
	// A file with no name cannot outlive a crash. Windows refuses, and there Close removes it.
	_ = os.Remove(b.file.Name())
	b.large = bufio.NewWriterSize(b.file, 256<<10)
	_, err = b.large.Write(b.small)
	b.small = nil
	return err
}

// ReadAt implements io.ReaderAt.
func (b *Buffer) ReadAt(p []byte, offset int64) (int, error) {
	if b.file == nil {
		return bytes.NewReader(b.small).ReadAt(p, offset)
	}
	if err := b.large.Flush(); err != nil {
		return 0, noRoom(err)
	}
	return b.file.ReadAt(p, offset)
}

// Close discards what was written.
func (b *Buffer) Close() {
	if b.file != nil {
		_ = b.file.Close()
		_ = os.Remove(b.file.Name())
	}
	*b = Buffer{}
}

func noRoom(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("a temporary file could not be written: %w", err)
}

// Secret is a copy of a stream that may hold keys. It is encrypted under a key that never leaves memory.
type Secret struct {
	buffer Buffer
	block  cipher.Block
	nonce  [aes.BlockSize]byte
}

// Copy reads a stream to its end. The folder is that of a Buffer.
func Copy(source io.Reader, folder string) (*Secret, error) {
	var key [32]byte
	_, _ = rand.Read(key[:]) // never fails
	block, err := aes.NewCipher(key[:])
	if err != nil {
		return nil, err
	}
	s := &Secret{buffer: Buffer{Folder: folder}, block: block}
	_, _ = rand.Read(s.nonce[:])
	if _, err := io.Copy(&s.buffer, s.crypt(source)); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Open reads the stream again from its start.
func (s *Secret) Open() io.Reader { return s.crypt(io.NewSectionReader(&s.buffer, 0, s.buffer.size)) }

// Close discards the copy.
func (s *Secret) Close() { s.buffer.Close() }

// crypt both encrypts and decrypts.
func (s *Secret) crypt(text io.Reader) io.Reader {
	return cipher.StreamReader{S: cipher.NewCTR(s.block, s.nonce[:]), R: text}
}
