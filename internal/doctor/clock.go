package doctor

import (
	"context"
	"time"
)

const keepTime = "keep this machine's clock in step with NTP, for instance by timedatectl set-ntp true"

func checkClock(_ context.Context, v *visit) {
	if v.DatabaseURL != "" {
		for _, remark := range v.postgres().Findings {
			if remark.Check == "clock" {
				v.say(Severity(remark.Grade), remark.Cure, "%s", remark.Detail)
			}
		}
	} else if f, _ := v.folder(); f.newest != 0 {
		if behind := f.newest.UTC().Sub(v.now()); behind > time.Minute {
			v.say(Fault, keepTime, "the clock is %s behind the last request in the audit trail, "+
				"so keys that had expired may be valid again", behind.Round(time.Second))
		} else {
			v.sound("it has not gone back since the last request")
		}
	}
	if unsynchronized() {
		v.say(Warning, keepTime, "the system's clock is not being synchronized, and keys expire by that clock")
	}
	if v.found == nil {
		v.skip("there is nothing to compare it with")
	}
}
