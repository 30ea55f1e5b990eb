package doctor

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/url"
	"time"

	"golang.org/x/sync/errgroup"
)

// checkUpstreams connects to each, and sends no request, since any might have an effect.
func checkUpstreams(ctx context.Context, v *visit) {
	upstreams, err := v.Upstreams()
	if err != nil {
		v.say(Fault, "correct the gateway's flags or its rules; keyward serve would not start", "%s", err)
		return
	}
	if len(upstreams) == 0 {
		v.skip("there is no gateway")
	}
	failures := make([]error, len(upstreams))
	var dialing errgroup.Group
	dialing.SetLimit(32)
	for i, upstream := range upstreams {
		dialing.Go(func() error {
			failures[i] = reach(ctx, upstream)
			return nil
		})
	}
	_ = dialing.Wait()
	for i, err := range failures {
		if err != nil {
			v.say(Fault, upstreamCure(err), "%s cannot be reached: %s", upstreams[i], err)
		} else {
			v.sound("%s takes connections", upstreams[i])
		}
	}
}

func reach(ctx context.Context, upstream *url.URL) (err error) {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	dial, port := new(net.Dialer).DialContext, "80"
	if upstream.Scheme == "https" {
		dial, port = new(tls.Dialer).DialContext, "443"
	}
	conn, err := dial(ctx, "tcp", net.JoinHostPort(upstream.Hostname(), cmp.Or(upstream.Port(), port)))
	if err == nil {
		_ = conn.Close()
	}
	return err
}

func upstreamCure(err error) string {
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return "use the name in its certificate, renew that if it has expired, and give a private CA in SSL_CERT_FILE"
	}
	if _, plain := errors.AsType[tls.RecordHeaderError](err); plain {
		return "it does not speak TLS; begin its address with http://"
	}
	return "start it, or correct its address in --upstream or in the rules"
}
