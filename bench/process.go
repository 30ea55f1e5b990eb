package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/pgtest"
)

const rootKey = "a-root-key-for-the-benchmark-and-nothing-else"

// process is a server on loopback.
type process struct {
	url string
	cmd *exec.Cmd
	log strings.Builder
}

// keyward starts the binary with some flags.
func (b *bench) keyward(flags ...string) (*process, error) {
	return b.start(b.binary, func(address string) []string { return append([]string{"serve", "--listen", address}, flags...) })
}

// baseline starts one of the baselines.
func (b *bench) baseline(name string, args ...string) (*process, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	return b.start(self, func(address string) []string { return append([]string{"-baseline", name, address}, args...) })
}

func (b *bench) start(program string, args func(address string) []string) (*process, error) {
	address, err := pgtest.FreeAddress()
	if err != nil {
		return nil, err
	}
	p := &process{url: "http://" + address, cmd: exec.CommandContext(b.ctx, program, args(address)...)}
	p.cmd.Env, p.cmd.Stderr = append(os.Environ(), "KEYWARD_ROOT_KEY="+rootKey), &p.log
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if _, err = p.call(http.MethodGet, "/readyz", ""); err == nil {
			return p, nil
		}
	}
	p.stop()
	return nil, errors.Join(err, errors.New(p.log.String()))
}

func (p *process) stop() {
	_ = p.cmd.Process.Signal(os.Interrupt)
	_ = p.cmd.Wait()
}

// call makes a request as the operator, in the default organization.
func (p *process) call(method, path, body string) ([]byte, error) {
	r, err := http.NewRequest(method, p.url+path, strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	r.Header.Set("Authorization", "Bearer "+rootKey)
	r.Header.Set("Keyward-Organization", "default")
	return read(http.DefaultClient.Do(r))
}

// session signs in, and returns a client that holds the cookie and follows no redirect.
func (p *process) session(credentials string) (*http.Client, error) {
	jar, err := cookiejar.New(nil)
	if err != nil {
		return nil, err
	}
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	browser := &http.Client{Jar: jar, CheckRedirect: stay}
	_, err = read(browser.Post(p.url+"/api/v1/sessions", "application/json", strings.NewReader(credentials)))
	return browser, err
}

func read(response *http.Response, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode >= http.StatusMultipleChoices {
		err = fmt.Errorf("%s %s: %s %s", response.Request.Method, response.Request.URL.Path, response.Status, answer)
	}
	return answer, err
}
