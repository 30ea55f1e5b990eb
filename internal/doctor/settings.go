package doctor

import "context"

func checkSettings(_ context.Context, v *visit) {
	if err := v.Check(); err != nil {
		v.say(Fault, "correct that; keyward serve would not start", "%s", err)
		return
	}
	v.sound("the flags and variables are accepted")
}
