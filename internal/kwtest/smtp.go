package kwtest

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net"
	"net/mail"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// MailServer is a real SMTP server on loopback that keeps what it is sent.
type MailServer struct {
	// Flags point a Keyward at it.
	Flags  []string
	t      testing.TB
	server *smtp.Server
	inbox  chan Mail
	habits Relay
	// open counts connections.
	open atomic.Int64
}

// Relay is how a MailServer behaves. The zero value takes every message at once.
type Relay struct {
	// Address is by default a free one.
	Address string
	// Connections is how many it allows at once, if not 0.
	Connections int64
	// OnRecipient and OnMessage may take their time, and refuse. A message is kept once OnMessage returns nil.
	OnRecipient func(to string) error
	OnMessage   func(Mail) error
	// OnReset is called at each RSET, and after each message.
	OnReset func()
	// OnSender may refuse. OnToken, if set, makes XOAUTH2 the only way in, and judges its first response.
	OnSender func() error
	OnToken  func(response string) error
}

// Mail is a message as it arrived.
type Mail struct {
	To                  []string
	Header              mail.Header
	Subject, Text, HTML string
}

// Link is the first address in the text.
func (m Mail) Link() string { return regexp.MustCompile(`https?://\S+`).FindString(m.Text) }

// NewMailServer starts a server that ends with the test.
func NewMailServer(t testing.TB) *MailServer { return Relay{}.Start(t) }

// Start is NewMailServer for a server with habits.
func (r Relay) Start(t testing.TB) *MailServer {
	t.Helper()
	listener, err := net.Listen("tcp", cmp.Or(r.Address, FreeAddress(t)))
	if err != nil {
		t.Fatal(err)
	}
	s := &MailServer{
		Flags: []string{"--smtp-url", "smtp://" + listener.Addr().String(), "--mail-from", "Keyward <keys@example.com>"},
		t:     t, inbox: make(chan Mail, 1000), habits: r,
	}
	s.server = smtp.NewServer(smtp.BackendFunc(s.greet))
	s.server.AllowInsecureAuth = true
	go func() { _ = s.server.Serve(listener) }()
	t.Cleanup(s.Stop)
	return s
}

// Stop takes the server down.
func (s *MailServer) Stop() { _ = s.server.Close() }

// Next waits for the next message.
func (s *MailServer) Next() Mail {
	s.t.Helper()
	select {
	case m := <-s.inbox:
		return m
	case <-time.After(patience):
		s.t.Fatal("no mail came")
		return Mail{}
	}
}

// Unread counts the messages that Next has not returned.
func (s *MailServer) Unread() int { return len(s.inbox) }

func (s *MailServer) greet(*smtp.Conn) (smtp.Session, error) {
	open := s.open.Add(1)
	if s.habits.Connections > 0 && open > s.habits.Connections {
		s.open.Add(-1)
		return nil, &smtp.SMTPError{Code: 432, Message: "Concurrent connections limit exceeded"}
	}
	return &mailSession{MailServer: s}, nil
}

type mailSession struct {
	*MailServer
	to            []string
	authenticated bool
}

func (s *mailSession) Reset() {
	if s.to = nil; s.habits.OnReset != nil {
		s.habits.OnReset()
	}
}

func (s *mailSession) Logout() error {
	s.open.Add(-1)
	return nil
}

func (s *mailSession) AuthMechanisms() []string {
	if s.habits.OnToken == nil {
		return nil
	}
	return []string{"LOGIN", "XOAUTH2"}
}

func (s *mailSession) Auth(mechanism string) (sasl.Server, error) {
	if mechanism != "XOAUTH2" {
		return nil, &smtp.SMTPError{Code: 535, Message: "basic authentication is disabled"}
	}
	return s, nil
}

// Next makes the session a sasl.Server.
func (s *mailSession) Next(response []byte) (challenge []byte, done bool, err error) {
	err = s.habits.OnToken(string(response))
	s.authenticated = err == nil
	return nil, true, err
}

func (s *mailSession) Mail(string, *smtp.MailOptions) error {
	if s.habits.OnToken != nil && !s.authenticated {
		return &smtp.SMTPError{Code: 530, Message: "not authenticated"}
	}
	if s.habits.OnSender != nil {
		return s.habits.OnSender()
	}
	return nil
}

func (s *mailSession) Rcpt(to string, _ *smtp.RcptOptions) error {
	if s.to = append(s.to, to); s.habits.OnRecipient != nil {
		return s.habits.OnRecipient(to)
	}
	return nil
}

func (s *mailSession) Data(r io.Reader) error {
	message, err := mail.ReadMessage(r)
	if err != nil {
		return err
	}
	m := Mail{To: s.to, Header: message.Header}
	if m.Subject, err = new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject")); err != nil {
		return err
	}
	_, params, err := mime.ParseMediaType(message.Header.Get("Content-Type"))
	if err != nil {
		return err
	}
	parts := multipart.NewReader(message.Body, params["boundary"])
	for part, err := parts.NextPart(); err == nil; part, err = parts.NextPart() {
		text, _ := io.ReadAll(part)
		if strings.HasPrefix(part.Header.Get("Content-Type"), "text/html") {
			m.HTML = string(text)
		} else {
			m.Text = string(text)
		}
	}
	if s.habits.OnMessage != nil {
		if err := s.habits.OnMessage(m); err != nil {
			return err
		}
	}
	s.inbox <- m
	return nil
}

// AwaitMail waits until the queue of a server in this process holds just so many mails.
func (s *Server) AwaitMail(waiting int64) {
	s.T.Helper()
	Eventually(s.T, fmt.Sprintf("%d mails wait", waiting), func() bool {
		s.Inside.Manage.Mail.Wake()
		n, _, err := s.Inside.Manage.Store.MailBacklog(context.Background())
		return err == nil && n == waiting
	})
}
