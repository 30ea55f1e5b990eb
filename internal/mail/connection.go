package mail

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"slices"
	"time"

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

	authenticationRequired = 530
)

// After any error but these, the server does not have the message, and may take it later.
var (
	ErrRefused    = errors.New("the message was refused for good")
	ErrUnanswered = errors.New("the mail server was given the message, and did not say whether it took it")
)

// Connection is a session with the server, ready for a message.
type Connection struct {
	sender *Sender
	client *smtp.Client
	// socket is beneath any TLS. Closing it ends whatever step is under way.
	socket net.Conn
}

// Connect reaches the server, secures the connection and authenticates.
func (s *Sender) Connect(ctx context.Context) (*Connection, error) {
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
	client, err := gomail.NewClient(s.host, append(slices.Clip(s.options), gomail.WithDialContextFunc(dial))...)
	if err == nil {
		c.client, err = client.DialToSMTPClientWithContext(ctx)
	}
	if !disarm() {
		err = fmt.Errorf("the mail server did not answer in time: %w", ctx.Err())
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
	// A refusal of the sender is the operator's to mend, and the message can wait for that.
	from, _ := msg.GetSender(false) // compose has set both
	to, _ := msg.GetRecipients()
	if err := c.within(stepTimeout).Mail(from); err != nil {
		return fmt.Errorf("the sender: %w", err)
	}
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

// judge marks the answers that would be the same on another day.
func judge(err error) error {
	if answer, ok := errors.AsType[*textproto.Error](err); ok && answer.Code >= 500 &&
		answer.Code != authenticationRequired {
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
