package ops

import (
	"crypto/tls"
	"encoding/base64"
	"encoding/pem"
	"net"
	"net/http/httptest"
	"net/textproto"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// awkwardRelay offers a mechanism that never works beside one that does, and hangs up as soon as it
// has taken one message.
func awkwardRelay(listener net.Listener, user, password string, inbox chan<- string) {
	conn, err := listener.Accept()
	if err != nil {
		return
	}
	defer conn.Close()
	peer := textproto.NewConn(conn)
	ask := func(text string) string {
		_ = peer.PrintfLine("%s", text)
		line, _ := peer.ReadLine()
		return line
	}
	encode := func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }
	ask("220 relay")
	if ask("250-relay\r\n250 AUTH CRAM-MD5 LOGIN") != "AUTH LOGIN" ||
		ask("334 "+encode("Username:")) != encode(user) || ask("334 "+encode("Password:")) != encode(password) {
		ask("535 no")
		return
	}
	for line := ask("235 welcome"); line != "DATA" && line != ""; {
		line = ask("250 ok")
	}
	_ = peer.PrintfLine("354 go on")
	message, _ := peer.ReadDotBytes()
	inbox <- string(message)
	_ = peer.PrintfLine("250 queued")
}

func TestMailGoesThroughAnAwkwardRelayOverTLS(t *testing.T) {
	certified := httptest.NewTLSServer(nil) // its certificate names both loopback addresses
	certified.Close()
	listener, err := net.Listen("tcp", "[::1]:0")
	if err != nil { // the machine has no IPv6
		listener, err = net.Listen("tcp", "127.0.0.1:0")
	}
	kwtest.Check(t, err)
	defer listener.Close()
	inbox := make(chan string, 1)
	go awkwardRelay(tls.NewListener(listener, certified.TLS), "keys@example.com", "p/ss#", inbox)

	s := kwtest.New(t, "--smtp-url", "smtps://keys%40example.com:p%2Fss%23@"+listener.Addr().String(), "--mail-from", "Keys <keys@example.com>")
	cmd := exec.Command(kwtest.BinaryPath(t), append([]string{"serve"}, s.Flags...)...)
	root := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certified.Certificate().Raw})
	cmd.Env = []string{"SSL_CERT_FILE=" + write(t, filepath.Join(t.TempDir(), "root.pem"), string(root))}
	s.Launch(cmd)
	s.AwaitReady()

	user := s.Create("users", M{"email": "dev@example.com", "roles": []M{{"role": "reader"}}}).Str("id")
	s.NewKey(M{"deliver_to": user}).Has(t, M{"delivery.email": "sent"})
	if ids := kwtest.Captures(`(?m)^Message-ID: (.*)$`, <-inbox); len(ids) != 1 || !strings.HasSuffix(ids[0], "@example.com>") {
		t.Error("the Message-ID is", ids)
	}
}

func TestAQueuedLinkIsSealedMovesWithTheStoreAndStaysOutOfBackups(t *testing.T) {
	relay := kwtest.FreeAddress(t)
	mailFlags := []string{"--smtp-url", "smtp://" + relay, "--mail-from", "keys@example.com"}
	s, operator := kwtest.InProcess(t, mailFlags...), shell{t: t, dir: t.TempDir()}
	user := s.Create("users", M{"email": "dev@example.com", "roles": []M{{"role": "reader"}}}).Str("id")
	key := s.NewKey(M{"deliver_to": user})
	key.Has(t, M{"delivery.email": "failed", "delivery.email_reason": "unavailable"})
	link := key.Str("delivery.url")
	operator.keyward("backup", "copy", "--data", s.Data).exits(0)
	s.Stop()
	stored := kwtest.ReadFile(t, s.Data, "keyward.db")
	if _, token, _ := strings.Cut(link, "="); strings.Contains(stored, token) || !strings.Contains(stored, "Get your key") {
		t.Error("the database has the link in the clear, or has no mail")
	}
	if strings.Contains(unzipped(t, kwtest.ReadFile(t, operator.dir, "copy")), "Get your key") {
		t.Error("the backup has the mail")
	}

	operator.keyward("master-key", "rotate", "--data", s.Data).exits(0)
	database := kwtest.Postgres(t)[1]
	operator.keyward("migrate", "--data", s.Data, "--to", database).exits(0)
	smtp := kwtest.Relay{Address: relay}.Start(t)
	master := strings.TrimSpace(kwtest.ReadFile(t, s.Data, "master.key"))
	moved := kwtest.InProcess(t, append(mailFlags, "--database-url", database, "--master-key", master, "--drain-for", "0s")...)
	moved.Clock.Advance(time.Minute)
	if got := smtp.Next().Link(); got != link {
		t.Errorf("the mail has %s, want %s", got, link)
	}
}
