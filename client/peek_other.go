//go:build !unix

package client

import "net"

// Here only a goroutine that reads can tell that the server has closed a connection, so batches go as other calls do.
const canPeek = false

func isSilent(*net.TCPConn) bool { return false }
