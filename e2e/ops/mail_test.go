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
