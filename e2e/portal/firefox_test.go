package portal

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"github.com/keyward/keyward/internal/kwtest"
)

// firefoxPreferences block all third-party cookies, where by default they are partitioned. Firefox looks up no name
// but localhost, so its own services reach nothing.
const firefoxPreferences = `
user_pref("network.cookie.cookieBehavior", 1);
user_pref("network.dns.disabled", true);
user_pref("network.proxy.type", 0);
user_pref("dom.ipc.processPrelaunch.enabled", false);
`

// firefox is a browser with one tab, driven by WebDriver BiDi.
type firefox struct {
	conn *websocket.Conn
	id   int
	tab  string
	// clicked is the page or the frame that gets the input: Firefox hands none from one to the other.
	clicked string
}

func inFirefox(t *testing.T) *tab {
	t.Helper()
	profile, address := t.TempDir(), kwtest.FreeAddress(t)
	kwtest.Check(t, os.WriteFile(filepath.Join(profile, "user.js"), []byte(firefoxPreferences), 0o600))
	_, port, _ := strings.Cut(address, ":")
	var output kwtest.Buffer
	cmd := exec.Command(kwtest.Tool(t, "firefox-esr"), "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", port)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(kwtest.Environ(), "HOME="+profile), &output, &output
	cmd.SysProcAttr, cmd.WaitDelay = &syscall.SysProcAttr{Setpgid: true}, 10*time.Second
	kwtest.Check(t, cmd.Start())
	t.Cleanup(func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // with its children, which write to the profile
		if _ = cmd.Wait(); t.Failed() {
			t.Logf("Firefox's output:\n%.3000s", output.String())
		}
	})

	f := new(firefox)
	kwtest.Eventually(t, "Firefox listens", func() bool {
		var err error
		f.conn, _, err = websocket.Dial(t.Context(), "ws://"+address+"/session", nil) //nolint:bodyclose // Dial does
		return err == nil
	})
	t.Cleanup(func() { _ = f.conn.CloseNow() })
	f.conn.SetReadLimit(-1)
	_, err := f.call("session.new", M{"capabilities": M{}})
	kwtest.Check(t, err)
	made, err := f.call("browsingContext.create", M{"type": "tab"})
	kwtest.Check(t, err)
	f.tab = made.Str("context")
	return newTab(t, f)
}

func (f *firefox) call(method string, params M) (M, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	f.id++
	err := wsjson.Write(ctx, f.conn, M{"id": f.id, "method": method, "params": params})
	for err == nil {
		var answer struct {
			ID      int    `json:"id"`
			Result  M      `json:"result"`
			Message string `json:"message"`
		}
		switch err = wsjson.Read(ctx, f.conn, &answer); {
		case answer.ID != f.id:
		case answer.Result == nil:
			return nil, fmt.Errorf("%s: %s", method, answer.Message)
		default:
			return answer.Result, nil
		}
	}
	return nil, err
}

func (f *firefox) open(address string) error {
	_, err := f.call("browsingContext.navigate", M{"context": f.tab, "url": address, "wait": "complete"})
	return err
}

// find names the page or its frame.
func (f *firefox) find(inFrame bool) (string, error) {
	if !inFrame {
		return f.tab, nil
	}
	found, err := f.run(f.tab, frameElement+".contentWindow")
	if err != nil {
		return "", errNoFrame
	}
	return found.Str("result.value.context"), nil
}

func (f *firefox) evaluate(inFrame bool, expression string) (string, error) {
	target, err := f.find(inFrame)
	if err != nil {
		return "", err
	}
	answer, err := f.run(target, expression)
	return answer.Str("result.value"), err
}

func (f *firefox) run(target, expression string) (M, error) {
	answer, err := f.call("script.evaluate", M{"expression": expression, "target": M{"context": target}, "awaitPromise": true})
	if err == nil && answer.Str("type") != "success" {
		details, _ := json.Marshal(answer.Get("exceptionDetails.text"))
		err = fmt.Errorf("the script failed: %s", details)
	}
	return answer, err
}

func (f *firefox) perform(device string, actions ...M) error {
	_, err := f.call("input.performActions", M{"context": f.clicked, "actions": []M{{"type": device, "id": device, "actions": actions}}})
	return err
}

func (f *firefox) click(inFrame bool, point, _ [2]float64) (err error) {
	if f.clicked, err = f.find(inFrame); err != nil {
		return err
	}
	x, y := point[0], point[1]
	return f.perform("pointer",
		M{"type": "pointerMove", "x": int(x), "y": int(y)}, M{"type": "pointerDown", "button": 0}, M{"type": "pointerUp", "button": 0})
}

func (f *firefox) press(keys string) error {
	var actions []M
	for _, key := range strings.NewReplacer(tabKey, "\uE004", enterKey, "\uE007").Replace(keys) {
		actions = append(actions, M{"type": "keyDown", "value": string(key)}, M{"type": "keyUp", "value": string(key)})
	}
	return f.perform("key", actions...)
}

func (f *firefox) paste() error {
	const control = "\uE009"
	return f.perform("key", M{"type": "keyDown", "value": control}, M{"type": "keyDown", "value": "v"},
		M{"type": "keyUp", "value": "v"}, M{"type": "keyUp", "value": control})
}

// look keeps to the light scheme.
func (f *firefox) look(s screen) error {
	_, err := f.call("browsingContext.setViewport", M{"context": f.tab, "viewport": M{"width": s.width, "height": s.height}})
	return err
}

func (f *firefox) photograph() ([]byte, error) {
	answer, err := f.call("browsingContext.captureScreenshot", M{"context": f.tab})
	if err != nil {
		return nil, err
	}
	return base64.StdEncoding.DecodeString(answer.Str("data"))
}
