package mail

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"

	"github.com/keyward/keyward/internal/secret"
)

// Check goes as far as naming the sender, and sends nothing. Its error is one line that ends in the cure.
func (s *Sender) Check(ctx context.Context) error {
	c, err := s.Connect(ctx)
	if err != nil {
		return err
	}
	defer c.Close()
	defer context.AfterFunc(ctx, func() { _ = c.socket.Close() })()
	return c.nameSender()
}

// explain words a failure to connect as one line that ends in its cure, and has no secret.
func (s *Sender) explain(err error, proof secret.Value) error {
	text := strings.Join(strings.Fields(secret.Redact(err.Error(), proof)), " ")
	return fmt.Errorf("%s; %s", text, s.cure(err))
}

func (s *Sender) cure(err error) string {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, plainText := errors.AsType[tls.RecordHeaderError](err)
	network, _ := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, errNoToken):
		return "check --smtp-oauth-token-url, the client's id, and that its secret is right and has not expired"
	case untrusted:
		return "give the host in --smtp-url as its certificate names it, and a private CA in SSL_CERT_FILE"
	case plainText:
		return "this port does not begin with TLS, so use smtp://, or port 465"
	case network != nil && network.Op == "dial":
		return "check the host and the port in --smtp-url, and that no firewall is in the way"
	case errors.Is(err, errSilent):
		return "check the port in --smtp-url, and use smtps:// if it begins with TLS, as 465 does"
	case strings.Contains(err.Error(), "STARTTLS"):
		return "turn STARTTLS on at the server, or use smtps://"
	case isOfAuth(err) && s.tokens != nil:
		return "let the client send as the mailbox " + s.user + ", and turn SMTP AUTH on for that mailbox"
	case isOfAuth(err):
		return "check the user and the password in --smtp-url, which must be percent-encoded, " +
			"or give --smtp-oauth-token-url if the server takes no passwords"
	}
	return "check that --smtp-url names a mail server that lets this machine in"
}

// isOfAuth goes by the words, since the library has no type for these errors.
func isOfAuth(err error) bool { return strings.Contains(err.Error(), "AUTH") }
