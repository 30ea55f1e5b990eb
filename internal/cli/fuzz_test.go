package cli

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/keyward/keyward/client"
)

func FuzzALimitAndALengthOfTimeAreReadAsTheyAreShown(f *testing.F) {
	f.Add("monthly=1000/month,per=owner,reset_day=15,scope=api:read,scope=api:write", int64(100), uint16(30))
	f.Add("burst=none", int64(0), uint16(0))
	f.Add("a=1/1h30m", int64(-1), uint16(65535))
	f.Fuzz(func(t *testing.T, text string, size int64, count uint16) {
		read := func(text string) ([]client.Limit, error) {
			var flag limitsFlag
			err := flag.UnmarshalText([]byte(text))
			return flag.entries, err
		}
		for unit, seconds := range map[string]int64{"s": 1, "m": 60, "h": 3600, "d": 86400} {
			written := fmt.Sprintf("burst=%d/%d%s,per=key", size, count, unit)
			want := []client.Limit{{Name: "burst", Limit: &size, WindowSeconds: int64(count) * seconds, Per: "key"}}
			if got, err := read(written); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%q is %+v, %v", written, got, err)
			}
		}
		limits, err := read(text)
		// The server refuses a window of over 31 days, and keeps only the name of a limit that is none.
		if err != nil || len(limits) == 0 || limits[0].Limit == nil || limits[0].WindowSeconds > 1e9 {
			return
		}
		if again, err := read(limitsText(limits)); err != nil || !reflect.DeepEqual(again, limits) {
			t.Errorf("%q is shown as %q, which is %+v, %v", text, limitsText(limits), again, err)
		}
	})
}
