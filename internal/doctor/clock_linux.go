package doctor

import "golang.org/x/sys/unix"

// unsynchronized only reads the kernel's state. It is false where that may not be read.
func unsynchronized() bool {
	state, err := unix.Adjtimex(new(unix.Timex))
	return err == nil && state == unix.TIME_ERROR
}
