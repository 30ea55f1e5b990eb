package portal

import (
	"context"
	"encoding/json"
	"errors"
	"sync/atomic"
	"testing"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/keyward/keyward/internal/browsertest"
	"github.com/keyward/keyward/internal/kwtest"
)

func TestMain(m *testing.M) { browsertest.Main(m) }

// chromium is a tab. All tabs share their cookies.
type chromium struct {
	ctx context.Context
	// frame is where scripts run in the last frame that was made.
	frame atomic.Int64
}

func inChromium(t *testing.T) *tab {
	t.Helper()
	c := new(chromium)
	var stop context.CancelFunc
	var top atomic.Pointer[string] // the page's own frame, which is the first to be heard of
	c.ctx, stop = chromedp.NewContext(browsertest.Chromium(t), chromedp.WithListener(func(event any) {
		switch e := event.(type) {
		case *runtime.EventExecutionContextCreated:
			var about struct {
				IsDefault bool   `json:"isDefault"`
				FrameID   string `json:"frameId"`
			}
			_ = json.Unmarshal(e.Context.AuxData, &about)
			if top.CompareAndSwap(nil, &about.FrameID); about.IsDefault && about.FrameID != *top.Load() {
				c.frame.Store(int64(e.Context.ID))
			}
		case *runtime.EventExceptionThrown:
			t.Errorf("a script failed: %s", describe(e.ExceptionDetails))
		}
	}))
	t.Cleanup(stop)
	_, err := chromedp.Call(c.ctx, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	kwtest.Check(t, err)
	return newTab(t, c)
}

func describe(e *runtime.ExceptionDetails) string {
	if e.Exception != nil {
		return e.Exception.Description
	}
	return e.Text
}

func (c *chromium) open(address string) error { return chromedp.Do(c.ctx, chromedp.Navigate(address)) }

func (c *chromium) evaluate(inFrame bool, expression string) (text string, err error) {
	params := runtime.EvaluateParams{Expression: expression, AwaitPromise: new(true), ReturnByValue: new(true)}
	if inFrame {
		if params.ContextID = runtime.ExecutionContextID(c.frame.Load()); params.ContextID == 0 {
			return "", errNoFrame
		}
	}
	ctx, cancel := context.WithTimeout(c.ctx, time.Minute)
	defer cancel()
	answer, err := chromedp.Call(ctx, runtime.Evaluate, params)
	switch {
	case err != nil:
		return "", err
	case answer.ExceptionDetails != nil:
		return "", errors.New(describe(answer.ExceptionDetails))
	}
	return text, json.Unmarshal(answer.Result.Value, &text)
}

func (c *chromium) click(_ bool, point, corner [2]float64) error {
	return chromedp.Do(c.ctx, chromedp.MouseClickXY(corner[0]+point[0], corner[1]+point[1]))
}

func (c *chromium) press(keys string) error { return chromedp.Do(c.ctx, chromedp.KeyEvent(keys)) }

func (c *chromium) paste() error {
	_, err := chromedp.Call(c.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: "keyDown", Commands: []string{"paste"}})
	return err
}

func (c *chromium) look(s screen) error {
	_, err := chromedp.Call(c.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: s.scheme}},
	})
	return errors.Join(err, chromedp.Do(c.ctx, chromedp.EmulateViewport(s.width, s.height)))
}

func (c *chromium) photograph() ([]byte, error) {
	return chromedp.Run(c.ctx, chromedp.CaptureScreenshot())
}

func (c *chromium) bringToFront() error {
	_, err := chromedp.Call(c.ctx, page.BringToFront, cdp.Empty{})
	return err
}

// downloadTo makes the browser save its downloads in a folder.
func (c *chromium) downloadTo(folder string) error {
	_, err := chromedp.Call(c.ctx, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: folder})
	return err
}
