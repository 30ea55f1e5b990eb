package mail

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/textproto"
	"slices"
	"strings"
	"time"
	"unicode"

	gomail "github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
)

const (
	// stepTimeout bounds each step up to the end of a message.
	stepTimeout = time.Minute
	// answerTimeout is the wait for the answer to a whole message that RFC 5321 asks for: to give up on a
	// server that is still busy with it sends it twice.
	answerTimeout = 10 * time.Minute
	quitTimeout   = time.Second

	closing                = 421
	authenticationRequired = 530
)

// After any error but the first two, the server does not have the message, and may take it later.
var (
	ErrRefused    = errors.New("the message was refused for good")
	ErrUnanswered = errors.New("the mail server was given the message, and did not say whether it took it")
	// ErrNotNow is a refusal that any other message would get too.
	ErrNotNow = errors.New("the mail server takes no mail from this sender")

	errSilent = errors.New("the mail server did not answer in time")
)

// Connection is a session with the server, ready for a message.
type Connection struct {
	sender *Sender
	client *smtp.Client
	// socket is beneath any TLS. Closing it ends whatever step is under way.
	socket net.Conn
}

// Connect reaches the server, secures the connection and authenticates. Its error ends in the cure.
func (s *Sender) Connect(ctx context.Context) (*Connection, error) {
	credentials, proof, err := s.credentials(ctx)
	if err != nil {
		return nil, s.explain(err, proof)
	}
	c, err := s.dial(ctx, credentials)
	if err != nil {
		if s.tokens != nil && isOfAuth(err) { // a new token may have permissions that have been granted since
			s.tokens.held.Store(nil)
		}
		return nil, s.explain(err, proof)
	}
	return c, nil
}

func (s *Sender) dial(ctx context.Context, credentials []gomail.Option) (*Connection, error) {
	c := &Connection{sender: s}
	// The library heeds a context only while it dials, and leaves the socket open when a later step fails.
	disarm := func() bool { return true }
	dial := func(_ context.Context, network, address string) (socket net.Conn, err error) {
		if socket, err = new(net.Dialer).DialContext(ctx, network, address); err != nil {
			return nil, err
		}
		c.socket, disarm = socket, context.AfterFunc(ctx, func() { _ = socket.Close() })
		if s.implicitTLS {
			return tls.Client(socket, s.tls), nil
		}
		return socket, nil
	}
	options := append(slices.Concat(s.options, credentials), gomail.WithDialContextFunc(dial))
	client, err := gomail.NewClient(s.host, options...)
	if err == nil {
		c.client, err = client.DialToSMTPClientWithContext(ctx)
	}
	if !disarm() {
		err = errSilent
	}
	if err == nil {
		return c, nil
	}
	if c.socket != nil {
		_ = c.socket.Close()
	}
	return nil, err
}

// Send returns nil as soon as the server has taken the message. id makes its Message-ID, by which a
// mailbox can tell a repeat. After an error the connection is only good for Close.
func (c *Connection) Send(ctx context.Context, id string, m Message) error {
	defer context.AfterFunc(ctx, func() { _ = c.socket.Close() })()
	msg, err := c.sender.compose(id, m)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	// A mail that is marked as needing SMTPUTF8 may be bounced by a later server that lacks it.
	needsUTF8 := strings.ContainsFunc(m.To+c.sender.from.Address, func(r rune) bool { return r > unicode.MaxASCII })
	if offered, _ := c.client.Extension("SMTPUTF8"); needsUTF8 && !offered {
		return fmt.Errorf("%w: the mail server takes only addresses in ASCII", ErrRefused)
	}
	c.client.SkipSMTPUTF8(!needsUTF8)
	if err := c.nameSender(); err != nil {
		return err
	}
	to, _ := msg.GetRecipients() // compose has set one
	if err := c.within(stepTimeout).Rcpt(to[0]); err != nil {
		return fmt.Errorf("the recipient: %w", judge(err))
	}
	body, err := c.within(stepTimeout).Data()
	if err != nil {
		return judge(err)
	}
	if _, err := msg.WriteTo(body); err != nil {
		return err
	}
	c.within(answerTimeout)
	err = body.Close()
	if _, answered := errors.AsType[*textproto.Error](err); err != nil && !answered {
		return fmt.Errorf("%w: %w", ErrUnanswered, err)
	}
	return judge(err)
}

// nameSender never refuses for good: that is the operator's to mend, and a message can wait for it.
func (c *Connection) nameSender() error {
	from := netmail.Address{Address: c.sender.from.Address}
	if err := c.within(stepTimeout).Mail(from.String()); err != nil {
		return fmt.Errorf("%w (%.300q); if that lasts, check --mail-from, and that --smtp-url has a user who may send as it",
			ErrNotNow, err.Error())
	}
	return nil
}

// judge marks the answers that would be the same for another message, or on another day.
func judge(err error) error {
	answer, ok := errors.AsType[*textproto.Error](err)
	switch {
	case !ok:
		return err
	case answer.Code == closing || answer.Code == authenticationRequired:
		return fmt.Errorf("%w: %w", ErrNotNow, err)
	case answer.Code >= 500:
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	return err
}

func (c *Connection) within(d time.Duration) *smtp.Client {
	_ = c.socket.SetDeadline(time.Now().Add(d)) // it fails on a closed socket, as the next step then does
	return c.client
}

// Close ends the session. What the server has taken stays taken, however that goes.
func (c *Connection) Close() {
	_ = c.within(quitTimeout).Quit()
	_ = c.socket.Close()
}
