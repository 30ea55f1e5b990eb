package kwtest

import (
	"io"
	"mime"
	"mime/multipart"
	"net"
	"net/mail"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-smtp"
)

// MailServer is a real SMTP server on loopback that keeps what it is sent.
type MailServer struct {
	// Flags point a Keyward at it.
	Flags  []string
	t      testing.TB
	server *smtp.Server
	inbox  chan Mail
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
func NewMailServer(t testing.TB) *MailServer {
	t.Helper()
	listener, err := net.Listen("tcp", FreeAddress(t))
	if err != nil {
		t.Fatal(err)
	}
	s := &MailServer{
		Flags: []string{"--smtp-url", "smtp://" + listener.Addr().String(), "--mail-from", "Keyward <keys@example.com>"},
		t:     t, inbox: make(chan Mail, 1000),
	}
	s.server = smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &mailSession{inbox: s.inbox}, nil }))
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

type mailSession struct {
	inbox chan<- Mail
	to    []string
}

func (s *mailSession) Reset()                             { s.to = nil }
func (*mailSession) Logout() error                        { return nil }
func (*mailSession) Mail(string, *smtp.MailOptions) error { return nil }

func (s *mailSession) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.to = append(s.to, to)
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
	s.inbox <- m
	return nil
}
