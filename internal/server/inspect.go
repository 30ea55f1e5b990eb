package server

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"

	"github.com/keyward/keyward/internal/datafolder"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/secret"
)

// What a start would make of a Config, found out with no port opened and no file written.

// Check returns the first mistake in the flags, apart from the gateway's.
func (c *Config) Check() error {
	for name, address := range map[string]string{
		apiSocket: c.Listen, gatewaySocket: c.GatewayListen, metricsSocket: c.MetricsListen,
	} {
		if _, _, err := net.SplitHostPort(address); err != nil && (address != "" || name == apiSocket) {
			return fmt.Errorf("%s must be an address such as 127.0.0.1:8080", socketFlags[name])
		}
	}
	_, err := c.check("http://" + c.Listen)
	return err
}

// Upstreams reads the rules, and returns each service behind the gateway once.
func (c *Config) Upstreams() (all []*url.URL, err error) {
	s := new(Server)
	if wanted, err := s.readGateway(&c.GatewayConfig); err != nil || !wanted {
		return nil, err
	}
	s.GatewayURL = "http://" + c.GatewayListen
	if c.TLSCert != "" {
		s.GatewayURL = "https://" + c.GatewayListen
	}
	for _, u := range append([]*url.URL{s.upstream}, s.rules.Upstreams...) {
		if u != nil && !slices.ContainsFunc(all, func(known *url.URL) bool { return *known == *u }) {
			all = append(all, u)
		}
	}
	return all, s.checkGateway()
}

// FindMasterKey fails unless a start would find the key that made a store's master check, which is nil for a
// new store. It returns the key's file, if the data folder has it.
func (c *Config) FindMasterKey(check []byte) (file string, err error) {
	if c.MasterKey != "" {
		key, err := secret.ParseMasterKey(c.MasterKey)
		if err == nil && check != nil && !manage.Seals(key, check) {
			err = fmt.Errorf("%w; give the right one with --master-key", secret.ErrWrongMasterKey)
		}
		return "", err
	}
	if c.DatabaseURL != "" {
		return "", errors.New("there is no master key; give the one that every node has, with --master-key")
	}
	if check == nil {
		return "", nil
	}
	return datafolder.FindKey(c.Data, check)
}

// LinkBase is the address with which the server's links would begin.
func (c *Config) LinkBase() (string, error) {
	address, err := net.ResolveTCPAddr("tcp", c.Listen)
	if err != nil {
		return "", errors.New("--listen must be an address such as 127.0.0.1:8080")
	}
	if address.IP == nil {
		address.IP = net.IPv4zero
	}
	return baseURL("--base-url", c.BaseURL, localURL(address))
}
