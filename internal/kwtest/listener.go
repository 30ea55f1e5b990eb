package kwtest

import (
	"net"
	"testing"
)

// AwaitListener waits until a program that the test has started takes connections.
func AwaitListener(t testing.TB, address string) {
	t.Helper()
	Eventually(t, "something listens on "+address, func() bool {
		c, err := net.Dial("tcp", address)
		return err == nil && c.Close() == nil
	})
}
