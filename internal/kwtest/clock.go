package kwtest

import (
	"sync/atomic"
	"time"
)

// Clock stands still until it is moved.
type Clock struct{ millis atomic.Int64 }

// NewClock starts at the last whole second.
func NewClock() *Clock {
	c := new(Clock)
	c.millis.Store(time.Now().Unix() * 1000)
	return c
}

// Now is the clock's time.
func (c *Clock) Now() time.Time { return time.UnixMilli(c.millis.Load()) }

// Advance moves the clock.
func (c *Clock) Advance(d time.Duration) { c.millis.Add(d.Milliseconds()) }
