package mail

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/url"
	"strconv"
	"strings"

	gomail "github.com/wneessen/go-mail"

	"github.com/keyward/keyward/internal/secret"
)

// Sender sends messages through one server.
type Sender struct {
	host string
	from *netmail.Address
	tls  *tls.Config
	// implicitTLS is true where TLS comes before the greeting.
	implicitTLS bool
	options     []gomail.Option

	// user is empty where the server is not given credentials. tokens, if not nil, stand in for the password.
	user         string
	password     secret.Value
	passwordAuth gomail.Option
	tokens       *tokens
}

// New reads an smtp:// or smtps:// URL. Over smtp:// it insists on STARTTLS, except to loopback.
func New(address secret.Value, from string, oauth OAuthClient) (*Sender, error) {
	u, err := url.Parse(address.Reveal())
	if err != nil || u.Scheme != "smtp" && u.Scheme != "smtps" || u.Hostname() == "" || len(u.Path) > 1 ||
		u.RawQuery+u.Fragment != "" {
		return nil, errors.New(
			"--smtp-url must be smtp://user:password@host:587 or smtps://user:password@host:465, " +
				"with the user and password percent-encoded")
	}
	s := &Sender{
		// The library joins host and port with a colon, so an IPv6 address keeps its brackets.
		host: strings.TrimSuffix(u.Host, ":"+u.Port()), implicitTLS: u.Scheme == "smtps",
		tls: &tls.Config{ServerName: u.Hostname(), MinVersion: tls.VersionTLS12},
	}
	if s.from, err = netmail.ParseAddress(from); err != nil {
		return nil, errors.New("--smtp-url needs --mail-from, an address such as keys@example.com")
	}
	// Servers offer CRAM-MD5 or NTLM that their accounts cannot use, and only one mechanism is tried.
	port, security := 587, gomail.WithTLSPolicy(gomail.TLSMandatory)
	s.passwordAuth = gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthPlain, gomail.SMTPAuthLogin)
	if s.implicitTLS {
		port, security = 465, gomail.WithSSL()
	} else if isLoopback(u) {
		port, security = 25, gomail.WithTLSPolicy(gomail.NoTLS)
		s.passwordAuth = gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthPlainNoEnc, gomail.SMTPAuthLoginNoEnc)
	}
	if u.Port() != "" {
		port, _ = strconv.Atoi(u.Port()) // a port out of range is refused below
	}
	s.options = []gomail.Option{
		security, gomail.WithPort(port), gomail.WithTimeout(stepTimeout), gomail.WithTLSConfig(s.tls),
	}
	password, _ := u.User.Password()
	s.user, s.password = u.User.Username(), secret.Value(password)
	if s.tokens, err = oauth.tokens(); err != nil {
		return nil, err
	}
	if s.tokens != nil {
		if password != "" {
			return nil, errors.New("--smtp-url has a password, and --smtp-oauth-token-url stands in for one; leave one out")
		}
		s.user = cmp.Or(s.user, s.from.Address)
	}
	if _, err := gomail.NewClient(s.host, s.options...); err != nil {
		return nil, fmt.Errorf("--smtp-url: %w", err)
	}
	return s, nil
}

func isLoopback(u *url.URL) bool {
	return u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback()
}
