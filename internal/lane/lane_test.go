package lane

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestACrowdInOneLaneDelaysOnlyItself(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var lanes ByName
		var crowd sync.WaitGroup
		work := func() error {
			time.Sleep(time.Second)
			return nil
		}
		start := time.Now()
		for range 64 {
			crowd.Go(func() { _ = lanes.Run(t.Context(), "noisy", work) })
		}
		synctest.Wait()
		if err := lanes.Run(t.Context(), "quiet", work); err != nil || time.Since(start) != time.Second {
			t.Errorf("the neighbour got %v after %v", err, time.Since(start))
		}
		brief, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if err := lanes.Run(brief, "noisy", work); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("one who could not wait got %v", err)
		}
		crowd.Wait()
		if took := time.Since(start); took != 64*time.Second || len(lanes.busy) > 0 {
			t.Errorf("the crowd took %v, and left %d lanes", took, len(lanes.busy))
		}
	})
}
