package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"sync/atomic"
	"time"
)

// TLSConfig is the flags for serving https.
type TLSConfig struct {
	TLSCert string `name:"tls-cert" placeholder:"FILE" help:"Serve the API and the gateway over TLS with this PEM certificate chain. A renewed one is picked up."`
	TLSKey  string `name:"tls-key" placeholder:"FILE" help:"The certificate's PEM private key."`
}

func (s *Server) loadTLS(c TLSConfig) (*tls.Config, error) {
	if c.TLSCert == "" && c.TLSKey == "" {
		return nil, nil
	}
	if c.TLSCert == "" || c.TLSKey == "" {
		return nil, errors.New("--tls-cert and --tls-key go together; give both")
	}
	var current atomic.Pointer[tls.Certificate]
	load := func(context.Context) error {
		pair, err := tls.LoadX509KeyPair(c.TLSCert, c.TLSKey)
		if err != nil {
			return fmt.Errorf("--tls-cert and --tls-key cannot be used: %w", err)
		}
		current.Store(&pair)
		return nil
	}
	s.every(5*time.Second, "reload the certificate, and go on with the old one", load)
	return &tls.Config{
		MinVersion: tls.VersionTLS12, NextProtos: []string{"h2", "http/1.1"},
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return current.Load(), nil },
	}, load(context.Background())
}
