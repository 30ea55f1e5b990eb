package audit

import (
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"math"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
)

// EventID identifies a row of the trail: 42 bits of time in milliseconds, 10 of the node, and 11
// that count within the millisecond.
type EventID int64

const (
	countBits = 11
	nodeBits  = 10
	// MaxNodes is how many nodes can make ids at once.
	MaxNodes = 1 << nodeBits
	// IDsPerMillisecond is how far apart the first ids of two milliseconds lie.
	IDsPerMillisecond EventID = 1 << (nodeBits + countBits)
)

// FirstEventAt is the least id that an event can have at a time.
func FirstEventAt(t access.Time) EventID {
	const latest = 1<<(63-nodeBits-countBits) - 1
	return EventID(min(t, latest) << (nodeBits + countBits))
}

// Time is when the event happened, or a little later.
func (id EventID) Time() access.Time { return access.Time(id >> (nodeBits + countBits)) }

// Next returns an id of the given node that is greater than this one. It runs ahead of the clock
// only when the clock has been set back, or the millisecond is full.
func (id EventID) Next(now access.Time, node int) EventID {
	const countMask = 1<<countBits - 1
	mine := EventID(node) << countBits
	switch {
	case now > id.Time():
		return FirstEventAt(now) | mine
	case id&^countMask == FirstEventAt(id.Time())|mine && id&countMask < countMask:
		return id + 1
	}
	return FirstEventAt(id.Time()+1) | mine
}

// Sequence puts the ids of one node in order, with a number below 2^53.
func (id EventID) Sequence() int64 { return int64(id.Time())<<countBits | int64(id)&(1<<countBits-1) }

func (id EventID) String() string { return id.format("evt_") }

// RequestID is the request id of an event whose caller gave none.
func (id EventID) RequestID() string { return id.format("req_") }

func (id EventID) format(prefix string) string {
	var raw [8]byte
	var text [20]byte
	binary.BigEndian.PutUint64(raw[:], uint64(id))
	return string(hex.AppendEncode(append(text[:0], prefix...), raw[:]))
}

// ParseEventID reads what String writes.
func ParseEventID(text string) (EventID, bool) { return parseEventID(text, "evt_") }

// ParseRequestID reads what RequestID writes.
func ParseRequestID(text string) (EventID, bool) { return parseEventID(text, "req_") }

func parseEventID(text, prefix string) (EventID, bool) {
	digits, ok := strings.CutPrefix(text, prefix)
	raw, err := hex.DecodeString(digits)
	if !ok || err != nil || len(raw) != 8 {
		return 0, false
	}
	id := EventID(binary.BigEndian.Uint64(raw))
	return id, id > 0
}

// IDRange bounds the ids that may be on a page of a period, given how far an id can lie ahead of its
// row's time. A period with no end has 0 for to.
func IDRange(from, to, lead access.Time, page paging.Window) (first, before EventID) {
	before = EventID(cmp.Or(page.Before, math.MaxInt64))
	if to != 0 {
		before = min(before, FirstEventAt(to+lead+1))
	}
	return FirstEventAt(from), before
}
