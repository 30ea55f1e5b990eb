package doctor

import (
	"context"
	"crypto/tls"
	"time"
)

func checkTLS(_ context.Context, v *visit) {
	if v.TLSCert == "" && v.TLSKey == "" {
		v.skip("there is no --tls-cert")
		return
	}
	pair, err := tls.LoadX509KeyPair(v.TLSCert, v.TLSKey)
	if err != nil {
		v.say(Fault, "give a PEM certificate chain in --tls-cert, and its key in --tls-key", "%s", err)
		return
	}
	const renew = "renew it; Keyward picks the new files up by itself"
	from, until := pair.Leaf.NotBefore, pair.Leaf.NotAfter
	date := until.UTC().Format(time.RFC3339)
	switch left := until.Sub(v.now()); {
	case left <= 0:
		v.say(Fault, renew, "the certificate expired at %s", date)
	case from.After(v.now()):
		v.say(Fault, "check this machine's clock", "the certificate is not valid yet")
	case left < min(14*24*time.Hour, until.Sub(from)/6):
		v.say(Warning, renew, "the certificate expires at %s", date)
	default:
		v.sound("the certificate is valid until %s", date)
	}
}
