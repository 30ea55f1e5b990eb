package sqltrail

import (
	"cmp"
	"encoding/binary"
	"errors"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

// A chunk of the backlog has what one pass counted for some keys. It is stored, so its form must never change.
//
// A number is an unsigned varint, and a text is its length and its bytes. Each key has the ids of its organization,
// of itself and of its owner, and the number of its kinds. Each kind has its code, scopes, via, last time, count,
// cost and costed. Its hour is that of its last time.

func appendText(chunk []byte, text string) []byte {
	return append(binary.AppendUvarint(chunk, uint64(len(text))), text...)
}

func packChunk(keys []*account) (chunk []byte) {
	var entries []entry
	for _, a := range keys {
		entries = a.appendMerged(entries[:0], func(x, y kind) int { return cmp.Or(byHourAndCode(x, y), byWayOfUse(x, y)) })
		chunk = appendText(appendText(appendText(chunk, a.orgID), a.keyID), a.ownerID)
		chunk = binary.AppendUvarint(chunk, uint64(len(entries)))
		for _, e := range entries {
			chunk = appendText(appendText(chunk, string(e.code)), e.scopes)
			for _, n := range [...]int64{int64(e.via), int64(e.last), e.count, e.cost, e.costed} {
				chunk = binary.AppendUvarint(chunk, uint64(n))
			}
		}
	}
	return chunk
}

// unpackChunk calls take with every kind of every key.
func unpackChunk(chunk []byte, take func(key subject, ownerID string, k kind)) error {
	r := chunkReader{left: chunk, whole: string(chunk)}
	for len(r.left) > 0 {
		key, ownerID := subject{r.text(), r.text()}, r.text()
		for n := r.number(); n > 0 && !r.damaged; n-- {
			k := kind{code: access.Code(r.text()), scopes: r.text(), via: audit.Via(r.number())}
			k.last, k.count, k.cost, k.costed = access.Time(r.number()), r.number(), r.number(), r.number()
			k.hour = k.last - k.last%hourMillis
			take(key, ownerID, k)
		}
	}
	if r.damaged {
		return errors.New("the backlog of the audit trail is damaged")
	}
	return nil
}

// chunkReader cuts its texts out of one copy of the whole chunk.
type chunkReader struct {
	left    []byte
	whole   string
	damaged bool
}

func (r *chunkReader) number() int64 {
	n, size := binary.Uvarint(r.left)
	if size <= 0 || int64(n) < 0 {
		r.left, r.damaged = nil, true
		return 0
	}
	r.left = r.left[size:]
	return int64(n)
}

func (r *chunkReader) text() string {
	size := r.number()
	if size > int64(len(r.left)) {
		r.left, r.damaged = nil, true
		return ""
	}
	text := r.whole[len(r.whole)-len(r.left):][:size]
	r.left = r.left[size:]
	return text
}
