package server

import (
	"context"

	"github.com/keyward/keyward/internal/api"
)

// GatewayConfig is the flags of the gateway and of forward-auth.
type GatewayConfig struct{}

type gatewayState struct{}

// prepareGateway runs before the store is opened, so that a mistake does not use up the first start.
func (s *Server) prepareGateway(context.Context, *settings) error { return nil }

func (s *Server) startGateway(context.Context, *settings) (api.ForwardAuth, error) {
	return api.ForwardAuth{}, nil
}
