//go:build unix

package client

import (
	"errors"
	"net"
	"syscall"
)

const canPeek = true

// isSilent tells, without waiting, that a connection is open and has nothing to read.
func isSilent(conn *net.TCPConn) (silent bool) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return false
	}
	err = raw.Read(func(socket uintptr) bool {
		_, _, err := syscall.Recvfrom(int(socket), make([]byte, 1), syscall.MSG_PEEK)
		silent = errors.Is(err, syscall.EAGAIN)
		return true
	})
	return silent && err == nil
}
