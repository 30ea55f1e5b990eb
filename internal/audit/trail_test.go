package audit

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/keyward/keyward/internal/access"
)

// disk is a Backend that can be made slow or broken. The real ones are tested end to end.
type disk struct {
	Backend
	mu       sync.Mutex
	delay    time.Duration
	broken   bool
	rows     map[EventID]int64
	outcomes map[EventID]int
}

func (d *disk) Append(_ context.Context, requests []Row, outcomes []Outcome) error {
	time.Sleep(d.delay)
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.broken {
		return errors.New("full")
	}
	for _, r := range requests {
		d.rows[r.ID] = r.Count
	}
	for _, o := range outcomes {
		d.outcomes[o.ID] = o.Status
	}
	return nil
}

func (d *disk) setBroken(broken bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.broken = broken
}

func (d *disk) total() (rows int, requests int64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, count := range d.rows {
		requests += count
	}
	return len(d.rows), requests
}

func start(sync bool, delay time.Duration) (*Trail, *disk) {
	d := &disk{delay: delay, rows: map[EventID]int64{}, outcomes: map[EventID]int{}}
	return Start(Options{Backend: d, Sync: sync, Log: slog.New(slog.DiscardHandler)}), d
}

func record(trail *Trail, keyID string, code access.Code) (EventID, error) {
	row := Row{At: access.At(time.Now()), KeyID: keyID, Code: code}
	err := trail.Record(context.Background(), &row)
	return row.ID, err
}

func TestAFullQueueRefusesVerdictsAndDropsNoRow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		trail, d := start(false, 10*time.Second)
		taken := 0
		for {
			if _, err := record(trail, "key_1", access.Valid); errors.Is(err, ErrUnavailable) {
				break
			}
			taken++
			if taken > 2*batchRows {
				t.Fatal("the queue has no bound")
			}
		}
		if err := trail.Close(); err != nil {
			t.Fatal(err)
		}
		if rows, _ := d.total(); rows != taken || taken < batchRows {
			t.Errorf("%d rows were taken, and %d stored", taken, rows)
		}
	})
}

func TestRowsThatWereTakenOutlastAFailingDisk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		trail, d := start(false, time.Second)
		d.setBroken(true)
		_, first := record(trail, "key_1", access.Valid)
		time.Sleep(gather + time.Millisecond)
		_, behind := record(trail, "key_1", access.Valid)
		time.Sleep(time.Minute)
		_, err := record(trail, "key_1", access.Valid)
		if first != nil || behind != nil || err == nil || trail.Ready() == nil {
			t.Fatalf("the three rows got %v, %v and %v", first, behind, err)
		}
		d.setBroken(false)
		time.Sleep(time.Minute)
		if rows, _ := d.total(); rows != 2 || trail.Ready() != nil {
			t.Errorf("%d rows were stored; ready: %v", rows, trail.Ready())
		}

		d.setBroken(true)
		if _, err := record(trail, "key_1", access.Valid); err != nil || trail.Close() == nil {
			t.Error("a stop that lost a row did not say so")
		}
	})
}

func TestInSyncModeAVerdictWaitsForItsRow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		trail, d := start(true, time.Second)
		if _, err := record(trail, "key_1", access.Valid); err != nil {
			t.Fatal(err)
		}
		if rows, _ := d.total(); rows != 1 {
			t.Fatal("the verdict came before its row")
		}
		d.setBroken(true)
		id, err := record(trail, "key_1", access.Valid)
		d.setBroken(false)
		if closeErr := trail.Close(); err == nil || closeErr != nil || d.outcomes[id] != 503 {
			t.Errorf("it got %v, the stop %v, and its outcome is %d", err, closeErr, d.outcomes[id])
		}
	})
}
