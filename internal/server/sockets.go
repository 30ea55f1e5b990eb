package server

import (
	"context"
	"errors"
	"fmt"
	"net"

	"github.com/coreos/go-systemd/v22/activation"

	"github.com/keyward/keyward/internal/drain"
)

// The names by which a service manager passes sockets.
const (
	apiSocket     = "api"
	gatewaySocket = "gateway"
	metricsSocket = "metrics"
)

var socketFlags = map[string]string{
	apiSocket: "--listen", gatewaySocket: "--gateway-listen", metricsSocket: "--metrics-listen",
}

type listening struct {
	// inherited are the sockets that a service manager holds, and keeps open across a restart.
	inherited map[string]net.Listener
	// bound is true if the API or the gateway has a socket that ends with the process.
	bound     bool
	served    drain.Group
	meanwhile drain.Meanwhile
}

// inheritSockets takes what was passed by systemd's protocol. One socket alone needs no name to be the API's.
func (s *Server) inheritSockets() error {
	files := activation.Files(true)
	s.inherited = map[string]net.Listener{}
	for _, file := range files {
		name := file.Name()
		if socketFlags[name] == "" && len(files) == 1 {
			name = apiSocket
		}
		if socketFlags[name] == "" {
			return fmt.Errorf("a socket named %q was passed; name each api, gateway or metrics, "+
				"with FileDescriptorName= in a socket unit of its own", name)
		}
		if s.inherited[name] != nil {
			return fmt.Errorf("two sockets named %s were passed; keep one ListenStream= in its socket unit", name)
		}
		listener, err := net.FileListener(file)
		if _, tcp := listener.(*net.TCPListener); errors.Join(err, file.Close()) != nil || !tcp {
			return fmt.Errorf("the socket passed for %s is not a TCP listener; give ListenStream= an address and a port",
				name)
		}
		s.inherited[name] = listener
		s.closeOnStop(listener)
	}
	return nil
}

// listen returns the inherited socket of a name, or else listens on an address.
func (s *Server) listen(ctx context.Context, name, address string) (net.Listener, error) {
	flag := socketFlags[name]
	if listener := s.inherited[name]; listener != nil {
		s.env.Log.Info("a socket was passed, and takes the place of "+flag, "address", listener.Addr().String())
		return listener, nil
	}
	if address == "" { // which would be any port, on every interface
		return nil, fmt.Errorf("%s is empty; give an address such as 127.0.0.1:8080", flag)
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		if inner := errors.Unwrap(err); inner != nil {
			err = inner
		}
		return nil, fmt.Errorf(
			"cannot listen on %s (%w); free the port, or choose another address with %s", address, err, flag)
	}
	s.bound = s.bound || name != metricsSocket
	s.closeOnStop(listener)
	return listener, nil
}

func (s *Server) closeOnStop(listener net.Listener) {
	s.onStop(func() error {
		_ = listener.Close() // it is closed already if it was served
		return nil
	})
}

// checkSockets runs once all listeners are open, and settles how they will be stopped.
func (s *Server) checkSockets(c *settings) error {
	if s.inherited[gatewaySocket] != nil && s.gatewayListener == nil {
		return errors.New("a socket was passed for the gateway, and nothing would answer on it; " +
			"give --upstream and --routes, or disable keyward-gateway.socket")
	}
	switch {
	case !s.bound:
		s.meanwhile = drain.Queued
	case c.DatabaseURL != "":
		s.meanwhile = drain.ServedElsewhere
	default:
		s.meanwhile = drain.Refused
	}
	return nil
}
