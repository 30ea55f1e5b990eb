package audit

import (
	"reflect"
	"testing"
)

func FuzzASpooledBatchReadsBackWholeAndNeverInPart(f *testing.F) {
	f.Add("/a?b=\x00\xff", int64(1), uint16(40), byte(0xff))
	f.Add("", int64(-1), uint16(0), byte(1))
	f.Fuzz(func(t *testing.T, text string, number int64, place uint16, flip byte) {
		want := Spooled{
			Requests: []Row{{ID: EventID(number), Endpoint: text, UserAgent: text, Cost: number, Count: 1}},
			Outcomes: []Outcome{{ID: EventID(number), Status: int(place)}},
		}
		encoded, err := want.encode()
		succeed(t, err)
		if got, err := decodeSpooled(encoded); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%+v reads back as %+v, %v", want, got, err)
		}
		at := int(place) % len(encoded)
		if got, err := decodeSpooled(encoded[:at]); err == nil {
			t.Fatalf("the first %d bytes read as %+v", at, got)
		}
		encoded[at] ^= flip
		_, _ = decodeSpooled(encoded) // there is no checksum, so all that holds is that it returns
	})
}
