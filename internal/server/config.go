package server

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/headroom"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/secret"
)

const shortestRootKey = 32

// Config is the flags of `keyward serve`. Each is also KEYWARD_<FLAG> in the environment.
type Config struct {
	Listen     string `default:"127.0.0.1:8080" help:"Address of the API and the dashboard."`
	Data       string `default:"./keyward-data" help:"Folder for the SQLite files and the generated master key. It is private to the user, and one process at a time can use it."`
	BaseURL    string `name:"base-url" placeholder:"URL" help:"Keyward's own address, in links and as the issuer of tokens. By default from --listen."`
	APIBaseURL string `name:"api-base-url" placeholder:"URL" help:"The protected API's address, for tokens, for keys in the base-URL format, and for the curl line beside a new key. By default from --listen."`

	DatabaseURL secret.Value `name:"database-url" placeholder:"URL" help:"Keep the data in PostgreSQL, which any number of nodes can share."`
	MasterKey   secret.Value `placeholder:"KEY" help:"32 bytes in base64 that encrypt the stored secrets. Required with PostgreSQL. On SQLite, one is generated in the data folder by default. Keyward does not start with the wrong one."`
	// ForceOldFolder is for whoever accepts that the folder knows nothing of later revocations.
	ForceOldFolder bool `help:"Serve a data folder even though keyward migrate has moved it. Keys that were revoked since then work again."`
	// RootKey is not a flag, since a command line is visible to every user of the machine.
	RootKey secret.Value `kong:"-"`

	TrustedProxies []string `placeholder:"CIDR" help:"Addresses and ranges of the proxies whose X-Forwarded-For is trusted."`

	TLSConfig
	MetricsListen string `placeholder:"ADDRESS" help:"Serve Prometheus metrics at /metrics on this address, with no credential."`
	TrailConfig
	DiskSize string `placeholder:"SIZE" help:"The disk space that the data may use, such as 200GB, for forecasting when it is full. It is not enforced. On SQLite, the free space is measured by default."`
	CeilingConfig
	ClusterConfig
	GatewayConfig
	SignInConfig

	GitHubKeysURL string `name:"github-keys-url" placeholder:"URL" help:"Accept reports from GitHub's secret scanning that are signed by the keys at this address."`
}

// ReadSecrets fills in the secrets that come from the environment alone, or from the file that
// KEYWARD_<FLAG>_FILE names.
func (c *Config) ReadSecrets() (err error) {
	c.RootKey = secret.Value(strings.TrimSpace(os.Getenv("KEYWARD_ROOT_KEY")))
	for name, value := range map[string]*secret.Value{
		"KEYWARD_ROOT_KEY": &c.RootKey, "KEYWARD_MASTER_KEY": &c.MasterKey, "KEYWARD_DATABASE_URL": &c.DatabaseURL,
		"KEYWARD_REDIS_URL": &c.RedisURL, "KEYWARD_SMTP_URL": &c.SMTPURL, "KEYWARD_OIDC_CLIENT_SECRET": &c.OIDCClientSecret,
		"KEYWARD_SMTP_OAUTH_CLIENT_SECRET": &c.SMTPOAuthClientSecret, "KEYWARD_AUDIT_URL": &c.AuditURL,
	} {
		if *value, err = secret.FromEnvironment(name, *value); err != nil {
			return err
		}
	}
	return nil
}

// settings is a Config that has been checked.
type settings struct {
	Config
	// apiNamed is true when the operator gave the API's address.
	apiNamed  bool
	rootKey   secret.Digest
	proxies   door.Proxies
	mail      *mail.Sender
	ceilings  manage.Ceilings
	allowance headroom.Allowance
}

// check reads a Config for a server that is reached at ownURL.
func (c Config) check(ownURL string) (s settings, err error) {
	s.Config, s.apiNamed = c, c.APIBaseURL != ""
	if c.RootKey != "" {
		if utf8.RuneCountInString(c.RootKey.Reveal()) < shortestRootKey {
			return s, fmt.Errorf("KEYWARD_ROOT_KEY must have at least %d characters; make one with: openssl rand -hex 32",
				shortestRootKey)
		}
		s.rootKey = c.RootKey.Digest()
	}
	if len(c.TrustedProxies) > 0 {
		networks, err := access.ParseNetworks("--trusted-proxies", c.TrustedProxies)
		if err != nil {
			return s, err
		}
		s.proxies = door.Proxies(networks)
	}
	if err := c.checkCluster(); err != nil {
		return s, err
	}
	if err := c.checkClickHouse(); err != nil {
		return s, err
	}
	if s.allowance, err = c.Allowance(); err != nil {
		return s, err
	}
	if s.ceilings, err = c.checkCeilings(); err != nil {
		return s, err
	}
	if err := checkGitHubKeysURL(c.GitHubKeysURL); err != nil {
		return s, err
	}
	if s.mail, err = c.checkSignIn(); err != nil {
		return s, err
	}
	if s.BaseURL, err = baseURL("--base-url", c.BaseURL, ownURL); err != nil {
		return s, err
	}
	s.APIBaseURL, err = baseURL("--api-base-url", c.APIBaseURL, ownURL)
	return s, err
}

func baseURL(flag, text, fallback string) (string, error) {
	if text == "" {
		return fallback, nil
	}
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil ||
		strings.ContainsAny(text, "?# ") {
		return "", fmt.Errorf("%s must be an address that begins with https:// or http://, with no user, query or fragment",
			flag)
	}
	return strings.TrimRight(u.String(), "/"), nil
}

// localURL is how a program on this machine reaches a listener.
func localURL(addr net.Addr) string {
	tcp := *addr.(*net.TCPAddr)
	if tcp.IP.IsUnspecified() {
		tcp.IP = net.IPv4(127, 0, 0, 1)
	}
	return "http://" + tcp.String()
}
