// Package gateway tests the doors in front of a protected API: the gateway, forward-auth behind
// real proxies, and the Go middleware.
package gateway
