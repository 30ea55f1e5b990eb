package dashboard

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

type M = kwtest.M

const password = "correct horse battery"

// newMember adds a person with a password and some roles, and returns their id.
func newMember(c kwtest.Client, email string, roles ...string) string {
	c.T.Helper()
	grants := []M{}
	for _, role := range roles {
		grants = append(grants, M{"role": role})
	}
	return c.Create("users", M{"email": email, "password": password, "roles": grants}).Str("id")
}

func setPolicy(c kwtest.Client, policy M) {
	c.T.Helper()
	c.Patch("organizations/"+c.Organization, M{"policy": policy}).Is(http.StatusOK)
}

// signIn opens a page, which asks for the password first.
func (b *browser) signIn(email, path string) *browser {
	b.t.Helper()
	b.open(path)
	b.fill("E-mail address", email, "Password", password)
	b.follow("Sign in")
	return b
}

func asSuperAdmin(t *testing.T, s *kwtest.Server, path string) *browser {
	t.Helper()
	s.Create("super-admins", M{"email": "root@example.com", "password": password})
	return newBrowser(t, s).signIn("root@example.com", path)
}

// takeKey submits the dialog that creates a key, and returns the key's value.
func (b *browser) takeKey() string {
	b.t.Helper()
	b.click("Create key")
	value := b.secret()
	b.follow("Done")
	return value
}

// post sends a form as a browser with no script does.
func post(c kwtest.Client, path string, form url.Values) *kwtest.Answer {
	c.T.Helper()
	return c.With("Content-Type", "application/x-www-form-urlencoded").Post(path, form.Encode())
}

func inZone(t *testing.T, instant time.Time, layout string) string {
	t.Helper()
	location, err := time.LoadLocation(zone)
	if err != nil {
		t.Fatal(err)
	}
	return instant.In(location).Format(layout)
}

// shown is a time of the API as a page shows it.
func shown(t *testing.T, rfc3339, layout string) string {
	t.Helper()
	instant, err := time.Parse(time.RFC3339, rfc3339)
	if err != nil {
		t.Fatal(err)
	}
	return inZone(t, instant, layout)
}

const day, minute = "Jan 2, 2006", "Jan 2, 2006, 15:04 MST"

// withProvider starts npm's oidc-provider, and points a server that has not yet started at it.
func withProvider(t *testing.T, s *kwtest.Server) {
	t.Helper()
	address := kwtest.FreeAddress(t)
	_, port, _ := strings.Cut(address, ":")
	var output kwtest.Buffer
	cmd := exec.Command(kwtest.Tool(t, "node"), "testdata/provider.mjs", port, s.URL+"/sign-in/callback")
	cmd.Stdout, cmd.Stderr = &output, &output
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		if _ = cmd.Wait(); t.Failed() {
			t.Logf("the provider's output:\n%s", output.String())
		}
	})
	kwtest.Eventually(t, "the provider listens", func() bool {
		_, err := kwtest.Client{T: t, URL: "http://" + address}.Try(http.MethodGet, "/.well-known/openid-configuration", nil)
		return err == nil
	})
	// As localhost it is another site than Keyward, as a real one is.
	s.Flags = append(s.Flags, "--oidc-issuer", "http://localhost:"+port+"/", "--oidc-client-id", "keyward", "--oidc-client-secret", "the-client-secret")
}

// singleSignOn goes from the sign-in page through the provider, whose form is given pairs of a claim and its value.
func (b *browser) singleSignOn(claims ...string) {
	b.t.Helper()
	b.follow("Continue with single sign-on")
	b.fill(claims...)
	b.follow("Log in")
}

// withGateway puts a server that has not yet started in front of an API that answers a POST with 201.
func withGateway(t *testing.T, s *kwtest.Server, routes string) kwtest.Client {
	t.Helper()
	api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			w.WriteHeader(http.StatusCreated)
		}
	}))
	t.Cleanup(api.Close)
	address := kwtest.FreeAddress(t)
	s.Flags = append(s.Flags, "--routes", kwtest.RoutesFile(t, routes), "--upstream", api.URL, "--gateway-listen", address)
	return kwtest.Client{T: t, URL: "http://" + address}
}

// awaitExpiry is for the real binary, whose clock no test moves.
func awaitExpiry(t *testing.T, key kwtest.Key) {
	t.Helper()
	end, err := time.Parse(time.RFC3339, key.Str("expires_at"))
	if err != nil {
		t.Fatal(err)
	}
	kwtest.Eventually(t, "the key has expired", func() bool { return time.Now().After(end) })
}
