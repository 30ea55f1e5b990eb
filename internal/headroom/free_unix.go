//go:build unix

package headroom

import "syscall"

// freeSpace is what a user other than root can still write to a folder's file system.
func freeSpace(dir string) (float64, error) {
	var fs syscall.Statfs_t
	err := syscall.Statfs(dir, &fs)
	return float64(fs.Bavail) * float64(fs.Bsize), err
}
