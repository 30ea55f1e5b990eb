// Package mail sends Keyward's messages over SMTP, as text and HTML.
package mail

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	_ "embed"
	"errors"
	"fmt"
	htmltemplate "html/template"
	"net"
	netmail "net/mail"
	"net/url"
	"strconv"
	"strings"
	"text/template"
	"time"

	gomail "github.com/wneessen/go-mail"

	"github.com/keyward/keyward/internal/secret"
)

// timeout bounds a whole exchange with the mail server: someone is waiting to hear how it went.
const timeout = 8 * time.Second

var (
	//go:embed message.txt
	textSource string
	//go:embed message.html
	htmlSource string

	textBody = template.Must(template.New("text").Parse(textSource))
	htmlBody = htmltemplate.Must(htmltemplate.New("html").Parse(htmlSource))
)

// Message is a few paragraphs around one link. All of it is plain text.
type Message struct {
	To, Subject string
	Before      []string
	Button, URL string
	After       []string
}

// TimeFormat is how a message gives a time.
const TimeFormat = "2 January 2006, 15:04 UTC"

// SendStatus says what became of a message.
type SendStatus string

// The statuses of a message.
const (
	Sent          SendStatus = "sent"
	Failed        SendStatus = "failed"
	NotConfigured SendStatus = "not_configured"
)

// Sender sends messages through one server.
type Sender struct {
	host, from string
	// domain is the sender's. Spam filters distrust a Message-ID that ends in a bare host name.
	domain  string
	options []gomail.Option
}

// New reads an smtp:// or smtps:// URL. Over smtp:// it insists on STARTTLS, except to loopback.
func New(address secret.Value, from string) (*Sender, error) {
	u, err := url.Parse(address.Reveal())
	if err != nil || u.Scheme != "smtp" && u.Scheme != "smtps" || u.Hostname() == "" || len(u.Path) > 1 ||
		u.RawQuery+u.Fragment != "" {
		return nil, errors.New(
			"--smtp-url must be smtp://user:password@host:587 or smtps://user:password@host:465, " +
				"with the user and password percent-encoded")
	}
	sender, err := netmail.ParseAddress(from)
	if err != nil {
		return nil, errors.New("--smtp-url needs --mail-from, an address such as keys@example.com")
	}
	// Servers offer CRAM-MD5 or NTLM that their accounts cannot use, and only one mechanism is tried.
	port, security := 587, gomail.WithTLSPolicy(gomail.TLSMandatory)
	auth := gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthPlain, gomail.SMTPAuthLogin)
	if u.Scheme == "smtps" {
		port, security = 465, gomail.WithSSL()
	} else if u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback() {
		port, security = 25, gomail.WithTLSPolicy(gomail.NoTLS)
		auth = gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthPlainNoEnc, gomail.SMTPAuthLoginNoEnc)
	}
	if u.Port() != "" {
		port, _ = strconv.Atoi(u.Port()) // a port out of range is refused below
	}
	s := &Sender{
		// The library joins host and port with a colon, so an IPv6 address keeps its brackets.
		host: strings.TrimSuffix(u.Host, ":"+u.Port()),
		from: from, domain: sender.Address[strings.LastIndex(sender.Address, "@")+1:],
		options: []gomail.Option{
			security, gomail.WithPort(port), gomail.WithTimeout(timeout),
			gomail.WithTLSConfig(&tls.Config{ServerName: u.Hostname(), MinVersion: tls.VersionTLS12}),
		},
	}
	if u.User != nil {
		password, _ := u.User.Password()
		s.options = append(s.options, auth, gomail.WithUsername(u.User.Username()), gomail.WithPassword(password))
	}
	if _, err := gomail.NewClient(s.host, s.options...); err != nil {
		return nil, fmt.Errorf("--smtp-url: %w", err)
	}
	return s, nil
}

// Send returns once the server has taken the message, or has failed to in time.
func (s *Sender) Send(ctx context.Context, m Message) error {
	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.Subject(m.Subject)
	msg.SetMessageIDWithValue(rand.Text() + "@" + s.domain)
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	client, err := gomail.NewClient(s.host, s.options...)
	err = errors.Join(err, msg.From(s.from), msg.To(m.To), msg.SetBodyTextTemplate(textBody, m),
		msg.AddAlternativeHTMLTemplate(htmlBody, m))
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	// The library's time-outs are for each step, and a slow server could use up every one.
	sent := make(chan error, 1)
	go func() { sent <- deliver(ctx, client, msg) }()
	select {
	case err := <-sent:
		return err
	case <-ctx.Done():
		return errors.New("the mail server did not answer in time")
	}
}

// deliver ignores what goes wrong once the server has taken the message: to try again would send it twice.
func deliver(ctx context.Context, client *gomail.Client, msg *gomail.Msg) error {
	if err := client.DialAndSendWithContext(ctx, msg); !msg.IsDelivered() {
		return err
	}
	return nil
}
